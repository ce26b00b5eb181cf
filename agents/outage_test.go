package agents_test

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/internal/casegen"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

func (c *chain) reportDown(site string, outage agents.Outage, touched ...string) {
	c.t.Helper()
	got, err := c.sites[site].ReportDown(c.t.Context(), "R-"+site, outage)
	if must(c.t, err); !slices.Equal(got, touched) {
		c.t.Fatalf("the outage touches %q, want %q", got, touched)
	}
	c.Settle()
}

// standing checks that the desk's plans are valid together, and are just what the resources have booked.
func (c *chain) standing(orders *model.Orders) *plan.Plan {
	c.t.Helper()
	p := &plan.Plan{Start: orders.Start, PeriodSeconds: orders.Period.Seconds()}
	planned, booked := map[string]int{}, map[string]int{}
	for _, o := range orders.Orders {
		p.Orders = append(p.Orders, c.get(o.ID))
		for _, r := range c.get(o.ID).Runs {
			if r.Resource != "" {
				planned[runKey(o.ID, r)] += r.Quantity
			}
		}
	}
	c.verify(orders, p)
	for name, site := range c.sites {
		for _, r := range site.Model().Resources {
			for _, b := range c.calendar(name, r.Name).Bookings {
				booked[runKey(b.Order, b.Run)] += b.Quantity
			}
		}
	}
	if diff := cmp.Diff(planned, booked); diff != "" {
		c.t.Fatalf("the plans (-) and the calendars (+) differ:\n%s", diff)
	}
	return p
}

func runKey(order string, r plan.Run) string {
	return strings.Join([]string{order, r.Workflow, r.Resource, r.Start.UTC().Format(time.RFC3339)}, " ")
}

func TestABreakdownMovesOnlyWhatItMust(t *testing.T) {
	files := diamond()
	orders := ordersLike(files, nil, "O1", "O2")
	orders.Orders[0].Quantity, orders.Orders[1].Due = 4, hour(30)
	runChain(t, files, func(t *testing.T, c *chain) {
		before := c.place(orders)
		time.Sleep(time.Until(hour(1.5)))
		c.reportDown("frames", agents.Outage{From: hour(1.5), To: hour(8), Reason: "a broken torch"}, "O1")
		after := c.standing(orders)

		if diff := cmp.Diff(before.Orders[1], after.Orders[1], samePlan); diff != "" {
			t.Errorf("the untouched order has changed:\n%s", diff)
		}
		begun := func(o plan.Order) []plan.Run {
			return slices.DeleteFunc(slices.Clone(o.Runs), func(r plan.Run) bool { return r.Start.After(hour(1.5)) })
		}
		if diff := cmp.Diff(begun(before.Orders[0]), begun(after.Orders[0])); diff != "" || len(begun(before.Orders[0])) == 0 {
			t.Errorf("the work that had begun has changed:\n%s", diff)
		}
		for _, r := range after.Orders[0].Runs {
			if r.Resource == "R-frames" && r.Start.After(hour(1.5)) && r.Start.Before(hour(8)) {
				t.Errorf("a run lies in the outage: %+v", r)
			}
		}
		upstream := func(o plan.Order) []plan.Run {
			return slices.DeleteFunc(slices.Clone(o.Runs), func(r plan.Run) bool { return r.Site == "frames" || r.Site == "bikes" })
		}
		if diff := cmp.Diff(upstream(before.Orders[0]), upstream(after.Orders[0])); diff != "" {
			t.Errorf("work that the outage does not delay has changed:\n%s", diff)
		}
		changes := after.Orders[0].Changes
		if len(changes) != 1 || !strings.Contains(changes[0].Cause, "R-frames of frames is down") || !strings.Contains(changes[0].Cause, "a broken torch") {
			t.Fatalf("the changes are %+v", changes)
		}
		if !slices.ContainsFunc(changes[0].Moved, func(m plan.Move) bool { return m.Workflow == "W-frames" && len(m.Added) == 3 }) {
			t.Errorf("the moves are %+v, want three runs of W-frames among them", changes[0].Moved)
		}
	})
}

// withStock gives each site some stock, which makes it plan whole lots.
func withStock(files *model.Case) *model.Case {
	for _, s := range files.Sites {
		s.Stock = []model.Stock{{Part: "spare", Quantity: 1}}
	}
	return files
}

var breakdowns = flag.Int("breakdowns", 1, "how many seeds of each kind of case suffer breakdowns")

func TestPlansStayValidThroughBreakdownsAtAnyTime(t *testing.T) {
	for seed := 1; seed <= *breakdowns; seed++ {
		for name, files := range map[string]*model.Case{
			"tight": casegen.Tight(seed), "shared": casegen.Shared(seed), "rivals": casegen.Rivals(seed), "orders": casegen.Orders(seed),
			"open resource": withLab(withRival(diamond())), "tight lots": withStock(casegen.Tight(seed)),
		} {
			t.Run(fmt.Sprint(name, " ", seed), func(t *testing.T) {
				if racing && name != "open resource" {
					t.Skip("too slow under the race detector")
				}
				for i := range files.Orders.Orders {
					files.Orders.Orders[i].Latest = time.Time{}
				}
				runChain(t, hasty(files), func(t *testing.T, c *chain) {
					c.place(files.Orders)
					chance := rand.New(rand.NewPCG(uint64(seed), 0))
					for range 2 {
						o := c.get(files.Orders.Orders[0].ID)
						ahead := slices.DeleteFunc(o.Runs, func(r plan.Run) bool { return r.Resource == "" || r.Start.Before(time.Now()) })
						hit := ahead[chance.IntN(len(ahead))/2]
						time.Sleep(time.Until(hit.Start) - time.Duration(chance.IntN(3))*files.Orders.Period)
						site := hit.ResourceSite
						if site == "" {
							site = hit.Site
						}
						_, err := c.sites[site].ReportDown(t.Context(), hit.Resource, agents.Outage{From: hit.Start, To: hit.End.Add(3 * files.Orders.Period)})
						must(t, err)
						c.Settle()
						c.wantOnlyBegunUnitsInOverfullBuffers()
						if changes := c.standingWithoutBuffers(files.Orders).Orders[0].Changes; len(changes) != len(o.Changes)+1 || changes[len(o.Changes)].Failure != "" {
							t.Fatalf("the changes are %+v", changes)
						}
					}
				})
			})
		}
	}
}

// standingWithoutBuffers is [chain.standing] for plans in which begun units may find no room.
func (c *chain) standingWithoutBuffers(orders *model.Orders) *plan.Plan {
	c.t.Helper()
	unlimited := *c
	unlimited.files = &model.Case{}
	for _, s := range c.files.Sites {
		site := *s
		site.Workflows = nil
		for _, w := range s.Workflows {
			copied := *w
			copied.Places = slices.Clone(w.Places)
			site.Workflows = append(site.Workflows, &copied)
		}
		unlimited.files.Sites = append(unlimited.files.Sites, &site)
	}
	withoutBuffers(unlimited.files)
	return unlimited.standing(orders)
}

func withoutBuffers(files *model.Case) {
	for _, s := range files.Sites {
		for _, w := range s.Workflows {
			for i := range w.Places {
				w.Places[i].Capacity = model.NoLimit
			}
		}
	}
}

func TestBegunUnitsMayOverfillABufferButAnEditMayNot(t *testing.T) {
	files := withLab(caseOf("frame", 3, 4, maker("frames", "frame")))
	frames := files.Sites[0]
	frames.Resources[0].Units, files.Sites[1].Resources[0].Units = 3, 3
	runChain(t, files, func(t *testing.T, c *chain) {
		c.place(files.Orders)
		time.Sleep(time.Until(hour(2.5)))
		_, err := c.sites["lab"].ReportDown(t.Context(), "Rig", agents.Outage{To: hour(6)})
		must(t, err)
		c.Settle()
		if o := c.get("O1"); len(o.Changes) != 1 || o.Changes[0].Failure != "" || !o.Deliveries[0].At.Equal(hour(7)) {
			t.Fatalf("the order is %+v", o)
		}
		c.restart("frames")
		wantError(t, c.sites["frames"].Check(context.Background(), edited(frames, func(_ *model.Site, w *model.Workflow, _ *model.Resource) {
			w.Places = []model.Place{{ID: "rack", From: "work-frames", To: "test", Capacity: 0}}
		})), agents.ErrConflict)
	})
}

func TestASiteRestartsWhileAnOrderHasItsOldAndItsNewContract(t *testing.T) {
	files := diamond()
	runChain(t, files, func(t *testing.T, c *chain) {
		c.place(files.Orders)
		c.SetFaults(platformtest.Faults{Loss: 1, Only: acl.ByAct(acl.Confirm)})
		c.reportDown("bikes", agents.Outage{From: hour(4), To: hour(5)}, "O1")
		if n := len(c.calendar("frames", "R-frames").Bookings); n != 4 {
			t.Fatalf("the frames have %d bookings, want 2 old and 2 new", n)
		}
		c.restart("frames")
		c.SetFaults(platformtest.Faults{})
		time.Sleep(time.Minute)
		c.standing(files.Orders)
	})
}

func TestABreakdownTurnsToAnotherSupplier(t *testing.T) {
	files := withRival(diamond())
	files.Orders.Orders[0].Quantity, files.Orders.Orders[0].Due = 3, hour(5)
	runChain(t, files, func(t *testing.T, c *chain) {
		c.place(files.Orders)
		time.Sleep(time.Until(hour(1.5)))
		c.Crash(customer) // the alert must wait for it
		c.reportDown("frames", agents.Outage{}, "O1")
		c.restart("frames")
		c.start(customer)
		time.Sleep(time.Minute)
		if got := sellers(c.standing(files.Orders).Orders[0]); !slices.Contains(got, "W-rival") || !slices.Contains(got, "W-frames") {
			t.Errorf("the sellers are %v, want the first frame from the old supplier and the rest from its rival", got)
		}
	})
}

func TestRunsThatLapseInAnOutageAreMadeUpFor(t *testing.T) {
	files := diamond()
	runChain(t, files, func(t *testing.T, c *chain) {
		c.place(files.Orders)
		c.reportDown("frames", agents.Outage{}, "O1")
		time.Sleep(time.Until(hour(7.5)))
		must(t, c.sites["frames"].ReportUp(t.Context(), "R-frames"))
		c.Settle()
		for _, r := range c.standing(files.Orders).Orders[0].Runs {
			if waited := r.Site == "frames" || r.Site == "bikes"; waited == r.Start.Before(hour(8)) {
				t.Errorf("%s runs at %v", r.Workflow, r.Start)
			}
		}
	})
}

func TestAnOrderWithNoWayOutSaysSo(t *testing.T) {
	files := diamond()
	runChain(t, files, func(t *testing.T, c *chain) {
		c.place(files.Orders)
		c.quote(ordersLike(files, nil, "Q"), time.Hour)
		c.reportDown("mill", agents.Outage{}, "O1", "Q")
		time.Sleep(20 * time.Minute)
		if changes := c.get("O1").Changes; len(changes) != 1 || changes[0].Failure == "" {
			t.Fatalf("the changes are %+v, want one failure", changes)
		}
		if q := c.get("Q"); q.Status != plan.Cancelled || !strings.Contains(q.Reason, "R-mill") {
			t.Errorf("the quote is %s (%q)", q.Status, q.Reason)
		}
		c.standing(files.Orders)
		if o := c.place(ordersLike(files, nil, "O2")).Orders[0]; o.Status != plan.Refused {
			t.Errorf("an order on the broken resource is %s", o.Status)
		}
		must(t, c.sites["mill"].ReportUp(t.Context(), "R-mill"))
		c.Settle()
		if changes := c.get("O1").Changes; len(changes) != 1 || changes[0].Failure != "" || len(changes[0].Moved) > 0 {
			t.Errorf("with the resource up again, the changes are %+v", changes)
		}
		c.place(ordersLike(files, nil, "O2"))
		c.standing(ordersLike(files, nil, "O1", "O2"))
	})
}
