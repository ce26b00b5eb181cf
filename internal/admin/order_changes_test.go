package admin_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/admin/admintest"
	"github.com/nephrite-agents/nephrite/internal/audit"
)

func TestOrdersAreAmendedReplannedPagedAndAudited(t *testing.T) {
	p := start(t, admintest.Workshop)
	for _, id := range []string{"A", "B", "C"} {
		p.place(id, 1, 8*time.Hour)
	}
	wantIn(t, p.call(http.StatusOK, http.MethodPost, "/orders/A/amend", `{"quantity":2}`), `"quantity":2`, `"revision":1`)
	wantIn(t, p.call(http.StatusConflict, http.MethodPost, "/orders/A/amend", `{"due":"2001-01-01 08:00","latest":"2001-01-01 08:00"}`), `"refused":true`)
	p.call(http.StatusUnprocessableEntity, http.MethodPost, "/orders/A/amend", `{"quantity":0}`)
	p.call(http.StatusNotFound, http.MethodPost, "/orders/D/amend", `{"quantity":1}`)
	p.call(http.StatusOK, http.MethodPost, "/orders/B/cancel", "")
	wantIn(t, p.call(http.StatusOK, http.MethodPost, "/replan", `{"dry_run":true}`), `"id":"A"`, `"id":"C"`)
	p.call(http.StatusConflict, http.MethodPost, "/replan", `{"orders":["B"]}`)
	wantIn(t, p.get("/order-counts"), `"cancelled":1`, `"contracted":2`)

	for query, want := range map[string]string{"limit=1": "ABC", "limit=2&newest=true": "CBA", "limit=1&open=true": "AC", "q=b&status=cancelled": "B"} {
		got := ""
		for after, more := "", true; more; more = after != "" {
			page := p.raw(http.MethodGet, "/api/v1/orders?"+query+"&after="+after, "")
			for _, o := range decode[[]plan.Order](t, page.body) {
				got += o.ID
			}
			after = page.header.Get("X-Next-Page")
		}
		if got != want {
			t.Errorf("%s lists %q, want %q", query, got, want)
		}
	}
	p.call(http.StatusBadRequest, http.MethodGet, "/orders?limit=some", "")

	events := decode[[]audit.Event](t, p.get("/audit?order=A"))
	if len(events) != 2 || events[1].Action != "order.amended" || events[1].Actor != "administrator at 127.0.0.1" {
		t.Errorf("the events are %+v", events)
	}
	wantIn(t, p.get("/audit?last=1"), `"order.cancelled"`)
}
