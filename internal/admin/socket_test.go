package admin_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/coder/websocket"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/admin"
	"github.com/nephrite-agents/nephrite/internal/admin/admintest"
)

// dial tries a socket with headers given as name and value in turn, and expects a status.
func (p port) dial(status int, path string, headers ...string) *websocket.Conn {
	p.t.Helper()
	options := &websocket.DialOptions{HTTPHeader: http.Header{}}
	for i := 0; i < len(headers); i += 2 {
		options.HTTPHeader.Set(headers[i], headers[i+1])
	}
	ws, response, err := websocket.Dial(p.t.Context(), p.Server.URL()+"/api/v1/agents/"+path, options) //nolint:bodyclose // Dial does
	if response == nil || response.StatusCode != status {
		p.t.Fatalf("%s with %q: %v, want %d", path, headers, err, status)
	}
	if ws != nil {
		p.t.Cleanup(func() { _ = ws.CloseNow() })
	}
	return ws
}

func TestSocketIsAnAgentOfThePlatformWhileItIsOpen(t *testing.T) {
	p := start(t, admintest.Empty)
	ws := p.dial(http.StatusSwitchingProtocols, "night%20porter/socket?service=door:front&service=key:a:b")
	wantIn(t, p.get("/directory"), "night porter@", `"door"`, `"a:b"`)
	wantIn(t, p.get("/agents?q=porter"), `"kind":"socket"`)

	abroad, err := nephrite.Start(t.Context(), nephrite.Config{Platform: "abroad"})
	if err != nil {
		t.Fatal(err)
	}
	guest, _ := abroad.Attach("guest")
	porter, _ := p.Container.Agent("night porter")
	go func() {
		_, _, _ = ws.Read(t.Context()) // the guest's error shows any fault
		_ = ws.Close(websocket.StatusNormalClosure, "off duty")
	}()
	_, err = guest.Request(t.Context(), acl.Message{Performative: acl.Request, Receivers: []acl.AID{porter.ID()}})
	if err == nil || !strings.Contains(err.Error(), "off duty") {
		t.Errorf("the guest heard %v", err)
	}
	<-porter.Done()
	eventually(t, "the DF has forgotten it", func() bool { return !strings.Contains(p.get("/directory"), "porter") })
	p.dial(http.StatusSwitchingProtocols, "night%20porter/socket")
}

func TestSocketIsRefusedWithTheCause(t *testing.T) {
	p := start(t, admintest.Empty)
	p.dial(http.StatusSwitchingProtocols, "taken/socket", "Origin", p.Server.URL())
	p.dial(http.StatusConflict, "TAKEN/socket")
	p.dial(http.StatusUnprocessableEntity, "ams/socket")
	p.dial(http.StatusUnprocessableEntity, "a@elsewhere/socket")
	p.dial(http.StatusBadRequest, "a/socket?service=door")
	p.dial(http.StatusForbidden, "a/socket", "Origin", "http://shop.example")
	p.dial(http.StatusForbidden, "a/socket", "Origin", "null")
	wantIn(t, p.call(http.StatusUpgradeRequired, http.MethodGet, "/agents/a/socket", ""), "WebSocket")
	wantIn(t, p.call(http.StatusConflict, http.MethodPost, "/agents/a/token", ""), admin.TokenVariable)
}

func TestAgentTokenOpensItsSocketAndNothingElse(t *testing.T) {
	p := start(t, admintest.Empty, func(cfg *admin.Config) { cfg.Token = "admin" })
	const header, asAdmin = "Authorization", "Bearer admin"
	issue := func() string {
		return "Bearer " + decode[admin.AgentToken](t, p.call(http.StatusOK, http.MethodPost, "/agents/Van/token", "", header, asAdmin)).Token
	}
	own := issue()
	p.dial(http.StatusUnauthorized, "van/socket")
	p.dial(http.StatusUnauthorized, "lorry/socket", header, own)
	p.dial(http.StatusForbidden, "van/socket", header, own, "Origin", "http://shop.example")
	p.call(http.StatusUnauthorized, http.MethodGet, "/status", "", header, own)
	p.call(http.StatusUnauthorized, http.MethodPost, "/agents/van/token", "", header, own)
	p.call(http.StatusUnauthorized, http.MethodDelete, "/agents/van", "", header, own)
	p.dial(http.StatusSwitchingProtocols, "lorry/socket", header, asAdmin)

	for _, end := range []func(){
		func() { own = issue() },
		func() { p.call(http.StatusNoContent, http.MethodDelete, "/agents/van/token", "", header, asAdmin) },
	} {
		old := own
		ws := p.dial(http.StatusSwitchingProtocols, "van@nephrite/socket", header, old)
		van, _ := p.Container.Agent("van")
		end()
		if _, _, err := ws.Read(t.Context()); err == nil || !strings.Contains(err.Error(), "revoked") {
			t.Errorf("the socket ended with %v", err)
		}
		<-van.Done()
		p.dial(http.StatusUnauthorized, "van/socket", header, old)
	}
	p.call(http.StatusNotFound, http.MethodDelete, "/agents/van/token", "", header, asAdmin)
	if _, running := p.Container.Agent("lorry"); !running {
		t.Error("a socket that the admin token opened has ended too")
	}
}
