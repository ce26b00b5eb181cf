package admin_test

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nephrite-agents/nephrite/internal/admin"
	"github.com/nephrite-agents/nephrite/internal/admin/admintest"
)

func withToken(cfg *admin.Config) { cfg.Token = "sésame" }

func TestEveryRouteNeedsTheToken(t *testing.T) {
	p := start(t, admintest.Empty, withToken)
	for template, operations := range described().Paths {
		for method := range operations {
			if template == "/access" || template == "/openapi.json" {
				p.get(template)
				continue
			}
			path := pathVariable.ReplaceAllString(template, "x")
			p.call(http.StatusUnauthorized, strings.ToUpper(method), path, "")
			p.call(http.StatusUnauthorized, strings.ToUpper(method), path, "", "Authorization", "Bearer sésam")
		}
	}
	p.call(http.StatusOK, http.MethodGet, "/status", "", "Authorization", "bearer sésame", "Host", "behind-a-proxy.example")
	for path, want := range map[string]int{"/metrics": 401, "/healthz": 200, "/readyz": 200, "/": 200} {
		if got := p.raw(http.MethodGet, path, ""); got.status != want {
			t.Errorf("%s with no token: got %d, want %d", path, got.status, want)
		}
	}
}

func TestClientSaysWhereTheTokenGoes(t *testing.T) {
	p := start(t, admintest.Empty, withToken)
	if _, err := p.Client.Status(t.Context()); err != nil {
		t.Fatal(err)
	}
	stranger, _ := admin.NewClient(p.Server.URL(), "", nil)
	if _, err := stranger.Status(t.Context()); err == nil || !strings.Contains(err.Error(), admin.TokenVariable) {
		t.Errorf("got %v", err)
	}
}

func TestPagesOfOtherSitesAreKeptOut(t *testing.T) {
	p := start(t, admintest.Empty)
	const agent = `{"name": "polly", "kind": "parrot"}`
	for _, refused := range []struct {
		status  int
		headers []string
	}{
		{http.StatusForbidden, []string{"Host", "rebound.example"}},
		{http.StatusForbidden, []string{"Host", "localhost.rebound.example:80", "Sec-Fetch-Site", "same-origin"}},
		{http.StatusForbidden, []string{"Origin", "https://other.example"}},
		{http.StatusForbidden, []string{"Origin", "null"}},
		{http.StatusForbidden, []string{"Origin", "http://127.0.0.1:1"}},
		{http.StatusForbidden, []string{"Sec-Fetch-Site", "same-site"}},
		{http.StatusForbidden, []string{"Sec-Fetch-Site", "cross-site"}},
		{http.StatusUnsupportedMediaType, []string{"Content-Type", "text/plain; type=application/json"}},
		{http.StatusUnsupportedMediaType, []string{"Content-Type", "application/x-www-form-urlencoded"}},
		{http.StatusUnsupportedMediaType, []string{"Content-Type", "Multipart/Form-Data; boundary=x"}},
		{http.StatusUnsupportedMediaType, []string{"Content-Type", ""}},
	} {
		p.call(refused.status, http.MethodPost, "/agents", agent, refused.headers...)
		if refused.status == http.StatusForbidden {
			p.call(refused.status, http.MethodGet, "/backup", "", refused.headers...)
		}
	}
	if got := p.raw(http.MethodOptions, "/api/v1/agents", "", "Origin", "https://other.example"); got.header.Get("Access-Control-Allow-Origin") != "" {
		t.Error("a preflight was granted")
	}
	// The name is still free, so none of the calls above took effect.
	p.call(http.StatusCreated, http.MethodPost, "/agents", agent, "Origin", p.Server.URL())
	for _, host := range []string{"localhost:8080", "LOCALHOST", "[::1]:8080"} {
		p.call(http.StatusOK, http.MethodGet, "/status", "", "Host", host)
	}
}

func TestBeyondLoopbackNeedsAToken(t *testing.T) {
	p := start(t, admintest.Empty)
	for _, listen := range []string{":0", "0.0.0.0:0", "[::]:0"} {
		if _, err := admin.Start(t.Context(), admin.Config{Listen: listen, Container: p.Container}); !errors.Is(err, admin.ErrUnguarded) {
			t.Errorf("%s: got %v", listen, err)
		}
	}
}

func TestBusyPortIsAnError(t *testing.T) {
	p := start(t, admintest.Empty)
	busy := strings.TrimPrefix(p.Server.URL(), "http://")
	if _, err := admin.Start(t.Context(), admin.Config{Listen: busy, Container: p.Container}); err == nil || !strings.Contains(err.Error(), busy) {
		t.Errorf("got %v", err)
	}
}

func TestConsoleComesWithAStrictPolicy(t *testing.T) {
	p := start(t, admintest.Empty)
	page := p.raw(http.MethodGet, "/", "")
	policy := page.header.Get("Content-Security-Policy")
	wantIn(t, policy, "default-src 'none'", "script-src 'self';", "frame-ancestors 'none'")
	if strings.Contains(policy, "unsafe") {
		t.Errorf("the policy is %q", policy)
	}
	wantIn(t, p.raw(http.MethodGet, "/app/main.js", "").header.Get("Content-Type"), "text/javascript")
	for _, path := range []string{"/../console.go", "/app", "/app/../../package.json", "/api/v2/status"} {
		if got := p.raw(http.MethodGet, path, ""); got.status != http.StatusNotFound {
			t.Errorf("%s: got %d", path, got.status)
		}
	}
	p.call(http.StatusMethodNotAllowed, http.MethodPut, "/orders", "")
}

func TestOversizeBodyIsRefused(t *testing.T) {
	p := start(t, admintest.Empty)
	_, err := p.Client.Place(t.Context(), admin.OrderFile{Content: make([]byte, 33<<20)})
	// The server may close the connection before the client has read why.
	if problem, ok := errors.AsType[*admin.Problem](err); err == nil || ok && problem.Status != http.StatusRequestEntityTooLarge {
		t.Errorf("got %v", err)
	}
}

func TestHTTPS(t *testing.T) {
	donor := httptest.NewTLSServer(nil)
	donor.Close()
	key, err := x509.MarshalPKCS8PrivateKey(donor.TLS.Certificates[0].PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	both := filepath.Join(t.TempDir(), "admin.pem")
	blocks := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: donor.Certificate().Raw}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...)
	if err := os.WriteFile(both, blocks, 0o600); err != nil {
		t.Fatal(err)
	}
	p := start(t, admintest.Empty, func(cfg *admin.Config) { cfg.CertFile, cfg.KeyFile = both, both })
	roots := x509.NewCertPool()
	roots.AddCert(donor.Certificate())
	trusting, _ := admin.NewClient(p.Server.URL(), "", &tls.Config{RootCAs: roots})
	if _, err := trusting.Status(t.Context()); err != nil {
		t.Error(err)
	}
	plain, _ := admin.NewClient(strings.TrimPrefix(p.Server.URL(), "https://"), "", nil)
	if _, err := plain.Status(t.Context()); err == nil {
		t.Error("plain HTTP was answered")
	}
}
