package network

import (
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

// behindProxy starts a member whose address is a proxy that strips Upgrade. The filter may answer in the container's place.
func behindProxy(t *testing.T, cfg Config, filter func(http.ResponseWriter) bool) *site {
	var target atomic.Pointer[string]
	target.Store(new(deadEnd(t)))
	cfg.Advertise = proxyTo(t, func() string { return *target.Load() }, func(w http.ResponseWriter, r *http.Request) bool {
		r.Header.Del("Upgrade")
		return filter(w)
	})
	s := member(t, cfg)
	target.Store(new("http://" + s.listener.Addr().String() + "/acc"))
	return s
}

func TestStreamFallsBackToPlainPostsWhereUpgradeIsStripped(t *testing.T) {
	t.Parallel()
	var requests atomic.Int32
	a := behindProxy(t, Config{Name: "a", patience: long}, func(w http.ResponseWriter) bool {
		switch count := requests.Add(1); {
		case count%29 == 0:
			panic(http.ErrAbortHandler)
		case count%7 == 0:
			w.WriteHeader(http.StatusTooManyRequests)
			return true
		}
		return false
	})
	b := member(t, Config{Name: "b", Advertise: deadEnd(t), patience: long}, a)
	from, to := a.spawn("x"), b.spawn("y")
	eventually(t, "joining", func() bool { return agrees(a, b) })
	const count = 1000
	padding := strings.Repeat(" ", 4000)
	for i := range count {
		a.ToContainer("b", parcel(from, to, strconv.Itoa(i)+padding))
		b.ToContainer("a", parcel(to, from, strconv.Itoa(i)+padding))
	}
	for atA, atB := 0, 0; atA+atB < 2*count; {
		var got link.Parcel
		var due *int
		select {
		case got = <-a.inbox:
			due = &atA
		case got = <-b.inbox:
			due = &atB
		case <-time.After(long):
			t.Fatalf("%d and %d messages arrived", atA, atB)
		}
		if got.Message.Content != strconv.Itoa(*due)+padding {
			t.Fatalf("got %.10q, want %d", got.Message.Content, *due)
		}
		*due++
	}
	if requests.Load() < 58 {
		t.Errorf("only %d requests passed the proxy, too few for its faults", requests.Load())
	}
}

func TestDoctorNamesAProxyThatStripsUpgrade(t *testing.T) {
	t.Parallel()
	hidden := behindProxy(t, Config{Platform: "p"}, func(http.ResponseWriter) bool { return false })
	open := member(t, Config{Platform: "p"})
	cfg := Config{Platform: "p", Gossip: "127.0.0.1:0"}
	contains(t, report(Diagnose(t.Context(), cfg, []string{hidden.Address()})), "warning: a proxy in between strips the Upgrade header", "proxy_set_header Upgrade")
	contains(t, report(Diagnose(t.Context(), cfg, []string{open.Address()})), "ok: a stream can be opened")
}
