package agents_test

import (
	"slices"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

// wantNoOverbooking checks the runs that are not over, surplus ones too, against their resources' units.
func (c *chain) wantNoOverbooking() {
	c.t.Helper()
	type resource struct{ site, name string }
	held := map[resource][]plan.Run{}
	for name, site := range c.sites {
		runs, err := site.Runs(c.t.Context(), time.Now())
		must(c.t, err)
		for _, run := range runs {
			uses := run.Uses
			if len(uses) == 0 {
				uses = []plan.Use{{Resource: run.Resource, Units: run.Quantity}}
			}
			for _, use := range uses {
				key := resource{name, use.Resource}
				if run.ResourceSite != "" {
					key.site = run.ResourceSite
				}
				run.Quantity = use.Units
				held[key] = append(held[key], run.Run)
			}
		}
	}
	for _, site := range c.files.Sites {
		for _, r := range site.Resources {
			runs := held[resource{site.Name, r.Name}]
			for _, run := range runs {
				atOnce := slices.DeleteFunc(slices.Clone(runs), func(other plan.Run) bool { return other.Start.After(run.Start) || !other.End.After(run.Start) })
				if !run.Start.Before(time.Now()) && unitsOf(atOnce) > r.Units {
					c.t.Errorf("at %v, %s of %s is booked twice for %v: %+v", time.Now(), r.Name, site.Name, run.Start, atOnce)
				}
			}
		}
	}
}

// longRun makes a frame in an hour, and tests it for ten on another site's rig.
func longRun(quantity int) *model.Case {
	files := withLab(caseOf("frame", quantity, 11, maker("frames", "frame")))
	files.Sites[0].Workflows[0].Places[0].Capacity = model.NoLimit
	files.Sites[1].Resources[0].Activities[0].Duration = 10 * time.Hour
	return files
}

// cancelDuring reports the first run on a resource as started, and cancels its order.
func (c *chain) cancelDuring(resource string) plan.Run {
	c.t.Helper()
	run := runsOn(c.place(c.files.Orders).Orders[0], resource)[0]
	time.Sleep(time.Until(run.Start))
	c.report(run.Site, plan.Feedback{Subject: run.ID, Event: plan.Started})
	_, err := c.desk.Cancel(c.t.Context(), "O1")
	must(c.t, err)
	c.Settle()
	return run
}

func (c *chain) placeUrgent(id string) plan.Order {
	c.t.Helper()
	return c.place(ordersLike(c.files, func(o *model.Order) { o.Due = time.Now() }, id)).Orders[0]
}

func TestASurplusRunBlocksItsResourceUntilItIsFinished(t *testing.T) {
	for resource, files := range map[string]*model.Case{"Rig": longRun(1), "saw": workshop(100, 30)} {
		t.Run(resource, func(t *testing.T) {
			files.Sites[0].Suppliers = nil
			if resource == "saw" {
				files.Sites[0].Stock[0].Quantity = 100
			}
			runChain(t, files, func(t *testing.T, c *chain) {
				surplus := c.cancelDuring(resource)
				owner := files.Sites[len(files.Sites)-1].Name
				c.restart(owner)
				if next := runsOn(c.placeUrgent("O2"), resource)[0]; next.Start.Before(surplus.End) {
					t.Errorf("the next run starts at %v, and the surplus one ends at %v", next.Start, surplus.End)
				}
				if bookings := c.calendar(owner, resource).Bookings; len(bookings) != 2 || !bookings[0].Surplus {
					t.Errorf("the calendar has %+v", bookings)
				}
				c.pause(time.Hour)
				finished := plan.Feedback{Subject: surplus.ID, Event: plan.Finished}
				if first, again := c.report(surplus.Site, finished)[0], c.report(surplus.Site, finished)[0]; !first.Changed || again.Changed {
					t.Errorf("the receipts are %+v and %+v", first, again)
				}
				_, err := c.desk.Replan(t.Context())
				must(t, err)
				if next := runsOn(c.wantSafe("O2"), resource)[0]; !next.Start.Before(surplus.End) {
					t.Errorf("the surplus run is finished, and the next still starts at %v", next.Start)
				}
				c.wantNoOverbooking()
			})
		})
	}
}

func TestAnOrderMakesWayForASurplusRunThatItsResourceHearsOfLate(t *testing.T) {
	runChain(t, longRun(1), func(t *testing.T, c *chain) {
		c.SetFaults(platformtest.Faults{Loss: 1, Only: acl.ByProtocol("supply-chain-surplus")})
		c.cancelDuring("Rig")
		c.placeUrgent("O2")
		c.restart("frames")
		c.SetFaults(platformtest.Faults{})
		c.pause(time.Minute)
		c.wantSafe("O2")
		c.wantNoOverbooking()
	})
}

func TestAnAmendedOrderPlansAroundItsOwnSurplus(t *testing.T) {
	// One machine cuts both units and then bends them. The second is being cut when it is no longer wanted.
	files := caseOf("frame", 2, 10, maker("frames", "frame"))
	w, r := files.Sites[0].Workflows[0], files.Sites[0].Resources[0]
	w.Operations = []model.Operation{{Name: "cut"}, {Name: "bend"}}
	w.Places = []model.Place{{ID: "blanks", From: "cut", To: "bend", Capacity: model.NoLimit}}
	r.Activities = []model.Activity{{Operations: []string{"cut"}, Duration: 4 * time.Hour}, {Operations: []string{"bend"}, Duration: time.Hour}}
	runChain(t, files, func(t *testing.T, c *chain) {
		second := runsOn(c.place(files.Orders).Orders[0], "R-frames")[1]
		if second.Operations[0] != "cut" {
			t.Fatalf("the second run is %+v", second)
		}
		time.Sleep(time.Until(second.Start.Add(time.Minute)))
		_, err := c.desk.Amend(t.Context(), "O1", agents.Amendment{Quantity: 1, Due: hour(1)})
		must(t, err)
		c.pause(time.Minute)
		c.wantNoOverbooking()
		if got := c.actions(customer, "O1"); !slices.Equal(got, []string{"order.contracted", "order.amended"}) {
			t.Errorf("the events are %q", got)
		}
	})
}

func TestAnotherSiteSeesBegunRunsOnAnOpenResource(t *testing.T) {
	for _, begunBy := range []string{"frames", "wheels"} {
		t.Run(begunBy, func(t *testing.T) {
			files := withLab(caseOf("bike", 1, 0, maker("bikes", "bike", "frame", "wheel"), maker("frames", "frame"), maker("wheels", "wheel")))
			withoutBuffers(files)
			files.Sites[3].Resources[0].Activities[0].Duration = 10 * time.Hour
			for _, s := range files.Sites[1:3] {
				if s.Name != begunBy {
					s.Resources[0].Activities[0].Duration = 5 * time.Hour
				}
			}
			runChain(t, files, func(t *testing.T, c *chain) {
				begun := runsOn(c.place(files.Orders).Orders[0], "Rig")[0]
				time.Sleep(time.Until(begun.End.Add(-2 * time.Hour)))
				amended := ordersLike(files, func(o *model.Order) { o.Due = hour(1) }, "O1")
				_, err := c.desk.Amend(t.Context(), "O1", agents.Amendment{Due: hour(1)})
				must(t, err)
				c.Settle()
				if first := runsOn(c.standing(amended).Orders[0], "Rig")[0]; first.ID != begun.ID || !first.Start.Equal(begun.Start) {
					t.Errorf("the begun run %+v has become %+v", begun, first)
				}
			})
		})
	}
}
