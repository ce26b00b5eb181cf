package admin_test

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/internal/admin/admintest"
	"github.com/nephrite-agents/nephrite/internal/webhook"
)

func TestAReceiverHearsOfAnOrdersLife(t *testing.T) {
	p := start(t, admintest.Workshop)
	messages := make(chan reply, 10)
	var up atomic.Bool
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if body, _ := io.ReadAll(r.Body); up.Load() {
			messages <- reply{header: r.Header, body: string(body)}
		} else {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
	}))
	defer receiver.Close()
	settings := encode(t, webhook.Settings{URL: receiver.URL})
	secret := decode[webhook.Status](t, p.call(http.StatusOK, http.MethodPut, "/webhooks/erp", settings)).Secret
	key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(secret, "whsec_"))
	if err != nil {
		t.Fatal(err)
	}

	p.place("A", 1, 8*time.Hour)
	p.call(http.StatusOK, http.MethodPost, "/orders/A/cancel", "")
	eventually(t, "an attempt has failed", func() bool { return strings.Contains(p.get("/webhooks"), "503") })
	wantIn(t, p.raw(http.MethodGet, "/metrics", "").body, `nephrite_webhook_failing{webhook="erp"} 1`)
	up.Store(true)

	for _, want := range []string{"order.contracted", "order.cancelled"} {
		select {
		case m := <-messages:
			wantIn(t, m.body, `{"type":"`+want+`"`, `"order":{"id":"A"`)
			mac := hmac.New(sha256.New, key)
			fmt.Fprintf(mac, "%s.%s.%s", m.header.Get("Webhook-Id"), m.header.Get("Webhook-Timestamp"), m.body)
			wantIn(t, m.header.Get("Webhook-Signature"), "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil)))
		case <-time.After(patience):
			t.Fatalf("no %s came", want)
		}
	}
	p.call(http.StatusUnprocessableEntity, http.MethodPut, "/webhooks/erp", `{"url": "orders"}`)
	p.call(http.StatusNoContent, http.MethodDelete, "/webhooks/erp", "")
	p.call(http.StatusNotFound, http.MethodDelete, "/webhooks/erp", "")
}
