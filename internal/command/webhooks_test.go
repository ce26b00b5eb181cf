package command_test

import (
	"net/http"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"
)

func TestStoredWebhooksGoOutWithNoAdminPort(t *testing.T) {
	t.Parallel()
	var up atomic.Bool
	heard := make(chan struct{}, 1)
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if !up.Load() {
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		select {
		case heard <- struct{}{}:
		default:
		}
	}))
	defer receiver.Close()
	c := newServedChain(t)
	site := c.sites[0]
	c.start(site)
	if out, err := exec.Command("nephrite", "webhooks", "set", "erp", receiver.URL, "--admin", site.Console).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	// With its suppliers away the order is refused, which is an event too.
	if _, err := planFrom("order", filepath.Join(chainExample, "orders.xml"), "--admin", site.Console); err == nil {
		t.Fatal("the order was not refused")
	}
	site.kill()
	up.Store(true)
	c.start(site, "--admin", "")
	select {
	case <-heard:
	case <-time.After(time.Minute):
		t.Error("the receiver has heard nothing")
	}
}
