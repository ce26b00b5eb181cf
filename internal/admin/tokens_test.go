package admin_test

import (
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/internal/admin"
	"github.com/nephrite-agents/nephrite/internal/admin/admintest"
	"github.com/nephrite-agents/nephrite/internal/audit"
)

func withOwnToken(cfg *admin.Config) { cfg.Token = "the container's own" }

// tokenFor returns the header of a new token.
func (p port) tokenFor(holder string, role admin.Role) []string {
	p.t.Helper()
	answer := p.call(http.StatusOK, http.MethodPost, "/tokens", encode(p.t, admin.Caller{Holder: holder, Role: role}), "Authorization", "Bearer "+p.Token)
	return []string{"Authorization", "Bearer " + decode[admin.Token](p.t, answer).Secret}
}

func TestEachRouteRefusesTheRolesBelowItsOwn(t *testing.T) {
	p := start(t, admintest.Empty, withOwnToken)
	type operation struct {
		Role admin.Role `json:"x-role"`
	}
	api := decode[struct {
		Paths map[string]map[string]operation
	}](t, p.get("/openapi.json"))
	for rank, role := range admin.Roles() {
		token := p.tokenFor("a "+string(role), role)
		if got := decode[admin.Caller](t, p.call(http.StatusOK, http.MethodGet, "/caller", "", token...)); got.Role != role {
			t.Errorf("the token of a %s is %v", role, got)
		}
		for path, operations := range api.Paths {
			for method, o := range operations {
				if slices.Index(admin.Roles(), o.Role) > rank {
					wantIn(t, p.call(http.StatusForbidden, strings.ToUpper(method), pathVariable.ReplaceAllString(path, "x"), "", token...), "needs the role "+string(o.Role))
				}
			}
		}
		if role != admin.RoleAdministrator {
			for _, path := range []string{"/events?messages=true", "/backup", "/tokens", "/dead-letters"} {
				p.call(http.StatusForbidden, http.MethodGet, path, "", token...)
			}
		}
		if got := p.raw(http.MethodGet, "/metrics", "", token...); got.status != http.StatusOK {
			t.Errorf("a %s gets %d for the metrics", role, got.status)
		}
	}
}

func TestTheAuditTrailNamesTheHolder(t *testing.T) {
	p := start(t, admintest.Workshop, withOwnToken)
	order := string(admintest.OrderFile("A", "stool", 1, 8*time.Hour).Content)
	floor := p.tokenFor("hall 2", "Shop Floor")
	p.call(http.StatusForbidden, http.MethodPost, "/orders", order, floor...)
	p.call(http.StatusOK, http.MethodPost, "/orders", order, append(p.tokenFor("sales", admin.RolePlanner), "Content-Type", "application/xml")...)
	events := decode[[]audit.Event](t, p.call(http.StatusOK, http.MethodGet, "/audit?order=A", "", floor...))
	if !slices.ContainsFunc(events, func(e audit.Event) bool { return e.Action == "order.contracted" && e.Actor == "sales at 127.0.0.1" }) {
		t.Errorf("the trail is %+v", events)
	}
}

func TestTokensAndWebhooksAreInTheAuditTrail(t *testing.T) {
	p := start(t, admintest.Empty, withOwnToken)
	viewer := p.tokenFor("viewer", admin.RoleViewer)
	boss := p.tokenFor("boss", admin.RoleAdministrator)
	p.call(http.StatusOK, http.MethodPost, "/agents/robot/token", "", boss...)
	p.call(http.StatusNoContent, http.MethodDelete, "/agents/robot/token", "", boss...)
	p.call(http.StatusOK, http.MethodPut, "/webhooks/erp", `{"url": "http://127.0.0.1:1/hidden"}`, boss...)
	p.call(http.StatusNoContent, http.MethodDelete, "/webhooks/erp", "", boss...)
	p.call(http.StatusNotFound, http.MethodDelete, "/tokens/nobody", "", boss...)
	p.call(http.StatusNoContent, http.MethodDelete, "/tokens/boss", "", boss...)
	var got []string
	for _, e := range decode[[]struct{ Action, Subject, Actor string }](t, p.call(http.StatusOK, http.MethodGet, "/audit", "", viewer...)) {
		got = append(got, e.Action+" "+e.Subject+" by "+strings.Fields(e.Actor)[0])
	}
	want := []string{
		"token.issued robot by boss", "token.revoked robot by boss",
		"webhook.set erp by boss", "webhook.removed erp by boss", "token.revoked boss by boss",
	}
	if len(got) < 2 || !strings.HasPrefix(got[1], "token.issued boss") || !slices.Equal(got[2:], want) {
		t.Errorf("the trail is %q", got)
	}
}

func TestATokenEndsWithItsStreams(t *testing.T) {
	p := start(t, admintest.Empty, withOwnToken)
	old := p.tokenFor("Büro/2", admin.RolePlanner)
	stream := p.open(t.Context(), http.MethodGet, "/api/v1/events", "", old...)
	defer stream.Body.Close()
	renewed := p.tokenFor("büro/2", admin.RoleViewer)
	if _, err := io.ReadAll(stream.Body); err != nil || stream.StatusCode != http.StatusOK {
		t.Errorf("the stream has ended with %d, %v", stream.StatusCode, err)
	}
	p.call(http.StatusUnauthorized, http.MethodGet, "/status", "", old...)
	p.call(http.StatusOK, http.MethodGet, "/status", "", renewed...)
	if tokens, err := p.Client.Tokens(t.Context()); err != nil || len(tokens) != 1 || tokens[0].Secret != "" || tokens[0].Role != admin.RoleViewer {
		t.Errorf("got %v, %v", tokens, err)
	}
	if err := p.Client.RevokeRoleToken(t.Context(), "BÜRO/2"); err != nil {
		t.Fatal(err)
	}
	p.call(http.StatusUnauthorized, http.MethodGet, "/status", "", renewed...)
	p.call(http.StatusNotFound, http.MethodDelete, "/tokens/nobody", "", "Authorization", "Bearer "+p.Token)
}

func TestFaultyTokensAreRefused(t *testing.T) {
	p := start(t, admintest.Empty, withOwnToken)
	for _, asked := range []admin.Caller{{Role: "viewer"}, {Holder: "a\nb", Role: "viewer"}, {Holder: "System", Role: "viewer"}, {Holder: "a", Role: "boss"}, {Holder: "a"}} {
		p.call(http.StatusUnprocessableEntity, http.MethodPost, "/tokens", encode(t, asked), "Authorization", "Bearer "+p.Token)
	}
}

func TestAPortWithoutATokenHasNoRoles(t *testing.T) {
	p := start(t, admintest.Empty)
	wantIn(t, p.get("/caller"), `"role":"administrator"`)
	p.call(http.StatusConflict, http.MethodPost, "/tokens", `{"holder": "a", "role": "viewer"}`)
}

func TestATokenInItsFirstStoredFormOpens(t *testing.T) {
	p := start(t, admintest.Empty, withOwnToken)
	const keyOfABC = "sha256/ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
	if err := p.Container.Store("role tokens").Put(keyOfABC, []byte(`{"holder":"sales","role":"planner","issued":"2027-04-26T08:00:00Z"}`)); err != nil {
		t.Fatal(err)
	}
	wantIn(t, p.call(http.StatusOK, http.MethodGet, "/caller", "", "Authorization", "Bearer abc"), `{"holder":"sales","role":"planner"}`)
}
