package agents_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

func (c *chain) wantStatus(id string, want plan.Status) {
	c.t.Helper()
	if o := c.get(id); o.Status != want {
		c.t.Fatalf("order %s is %s (%s), want %s", id, o.Status, o.Reason, want)
	}
}

func (c *chain) quote(orders *model.Orders, hold time.Duration) *plan.Plan {
	c.t.Helper()
	p, err := c.desk.Quote(c.t.Context(), orders, hold)
	must(c.t, err)
	return p
}

func TestAQuoteWithNoHoldLeavesNothing(t *testing.T) {
	files := diamond()
	runChain(t, files, func(t *testing.T, c *chain) {
		quoted := c.quote(files.Orders, 0)
		if c.wantBooked(); quoted.Orders[0].Status != plan.Quoted || len(c.desk.List()) > 0 {
			t.Fatalf("the quote is %s, and the desk has %v", quoted.Orders[0].Status, c.desk.List())
		}
		quoted.Orders[0].Status = plan.Contracted
		if diff := cmp.Diff(quoted, c.place(files.Orders), samePlan); diff != "" {
			t.Errorf("the order differs from its quote:\n%s", diff)
		}
	})
}

func TestAHeldQuoteOutlastsRestartsAndIsConfirmed(t *testing.T) {
	files := diamond()
	runChain(t, files, func(t *testing.T, c *chain) {
		if got, want := c.quote(files.Orders, time.Hour).Orders[0].Expires, time.Now().Add(time.Hour); !got.Equal(want) {
			t.Errorf("the quote expires at %v, want %v", got, want)
		}
		if contracts := c.sites["mill"].Contracts(); len(contracts) != 3 || !contracts[0].Held {
			t.Errorf("the mill has %+v, want holds for two buyers and its resource", contracts)
		}
		other := c.place(ordersLike(files, nil, "O2"))
		for _, name := range []string{customer, "mill", "bikes"} {
			time.Sleep(15 * time.Minute)
			c.restart(name)
		}
		c.wantStatus("O1", plan.Quoted)
		p, err := c.desk.Confirm(t.Context(), "O1")
		must(t, err)
		p.Orders = append(p.Orders, other.Orders...)
		c.verify(ordersLike(files, nil, "O1", "O2"), p)
		time.Sleep(2 * time.Hour)
		if c.wantBooked("O1", "O2"); c.sites["mill"].Contracts()[0].Held {
			t.Error("the mill still only holds")
		}
	})
}

func TestAQuoteExpires(t *testing.T) {
	files := diamond()
	for _, gone := range []string{"", customer, "bikes"} {
		t.Run("with "+gone+" down", func(t *testing.T) {
			runChain(t, files, func(t *testing.T, c *chain) {
				c.quote(files.Orders, 10*time.Minute)
				if gone != "" {
					c.Crash(gone)
					delete(c.sites, gone)
				}
				time.Sleep(9 * time.Minute)
				c.wantBooked("O1") // a party in doubt does not guess
				time.Sleep(2 * time.Minute)
				c.wantBooked()
				if gone != "" {
					c.start(gone)
				}
				_, err := c.desk.Confirm(t.Context(), "O1")
				wantError(t, err, agents.ErrExpired)
				c.wantStatus("O1", plan.Cancelled)
				c.verify(files.Orders, c.place(files.Orders))
			})
		})
	}
}

func TestASiteLimitsItsHolds(t *testing.T) {
	files := diamond()
	files.Sites[2].MaxHold, files.Sites[2].MaxHolds = time.Hour, 2
	runChain(t, files, func(t *testing.T, c *chain) {
		wantRefusal := func(p *plan.Plan, reason string) {
			t.Helper()
			if o := p.Orders[0]; o.Status != plan.Refused || !strings.Contains(o.Reason, reason) {
				t.Errorf("the quote is %s (%q), want a refusal with %q", o.Status, o.Reason, reason)
			}
		}
		wantRefusal(c.quote(files.Orders, 2*time.Hour), "at most 1h")
		c.quote(ordersLike(files, nil, "A"), time.Hour)
		c.quote(ordersLike(files, nil, "B"), time.Hour)
		wantRefusal(c.quote(ordersLike(files, nil, "C"), time.Hour), "limit")
		c.wantBooked("A", "B")
	})
}

func TestCancellingOneOrderLeavesTheOthers(t *testing.T) {
	files := withLab(diamond())
	runChain(t, files, func(t *testing.T, c *chain) {
		before := c.place(ordersLike(files, nil, "O1", "O2", "O3"))
		for range 2 {
			p, err := c.desk.Cancel(t.Context(), "O2")
			if must(t, err); p.Orders[0].Status != plan.Cancelled {
				t.Fatalf("the order is %s", p.Orders[0].Status)
			}
			c.wantBooked("O1", "O3")
		}
		if diff := cmp.Diff(before.Orders[2], c.get("O3"), samePlan); diff != "" {
			t.Error(diff)
		}
		if again := c.place(ordersLike(files, nil, "O2")); again.Orders[0].Status != plan.Cancelled {
			t.Errorf("placing a cancelled order again made it %s", again.Orders[0].Status)
		}
		_, err := c.desk.Cancel(t.Context(), "O4")
		wantError(t, err, agents.ErrUnknownOrder)

		// A site that is down hears of it when it is back, from a buyer that has restarted too.
		c.Crash("mill")
		_, err = c.desk.Cancel(t.Context(), "O1")
		must(t, err)
		c.restart("frames")
		time.Sleep(time.Hour)
		c.start("mill")
		time.Sleep(2 * time.Minute)
		c.wantBooked("O3")
	})
}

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
			planned[runKey(o.ID, r)] += r.Quantity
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
		changes := after.Orders[0].Changes
		if len(changes) != 1 || !strings.Contains(changes[0].Cause, "R-frames of frames is down") || !strings.Contains(changes[0].Cause, "a broken torch") {
			t.Fatalf("the changes are %+v", changes)
		}
		if !slices.ContainsFunc(changes[0].Moved, func(m plan.Move) bool { return m.Workflow == "W-frames" && len(m.Added) == 3 }) {
			t.Errorf("the moves are %+v, want three runs of W-frames among them", changes[0].Moved)
		}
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
		c.place(ordersLike(files, nil, "O2"))
		c.standing(ordersLike(files, nil, "O1", "O2"))
	})
}

func TestAnEditKeepsContractsOrNamesThoseItBreaks(t *testing.T) {
	type change = func(*model.Site, *model.Workflow, *model.Resource)
	slower := func(_ *model.Site, _ *model.Workflow, r *model.Resource) {
		r.Activities = []model.Activity{{Operations: []string{"work-mill"}, Duration: 2 * time.Hour}}
	}
	breaking := map[string]change{
		"W-mill is missing":     func(s *model.Site, _ *model.Workflow, _ *model.Resource) { s.Workflows = nil },
		"R-mill is missing":     func(_ *model.Site, _ *model.Workflow, r *model.Resource) { r.Name = "Furnace" },
		"no longer makes steel": func(_ *model.Site, w *model.Workflow, _ *model.Resource) { w.Product = "iron" },
		"longer to ship":        func(_ *model.Site, w *model.Workflow, _ *model.Resource) { w.Shipping = time.Minute },
		"other inputs": func(_ *model.Site, w *model.Workflow, _ *model.Resource) {
			w.Inputs = []model.Input{{Part: "ore", Quantity: 1}}
		},
		"too few units":  func(_ *model.Site, _ *model.Workflow, r *model.Resource) { r.Units = 1 },
		"no longer does": slower,
		"is closed": func(_ *model.Site, _ *model.Workflow, r *model.Resource) {
			r.Calendar.Closures = []model.Interval{{From: hour(0), To: hour(9)}}
		},
	}
	files := diamond()
	files.Sites[2].Dir = "mill"
	runChain(t, files, func(t *testing.T, c *chain) {
		c.place(files.Orders)
		mill := c.site("mill")
		for want, change := range breaking {
			running := c.sites["mill"].Apply(t.Context(), edited(mill, change))
			c.Crash("mill")
			_, starting := agents.StartSite(t.Context(), c.Container("mill"), edited(mill, change))
			for _, err := range []error{running, starting} {
				if wantError(t, err, agents.ErrConflict); !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "order O1") {
					t.Errorf("%q lacks the order or %q", err, want)
				}
			}
			c.start("mill")
		}

		c.Crash("mill")
		_, err := agents.StartSite(t.Context(), c.Container("mill"), edited(mill, func(s *model.Site, _ *model.Workflow, _ *model.Resource) { s.Name = "works" }))
		if wantError(t, err, agents.ErrConflict); !strings.Contains(err.Error(), "it was called mill") {
			t.Errorf("renaming the site gave %q", err)
		}
		c.start("mill")

		files.Sites[2] = edited(mill, func(s *model.Site, w *model.Workflow, r *model.Resource) {
			extra := maker("mill", "tube")
			extra.Workflows[0].Name, r.Units = "Tubes", 3
			s.Workflows = append(s.Workflows, extra.Workflows[0])
		})
		must(t, c.sites["mill"].Apply(t.Context(), files.Sites[2]))
		c.Settle()
		orders := ordersLike(files, nil, "O1", "O2")
		orders.Orders[1].Product = "tube"
		c.place(orders)
		c.standing(orders)

		// Work that is over binds no more, and a workflow that is gone still sees its contracts out.
		time.Sleep(24 * time.Hour)
		must(t, c.sites["mill"].Apply(t.Context(), edited(mill, slower)))
		c.Settle()
		if o := c.place(ordersLike(files, func(o *model.Order) { o.Product = "tube" }, "O3")).Orders[0]; o.Status != plan.Refused {
			t.Errorf("an order for a part that is no longer made is %s", o.Status)
		}
		_, err = c.desk.Cancel(t.Context(), "O2")
		must(t, err)
		c.wantBooked("O1")
	})
}
