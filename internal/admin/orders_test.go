package admin_test

import (
	"context"
	"encoding/csv"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/admin"
	"github.com/nephrite-agents/nephrite/internal/admin/admintest"
	"github.com/nephrite-agents/nephrite/internal/report"
)

func (p port) contracts() (count int) {
	for _, site := range p.Sites {
		count += len(contractsOf(site.Agents))
	}
	return count
}

func TestOrderFromPlacingToCancelling(t *testing.T) {
	p := start(t, admintest.Workshop)
	wantIn(t, p.get("/products"), `["leg","stool"]`)
	if o := p.place("A", 4, 8*time.Hour); o.Status != plan.Contracted || o.Cost != 4*(20+1+3*2) {
		t.Fatalf("got %s at a cost of %v", o.Status, o.Cost)
	}
	p.place("A", 4, 8*time.Hour)
	p.call(http.StatusConflict, http.MethodPost, "/orders", string(admintest.OrderFile("A", "stool", 5, time.Hour).Content))
	if listed := decode[[]plan.Order](t, p.get("/orders?status=contracted")); len(listed) != 1 {
		t.Errorf("%d orders are listed", len(listed))
	}
	wantIn(t, p.get("/orders/A"), `"resource":"lathe"`)
	wantIn(t, p.get("/orders/A?format=csv"), "A,run,mill,legs")
	wantIn(t, p.get("/orders/A?format=ics"), "BEGIN:VEVENT")
	wantIn(t, p.get("/orders/A?format=text"), "bench")
	wantIn(t, p.get("/orders/A?format=html"), "<title>Plan of A</title>")
	wantIn(t, p.get("/sites/mill/contracts"), `"buyer":"stools"`)
	wantIn(t, p.get("/sites/mill/optimizers?order=A"), `"network"`)
	wantIn(t, p.raw(http.MethodGet, "/metrics", "").body, `nephrite_orders{status="contracted"} 1`,
		"nephrite_commits_undecided 0", "nephrite_partners_silent 0", `nephrite_contracts_differing{site="mill"} 0`, `nephrite_contracts{site="mill",state="firm"} 2`)

	pictures := decode[report.Data](t, p.get("/orders/A/pictures"))
	if len(pictures.Hours) != 2 || len(pictures.Hours[1].Closed) == 0 {
		t.Errorf("the hours are %+v", pictures.Hours)
	}
	for _, r := range pictures.Plan.Reports {
		if r.Network == nil {
			t.Errorf("the report of %s has no network", r.Site)
		}
	}

	wantIn(t, p.call(http.StatusOK, http.MethodPost, "/orders/A/cancel", ""), `"status":"cancelled"`)
	eventually(t, "all contracts are released", func() bool { return p.contracts() == 0 })
	p.call(http.StatusConflict, http.MethodPost, "/orders/A/confirm", "")
}

func TestQuoteHoldsOnlyWhenAsked(t *testing.T) {
	p := start(t, admintest.Workshop)
	file := string(admintest.OrderFile("Q", "stool", 2, 6*time.Hour).Content)
	wantIn(t, p.call(http.StatusOK, http.MethodPost, "/quotes", file), `"status":"quoted"`)
	p.call(http.StatusNotFound, http.MethodPost, "/orders/Q/confirm", "")
	wantIn(t, p.call(http.StatusOK, http.MethodPost, "/quotes?hold=1h", file), `"expires"`)
	wantIn(t, p.get("/sites/mill/resources/lathe/calendar"), `"held":true`)
	wantIn(t, p.get("/sites/mill/resources/lathe/calendar?format=ics"), "STATUS:TENTATIVE")
	wantIn(t, p.call(http.StatusOK, http.MethodPost, "/orders/Q/confirm", ""), `"status":"contracted"`)
}

func TestBadCallsSayWhatIsWrong(t *testing.T) {
	p := start(t, admintest.Workshop)
	p.place("A", 1, time.Hour)
	const down = "/sites/mill/resources/lathe/down"
	for _, c := range []struct {
		status                   int
		method, path, body, says string
	}{
		{422, "POST", "/orders?name=rush.csv", "id,product,quantity,due\nB,stool,many,2030-01-01 10:00", "rush.csv:2"},
		{422, "POST", "/orders", "", "empty"},
		{400, "POST", "/quotes?hold=soon", "", "hold"},
		{400, "GET", "/orders?status=late", "", "none of"},
		{404, "GET", "/orders/B", "", "B"},
		{400, "GET", "/orders/A?format=pdf", "", "none of"},
		{404, "DELETE", "/negotiations/1", "", "no such"},
		{404, "GET", "/sites/mine/contracts", "", "mine"},
		{404, "GET", "/sites/mill/resources/legs", "", "no resource"},
		{400, "GET", "/sites/mill/resources/lathe/calendar?from=2031-01-02&to=2031-01-01", "", "after"},
		{400, "POST", down, `{"until": "x"}`, "until"},
		{400, "POST", down, `{"for": 3}`, "cannot be a number"},
		{400, "POST", down, `{"for": "1h"} {}`, "more follows"},
		{400, "POST", down, `{"to": "2001-01-01 10:00"}`, "must end after"},
		{400, "POST", "/nets/check", "", "as must be"},
		{400, "GET", "/agents?limit=-1", "", "limit"},
		{400, "POST", "/messages", `{"performative": "inform", "colour": "red"}`, "colour"},
		{400, "POST", "/messages?wait=1h", "{}", "wait"},
		{409, "GET", "/backup", "", "--data"},
		{409, "POST", "/restore", "", "--data"},
	} {
		wantIn(t, p.call(c.status, c.method, c.path, c.body), c.says)
	}
}

func TestClientHearsWarningsAndProgress(t *testing.T) {
	p := start(t, admintest.Workshop)
	var warnings []model.Fault
	due := admintest.Monday().Add(4 * time.Hour).Format("2006-01-02 15:04")
	file := admin.OrderFile{
		Name: "sheet.csv", Content: []byte("ID;Product;Quantity;Due\r\nM\xfcller;stool;2;" + due + "\r\n"),
		Warn: func(f model.Fault) { warnings = append(warnings, f) }, Progress: func(agents.Progress) {},
	}
	got, err := p.Client.Place(t.Context(), file)
	if err != nil || got.Orders[0].ID != "Müller" || len(warnings) != 1 {
		t.Fatalf("got %+v, %v, with the warnings %v", got, err, warnings)
	}
	refused, err := p.Client.Place(t.Context(), admintest.OrderFile("B", "throne", 1, time.Hour))
	if err != nil || !refused.Refused() {
		t.Errorf("got %+v, %v", refused, err)
	}
}

func TestStoppedNegotiationHoldsNothing(t *testing.T) {
	p := start(t, admintest.Workshop)
	// The supplier's silence keeps the negotiation open until it is stopped.
	p.call(http.StatusNoContent, http.MethodPost, "/agents/mill.legs/suspend", "")
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	file := admintest.OrderFile("A", "stool", 2, 6*time.Hour)
	file.Progress = func(agents.Progress) { interrupt() }
	_, err := p.Client.Place(ctx, file)
	if problem, ok := errors.AsType[*admin.Problem](err); !ok || !strings.Contains(problem.Message, "released") {
		t.Fatalf("got %v", err)
	}
	p.call(http.StatusNoContent, http.MethodPost, "/agents/mill.legs/resume", "")
	if o := p.place("B", 1, 6*time.Hour); o.Status != plan.Contracted {
		t.Fatal(o.Reason)
	}
	for _, site := range p.Sites {
		for _, c := range contractsOf(site.Agents) {
			if c.Order == "A" {
				t.Errorf("%+v is left", c)
			}
		}
	}
}

func TestBreakdownMovesTheOrder(t *testing.T) {
	p := start(t, admintest.Workshop)
	p.place("A", 2, 3*time.Hour)
	breakdown := admin.Breakdown{From: admintest.Monday().Format(time.RFC3339), For: "3h", Reason: "new belt"}
	wantIn(t, p.call(http.StatusOK, http.MethodPost, "/sites/mill/resources/lathe/down", encode(t, breakdown)), `["A"]`)
	eventually(t, "the order has moved", func() bool { return strings.Contains(p.get("/orders/A"), `"moved"`) })
	wantIn(t, p.get("/sites/mill/resources/lathe/calendar"), "new belt")
	p.call(http.StatusNoContent, http.MethodPost, "/sites/mill/resources/lathe/up", "")
	if strings.Contains(p.get("/sites/mill/resources/lathe/calendar"), "new belt") {
		t.Error("the breakdown is still listed")
	}
}

func TestCalendarShowsABreakdownFarFromItsBookings(t *testing.T) {
	p := start(t, admintest.Workshop)
	p.place("A", 2, 3*time.Hour)
	p.call(http.StatusOK, http.MethodPost, "/sites/mill/resources/lathe/down", `{"for": "1h", "reason": "new belt"}`)
	wantIn(t, p.get("/sites/mill/resources/lathe/calendar"), "new belt")
}

func TestHostileNamesStayTextInExports(t *testing.T) {
	p := start(t, admintest.Hostile)
	if got, err := p.Client.Place(t.Context(), admintest.OrderFile(admintest.HostileOrder, admintest.HostileProduct, 2, time.Hour)); err != nil || got.Refused() {
		t.Fatalf("got %+v, %v", got, err)
	}
	order := "/orders/" + url.PathEscape(admintest.HostileOrder)
	calendar := "/sites/" + url.PathEscape(admintest.HostileSite) + "/resources/" + url.PathEscape(admintest.HostileResource) + "/calendar"
	for _, path := range []string{order, calendar} {
		rows, err := csv.NewReader(strings.NewReader(p.get(path + "?format=csv"))).ReadAll()
		if err != nil || len(rows) < 2 {
			t.Fatalf("%s: %d rows, %v", path, len(rows), err)
		}
		for _, row := range rows {
			for _, cell := range row {
				if strings.IndexAny(cell, "=+-@") == 0 {
					t.Errorf("%s: the cell %q is a formula", path, cell)
				}
			}
		}
		if ics := p.get(path + "?format=ics"); strings.Count(ics, "\n") != strings.Count(ics, "\r\n") {
			t.Errorf("%s: a name breaks a line of:\n%s", path, ics)
		}
		if saved := p.raw(http.MethodGet, "/api/v1"+path+"?format=csv", "").header.Get("Content-Disposition"); strings.ContainsAny(saved, "/<\n") {
			t.Errorf("%s is saved as %q", path, saved)
		}
	}
	for _, text := range []string{p.get(order), p.get(order + "?format=html"), p.get("/sites")} {
		for _, markup := range []string{"<img", "<svg", "<b>", "<script>"} {
			if strings.Contains(text, markup) {
				t.Errorf("%s stands unescaped in %.80q", markup, text)
			}
		}
	}
	if got := p.raw(http.MethodGet, "/metrics", ""); got.status != http.StatusOK {
		t.Errorf("metrics: %s", got.body)
	}
}

func contractsOf(site *agents.Site) []agents.Contract {
	contracts, err := site.Contracts(context.Background())
	if err != nil {
		panic(err)
	}
	return contracts
}
