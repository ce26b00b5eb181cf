package agents_test

import (
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

func TestAMovedRunStaysThereAndTheNextFollows(t *testing.T) {
	files := workshop(6, 10)
	runChain(t, files, func(t *testing.T, c *chain) {
		before := c.place(files.Orders).Orders[0]
		cut, bend := runsOn(before, "saw")[0], runsOn(before, "press")[0]
		start := cut.Start.Add(3 * time.Hour)
		estimate, err := c.sites["shop"].TryMove(t.Context(), cut.ID, start)
		must(t, err)
		if len(estimate.Runs) != 2 || estimate.Runs[1].ID != bend.ID || len(estimate.Orders) != 1 {
			t.Fatalf("the estimate is %+v", estimate)
		}
		c.pause(3 * time.Second)
		if still := runsOn(c.wantSafe("O1"), "saw")[0]; !still.Start.Equal(cut.Start) {
			t.Fatalf("trying has moved the run to %v", still.Start)
		}

		_, err = c.sites["shop"].Move(t.Context(), cut.ID, start)
		must(t, err)
		c.pause(time.Minute)
		c.restart("shop")
		_, err = c.desk.Replan(t.Context())
		must(t, err)
		after := c.wantSafe("O1")
		cuts, next := runsOn(after, "saw"), runsOn(after, "press")[0]
		if len(cuts) != 1 || cuts[0].ID != cut.ID || !cuts[0].Start.Equal(start) || !next.Start.Equal(estimate.Runs[1].Start) {
			t.Fatalf("the runs are %+v, and were estimated as %+v", after.Runs, estimate.Runs)
		}

		_, err = c.sites["shop"].ReportDown(t.Context(), "saw", agents.Outage{From: start, To: start.Add(2 * time.Hour)})
		must(t, err)
		c.pause(time.Minute)
		for _, run := range runsOn(c.wantSafe("O1"), "saw") {
			if run.End.After(start) && run.Start.Before(start.Add(2*time.Hour)) {
				t.Errorf("the moved run stays in a breakdown: %+v", run)
			}
		}
	})
}

func TestAMovedRunTakesAnotherOrdersPlace(t *testing.T) {
	files := workshop(2, 10)
	second := files.Orders.Orders[0]
	second.ID, second.Due = "O2", second.Due.Add(4*time.Hour)
	files.Orders.Orders = append(files.Orders.Orders, second)
	runChain(t, files, func(t *testing.T, c *chain) {
		p := c.place(files.Orders)
		own, other := runsOn(p.Orders[0], "press")[0], runsOn(p.Orders[1], "press")[0]
		estimate, err := c.sites["shop"].Move(t.Context(), own.ID, other.Start)
		must(t, err)
		if len(estimate.Runs) != 2 || estimate.Runs[1].ID != other.ID {
			t.Errorf("the estimate is %+v", estimate)
		}
		c.pause(time.Minute)
		moved, displaced := runsOn(c.wantSafe("O1"), "press")[0], runsOn(c.wantSafe("O2"), "press")[0]
		if !moved.Start.Equal(other.Start) || displaced.Start.Before(moved.End) && moved.Start.Before(displaced.End) {
			t.Errorf("the press has %+v and %+v", moved, displaced)
		}
	})
}

func TestAnImpossibleMoveSaysWhy(t *testing.T) {
	files := workshop(12, 10) // It must buy a sheet.
	runChain(t, files, func(t *testing.T, c *chain) {
		o := c.place(files.Orders).Orders[0]
		cuts, bends := runsOn(o, "saw"), runsOn(o, "press")
		cut, bend := cuts[len(cuts)-1], bends[len(bends)-1]
		_, err := c.sites["shop"].ReportDown(t.Context(), "press", agents.Outage{From: bend.End.Add(time.Hour)})
		must(t, err)
		for _, move := range []struct {
			run   plan.Run
			start time.Time
			why   string
		}{
			{cut, time.Now().Add(-2 * time.Hour), "in the past"},
			{bend, cut.Start, "comes before it"},
			{cut, time.Now().Add(time.Hour), "needs sheet"},
			{bend, bend.End.Add(2 * time.Hour), "press is down"},
		} {
			_, err := c.sites["shop"].Move(t.Context(), move.run.ID, move.start)
			if wantError(t, err, agents.ErrConflict); err != nil && !strings.Contains(err.Error(), move.why) {
				t.Errorf("got %q, want %q in it", err, move.why)
			}
		}
	})
}
