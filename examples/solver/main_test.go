package main

import (
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ams"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

func planCase(t *testing.T, change func(*model.Site)) (files *model.Case, p *plan.Plan) {
	t.Helper()
	files, err := model.ReadCase("case")
	if err != nil {
		t.Fatal(err)
	}
	change(files.Sites[0])
	platformtest.Run(t, func(t *testing.T, w *platformtest.World) {
		if _, err := agents.StartSite(t.Context(), w.Container("shop"), files.Sites[0]); err != nil {
			t.Fatal(err)
		}
		desk, err := agents.StartDesk(t.Context(), w.Container("shop"), "shop")
		if err == nil {
			p, err = desk.Place(t.Context(), files.Orders)
		}
		if err != nil {
			t.Fatal(err)
		}
	}, ams.Start, df.Start)
	return files, p
}

func TestTheSiteIsPlannedByItsOwnSolver(t *testing.T) {
	// By due date the pins wait for the shafts. The built-in search knows better.
	for solver, want := range map[string]float64{"due-date": 50*65 + 20*10*20, "search": 50 * 95} {
		files, p := planCase(t, func(s *model.Site) { s.Solver = solver })
		if got, err := plan.Verify(files, p); got != want || err != nil {
			t.Errorf("%s: got %v, %v, want %v", solver, got, err, want)
		}
	}
}

func TestASolutionThatBreaksARuleIsRefused(t *testing.T) {
	_, p := planCase(t, func(s *model.Site) {
		seven := time.Date(2027, 4, 26, 7, 0, 0, 0, time.UTC)
		s.Resources[0].Calendar.Closures = []model.Interval{{From: seven, To: seven.Add(time.Hour)}}
	})
	if o := p.Orders[0]; o.Status != plan.Refused || !strings.Contains(o.Reason, "breaks a rule") {
		t.Errorf("the order is %s: %s", o.Status, o.Reason)
	}
}
