package admin_test

import (
	"math"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/admin"
	"github.com/nephrite-agents/nephrite/internal/admin/admintest"
)

func TestASupplierReportsPinsReleasesAndReconciles(t *testing.T) {
	p := start(t, admintest.Workshop)
	p.place("A", 2, 48*time.Hour)
	runs := decode[[]plan.SiteRun](t, p.get("/sites/mill/runs?order=A&resource=lathe"))
	first := runs[0]
	wantIn(t, p.call(http.StatusOK, http.MethodPost, "/sites/mill/runs/"+first.ID+"/pin", ""), `"pinned":true`)
	p.call(http.StatusOK, http.MethodPost, "/sites/mill/runs/"+first.ID+"/unpin", "")
	p.call(http.StatusNotFound, http.MethodPost, "/sites/mill/runs/none-1/pin", "")

	file := "run;event;at\n" + first.ID + ";started;" + first.Start.Format(time.RFC3339) + "\n"
	wantIn(t, p.call(http.StatusNotFound, http.MethodPost, "/sites/mill/reports?name=day.csv", file+"none-1;started;\n", "Content-Type", "text/csv"), "day.csv:3: ")
	wantIn(t, p.call(http.StatusOK, http.MethodPost, "/sites/mill/reports", file, "Content-Type", "text/csv"), `"changed":true`, "future")
	wantIn(t, p.call(http.StatusOK, http.MethodPost, "/sites/mill/reports", `{"run":"`+first.ID+`","event":"started"}`), `"changed":false`)
	wantIn(t, p.get("/sites/mill/runs?all=true"), `"started":`)
	p.call(http.StatusOK, http.MethodPost, "/sites/mill/reports", `[{"run":"`+first.ID+`","event":"cleared"}]`)
	p.get("/sites/mill/purchases")
	p.get("/sites/mill/stock")

	planned, booked := 0.0, 0.0
	for _, run := range runs {
		planned += run.End.Sub(run.Start).Hours() * float64(run.Quantity)
	}
	for _, day := range decode[[]admin.DayLoad](t, p.get("/sites/mill/load?days=3&from="+url.QueryEscape(first.Start.Format(time.RFC3339)))) {
		booked += day.Booked
	}
	if math.Abs(booked-planned) > 1e-9 {
		t.Errorf("the load is %v hours, and the runs take %v", booked, planned)
	}

	p.call(http.StatusNoContent, http.MethodPost, "/sites/mill/check", "")
	wantIn(t, p.call(http.StatusConflict, http.MethodPost, "/sites/mill/check", `{"workflows":[]}`), "order A")
	p.call(http.StatusOK, http.MethodPost, "/sites/mill/reload", "")
	wantIn(t, p.call(http.StatusOK, http.MethodPost, "/sites/mill/orders/A/release", `{"reason":"a fire"}`), `"buyers":[`)
	eventually(t, "the order is at risk", func() bool { return strings.Contains(p.get("/orders?at_risk=true"), "a fire") })
	wantIn(t, p.call(http.StatusOK, http.MethodPost, "/reconciliation", "{}"), `"differences":[]`, `"unreached":[]`)
	p.get("/reconciliation")
}
