package admin_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/internal/admin"
	"github.com/nephrite-agents/nephrite/internal/admin/admintest"
	"github.com/nephrite-agents/nephrite/platform/trust"
)

// Over plain HTTP a browser sends only Origin, and nginx by default puts the port's own address in Host.
func TestConsoleBehindAProxyWorksWithAToken(t *testing.T) {
	p := start(t, admintest.Empty, withToken)
	const agent, origin = `{"name": "polly", "kind": "parrot"}`, "http://console.example"
	p.call(http.StatusUnauthorized, http.MethodPost, "/agents", agent, "Origin", origin)
	p.call(http.StatusCreated, http.MethodPost, "/agents", agent, "Origin", origin, "Authorization", "Bearer sésame")
}

func TestConsoleBehindAProxyWithNoTokenSaysWhatToDo(t *testing.T) {
	p := start(t, admintest.Empty)
	wantIn(t, p.call(http.StatusForbidden, http.MethodPost, "/agents", "{}", "Origin", "http://console.example"),
		"proxy_set_header Host", admin.TokenVariable)
}

func TestFloodOfWrongTokensIsTurnedAway(t *testing.T) {
	p := start(t, admintest.Empty, withToken)
	var calls sync.WaitGroup
	var turnedAway atomic.Int32
	for i := range 80 {
		calls.Go(func() {
			got := p.raw(http.MethodGet, "/api/v1/status", "", "Authorization", fmt.Sprint("Bearer guess", i))
			if got.status == http.StatusTooManyRequests && got.header.Get("Retry-After") != "" {
				turnedAway.Add(1)
			}
		})
	}
	if calls.Wait(); turnedAway.Load() == 0 {
		t.Error("every guess was judged")
	}
	if _, err := p.Client.Status(t.Context()); err != nil {
		t.Errorf("the operator, afterwards: %v", err)
	}
}

// keygen writes a certificate that names no host, and its key.
func keygen(t *testing.T, certFile, keyFile string) {
	t.Helper()
	certificate, key, err := trust.NewCertificate(&trust.Site{Platform: "p", Expires: time.Now().AddDate(1, 0, 0)})
	if err != nil || os.WriteFile(keyFile, key, 0o600) != nil || os.WriteFile(certFile, certificate, 0o600) != nil {
		t.Fatal("cannot make a certificate", err)
	}
}

func TestPinnedCertificateIsEnoughAndIsRenewedInPlace(t *testing.T) {
	dir := t.TempDir()
	certFile, keyFile := filepath.Join(dir, "p.crt"), filepath.Join(dir, "p.key")
	keygen(t, certFile, keyFile)
	p := start(t, admintest.Empty, func(cfg *admin.Config) { cfg.CertFile, cfg.KeyFile = certFile, keyFile })
	pinning := func() func() error {
		secure, err := admin.Trusting(certFile, "127.0.0.1")
		if err != nil {
			t.Fatal(err)
		}
		client, _ := admin.NewClient(p.Server.URL(), "", secure)
		return func() error {
			_, err := client.Status(t.Context())
			return err
		}
	}
	withOld := pinning()
	if err := withOld(); err != nil {
		t.Fatal(err)
	}
	keygen(t, certFile, keyFile)
	for withNew, began := pinning(), time.Now(); withNew() != nil; time.Sleep(50 * time.Millisecond) {
		if time.Since(began) > patience {
			t.Fatal("the port keeps its old certificate")
		}
	}
	wantIn(t, fmt.Sprint(withOld()), certFile+" does not vouch")
}

func TestReadOnlySiteSaysSoBeforehand(t *testing.T) {
	p := start(t, admintest.Workshop, func(cfg *admin.Config) {
		// Root may write anywhere but in a folder that is gone.
		dir := cfg.Sites[0].Dir
		if os.Geteuid() > 0 && os.Chmod(dir, 0o500) == nil {
			t.Cleanup(func() { _ = os.Chmod(dir, 0o700) })
		} else if err := os.RemoveAll(dir); err != nil {
			t.Fatal(err)
		}
	})
	var sites []admin.SiteInfo
	if err := json.Unmarshal([]byte(p.get("/sites")), &sites); err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(sites[0].ReadOnly, "ReadWritePaths") || sites[1].ReadOnly != "" {
		t.Errorf("the sites are read-only as %q and %q", sites[0].ReadOnly, sites[1].ReadOnly)
	}
	path := "/sites/" + sites[0].Name + "/workflows/" + sites[0].Workflows[0].Name
	wantIn(t, p.call(http.StatusConflict, http.MethodDelete, path, ""), "read-only")
}
