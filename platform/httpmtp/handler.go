package httpmtp

import (
	"net/http"

	"github.com/gorilla/mux"

	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
)

// Handler takes packets of up to 16 MiB at /acc. It answers 200 if take
// returns nil, and otherwise 400 with the error's text. take may keep the
// packet, and may be called from several goroutines at once.
func Handler(take func(Packet) error) http.Handler {
	router := mux.NewRouter()
	router.HandleFunc("/acc", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-cache")
		p, err := packetOf(r)
		if err == nil {
			err = take(p)
		}
		if err != nil {
			refusal := mtp.AsRefusal(err)
			http.Error(w, refusal.Reason, refusal.Code)
			return
		}
		w.Header().Set("Content-Type", "text/plain")
		if !r.Close {
			// JADE keeps the connection only for this spelling.
			w.Header().Set("Connection", "Keep-Alive")
		}
	})
	return router
}

func packetOf(r *http.Request) (Packet, error) {
	if err := mtp.CheckRequest(r, maxBytes); err != nil {
		return Packet{}, err
	}
	boundary, err := mtp.Boundary(r.Header.Get("Content-Type"))
	if err != nil {
		return Packet{}, err
	}
	body, err := mtp.ReadBody(r.Body, int(r.ContentLength), nil, maxBytes, nil)
	if err != nil {
		return Packet{}, err
	}
	return unpack(body, boundary)
}
