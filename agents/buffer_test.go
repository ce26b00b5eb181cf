package agents_test

import (
	"slices"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// wantOnlyBegunUnitsInOverfullBuffers checks that no run which is still to begin sends its units to wait in a buffer that is overfull.
func (c *chain) wantOnlyBegunUnitsInOverfullBuffers() {
	c.t.Helper()
	for _, site := range c.files.Sites {
		runs, err := c.sites[site.Name].Runs(c.t.Context(), time.Time{})
		must(c.t, err)
		for _, w := range site.Workflows {
			own := slices.DeleteFunc(slices.Clone(runs), func(r plan.SiteRun) bool { return r.Workflow != w.Name || r.Surplus })
			for _, place := range w.Places {
				if place.Capacity != model.NoLimit {
					c.checkBuffer(place, own)
				}
			}
		}
	}
}

func (c *chain) checkBuffer(place model.Place, runs []plan.SiteRun) {
	c.t.Helper()
	for _, arrival := range runs {
		// By order, the units that wait, and those of them that have begun.
		waiting, begun := map[string]int{}, map[string]int{}
		for _, run := range runs {
			fills, drains := slices.Contains(run.Operations, place.From), slices.Contains(run.Operations, place.To)
			change := 0
			if fills && !drains && !run.End.After(arrival.End) {
				change = run.Quantity
			} else if drains && !fills && !run.Start.After(arrival.End) {
				change = -run.Quantity
			}
			waiting[run.Order] += change
			if change < 0 || !run.Start.After(time.Now()) {
				begun[run.Order] += change
			}
		}
		all, unavoidable := 0, 0
		for order := range waiting {
			all += waiting[order]
			unavoidable += max(0, begun[order])
		}
		if all > max(place.Capacity, unavoidable) {
			c.t.Fatalf("buffer %s takes %d, and holds %d at %v, of which %d have begun", place.ID, place.Capacity, all, arrival.End, unavoidable)
		}
	}
}

// eachPlanner runs a test on a case as it is, and planned in whole lots.
func eachPlanner(t *testing.T, build func() *model.Case, test func(t *testing.T, c *chain)) {
	for _, planner := range []string{"units", "lots"} {
		t.Run(planner, func(t *testing.T) {
			files := build()
			if planner == "lots" {
				withStock(files)
			}
			runChain(t, files, test)
		})
	}
}

// threeAtOnce makes three frames at once and tests them at once, with room for one between.
func threeAtOnce() *model.Case {
	files := withLab(caseOf("frame", 3, 4, maker("frames", "frame")))
	files.Sites[0].Resources[0].Units = 3
	files.Sites[1].Resources[0].Units = 3
	return files
}

func TestBegunUnitsDoNotWaitForALaterDueDateWhereThereIsNoRoom(t *testing.T) {
	eachPlanner(t, threeAtOnce, func(t *testing.T, c *chain) {
		c.place(c.files.Orders)
		time.Sleep(time.Until(hour(2.5)))
		_, err := c.desk.Amend(t.Context(), "O1", agents.Amendment{Due: hour(20)})
		must(t, err)
		c.Settle()
		c.standing(ordersLike(c.files, func(o *model.Order) { o.Due = hour(20) }, "O1"))
	})
}

func TestAnotherOrderLeavesItsRoomToBegunUnits(t *testing.T) {
	build := func() *model.Case {
		files := withLab(caseOf("frame", 1, 2, maker("frames", "frame")))
		files.Sites[1].Resources[0].Calendar.Closures = []model.Interval{{From: hour(2), To: hour(6)}}
		files.Sites[0].Resources[0].Calendar.Closures = []model.Interval{{From: hour(4), To: hour(9)}}
		return files
	}
	eachPlanner(t, build, func(t *testing.T, c *chain) {
		c.place(c.files.Orders)
		c.place(ordersLike(c.files, func(o *model.Order) { o.Due = hour(7) }, "O2"))
		time.Sleep(time.Until(hour(0.5)))
		_, err := c.sites["lab"].ReportDown(t.Context(), "Rig", agents.Outage{To: hour(2)})
		must(t, err)
		c.pause(time.Minute)
		c.wantSafe("O2")
		c.wantOnlyBegunUnitsInOverfullBuffers()
	})
}

func TestASiteIsToldOfBegunUnitsThatFindNoRoom(t *testing.T) {
	eachPlanner(t, threeAtOnce, func(t *testing.T, c *chain) {
		c.place(c.files.Orders)
		time.Sleep(time.Until(hour(2.5)))
		_, err := c.sites["lab"].ReportDown(t.Context(), "Rig", agents.Outage{To: hour(6)})
		must(t, err)
		c.pause(time.Minute)
		if got := c.actions("frames", "O1"); !slices.Equal(got, []string{"buffer.overfull"}) {
			t.Errorf("the site's events are %q", got)
		}
		// They leave as soon as they can, whatever the due date.
		p, err := c.desk.Amend(t.Context(), "O1", agents.Amendment{Due: hour(20)})
		must(t, err)
		onTime := slices.DeleteFunc(runsOn(p.Orders[0], "Rig"), func(r plan.Run) bool { return r.Start.After(hour(6)) })
		if unitsOf(onTime) < 2 {
			t.Errorf("the tests are %+v", runsOn(p.Orders[0], "Rig"))
		}
	})
}
