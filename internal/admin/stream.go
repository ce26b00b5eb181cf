package admin

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"time"
)

const (
	eventStream = "text/event-stream"
	// stallTimeout is how long a reader may leave an event unread before it is cut off.
	stallTimeout = 30 * time.Second
)

// stream writes server-sent events. After its first error it writes nothing.
type stream struct {
	w       http.ResponseWriter
	control *http.ResponseController
	err     error
}

func wantsStream(r *http.Request) bool { return strings.Contains(r.Header.Get("Accept"), eventStream) }

func openStream(w http.ResponseWriter) *stream {
	w.Header().Set("Content-Type", eventStream)
	w.Header().Set("X-Accel-Buffering", "no") // A reverse proxy would hold events back.
	return &stream{w: w, control: http.NewResponseController(w)}
}

func emit[T any](s *stream, event string, value T) {
	if s.err != nil {
		return
	}
	data, err := json.Marshal(value)
	if s.err = err; err != nil {
		return
	}
	_ = s.control.SetWriteDeadline(time.Now().Add(stallTimeout))
	if _, s.err = fmt.Fprintf(s.w, "event: %s\ndata: %s\n\n", event, data); s.err == nil {
		s.err = s.control.Flush()
	}
	_ = s.control.SetWriteDeadline(time.Time{})
}

// untilClosing returns a context that ends with the call, or as soon as the server starts to close.
func (s *Server) untilClosing(r *http.Request) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(r.Context())
	detach := context.AfterFunc(s.closing, cancel)
	return ctx, func() {
		detach()
		cancel()
	}
}
