package agents_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/audit"
)

// workshop cuts and bends a clamp from a quarter of a sheet, in lots. It has two sheets, and more take four hours to come.
func workshop(quantity int, due float64) *model.Case {
	mode := func(operation, resource string) model.Mode {
		return model.Mode{Operation: operation, Needs: []model.Need{{Resource: resource, Units: 1}}, Setup: 30 * time.Minute, PerUnit: 5 * time.Minute}
	}
	w := &model.Workflow{
		Name: "clamps", Site: "shop", Product: "clamp", Operations: []model.Operation{{Name: "cut"}, {Name: "bend"}},
		Places: []model.Place{{ID: "blanks", From: "cut", To: "bend", Capacity: model.NoLimit}},
		Inputs: []model.Input{{Part: "sheet", Quantity: 1, Fraction: 0.25, Operations: []string{"cut"}}},
		Modes:  []model.Mode{mode("cut", "saw"), mode("bend", "press")},
	}
	return caseOf("clamp", quantity, due, &model.Site{
		Name: "shop", Zone: time.UTC, Effort: 0.005, Workflows: []*model.Workflow{w},
		Resources: []*model.Resource{{Name: "saw", Site: "shop", Units: 1}, {Name: "press", Site: "shop", Units: 1}},
		Stock:     []model.Stock{{Part: "sheet", Quantity: 2}},
		Suppliers: []model.Supplier{{Name: "steelworks", Part: "sheet", LeadTime: 4 * time.Hour, Price: 8, Multiple: 1}},
	})
}

func (c *chain) report(site string, reports ...plan.Feedback) []plan.FeedbackResult {
	c.t.Helper()
	receipts, err := c.sites[site].Report(c.t.Context(), reports...)
	must(c.t, err)
	c.pause(3 * time.Second)
	return receipts
}

// pause lets the agents finish what they are doing.
func (c *chain) pause(d time.Duration) {
	time.Sleep(d)
	c.Settle()
}

func runsOn(o plan.Order, resource string) []plan.Run {
	return slices.DeleteFunc(slices.Clone(o.Runs), func(r plan.Run) bool { return r.Resource != resource })
}

func unitsOf(runs []plan.Run) (units int) {
	for _, r := range runs {
		units += r.Quantity
	}
	return units
}

func (c *chain) sheets() plan.StockLevel {
	c.t.Helper()
	levels, err := c.sites["shop"].Stock(c.t.Context())
	must(c.t, err)
	return levels[slices.IndexFunc(levels, func(l plan.StockLevel) bool { return l.Part == "sheet" })]
}

func (c *chain) actions(container, order string) (actions []string) {
	c.t.Helper()
	events, err := audit.Of(c.Container(container)).Read(audit.Query{OrderID: order})
	must(c.t, err)
	for _, e := range events {
		actions = append(actions, e.Action)
	}
	return actions
}

func (c *chain) wantSafe(id string) plan.Order {
	c.t.Helper()
	o := c.get(id)
	if o.AtRisk || o.Status != plan.Contracted {
		c.t.Fatalf("order %s is %s, at risk %v (%s), after %+v", id, o.Status, o.AtRisk, o.Risk, o.Changes)
	}
	return o
}

func TestReportsOnTimeMoveNothingAndDeliver(t *testing.T) {
	files := workshop(6, 10)
	runChain(t, files, func(t *testing.T, c *chain) {
		for _, run := range c.place(files.Orders).Orders[0].Runs {
			time.Sleep(time.Until(run.Start))
			c.report("shop", plan.Feedback{Subject: strings.ToUpper(run.ID), Event: plan.Started})
			c.restart("shop")
			time.Sleep(time.Until(run.End) - time.Minute)
			c.wantStatus("O1", plan.Contracted)
			finished := plan.Feedback{Subject: run.ID, Event: plan.Finished}
			if first, again := c.report("shop", finished)[0], c.report("shop", finished)[0]; !first.Changed || first.Replans || again.Changed {
				t.Errorf("the receipts are %+v and %+v", first, again)
			}
		}
		if got := c.actions(customer, "O1"); !slices.Equal(got, []string{"order.contracted", "order.delivered"}) {
			t.Errorf("the order's events are %q", got)
		}
		_, err := c.desk.Cancel(t.Context(), "O1")
		wantError(t, err, agents.ErrConflict)
	})
}

func TestARunThatIsStillGoingKeepsItsOrderFromDelivery(t *testing.T) {
	files := workshop(6, 10)
	runChain(t, files, func(t *testing.T, c *chain) {
		bend := runsOn(c.place(files.Orders).Orders[0], "press")[0]
		time.Sleep(time.Until(bend.Start))
		c.report("shop", plan.Feedback{Subject: bend.ID, Event: plan.Started})
		c.pause(3 * time.Hour)
		c.wantStatus("O1", plan.Contracted)
		c.report("shop", plan.Feedback{Subject: bend.ID, Event: plan.Finished})
		if o := c.get("O1"); o.Status != plan.Delivered || !o.Figures().Complete.Equal(hour(13)) {
			t.Errorf("the order is %s, complete at %v", o.Status, o.Figures().Complete)
		}
	})
}

func TestScrapIsMadeAgainAndAWrongReportIsCorrected(t *testing.T) {
	for name, files := range map[string]*model.Case{"lots": workshop(6, 10), "units": caseOf("frame", 2, 10, maker("shop", "frame", "steel"), maker("mill", "steel"))} {
		t.Run(name, func(t *testing.T) {
			runChain(t, files, func(t *testing.T, c *chain) {
				resource, wanted := files.Sites[0].Resources[0].Name, files.Orders.Orders[0].Quantity
				first := runsOn(c.place(files.Orders).Orders[0], resource)[0]
				time.Sleep(time.Until(first.End))
				c.report("shop", plan.Feedback{Subject: first.ID, Event: plan.Finished, Scrap: new(1)})
				o := c.wantSafe("O1")
				if runs := runsOn(o, resource); unitsOf(runs) != wanted+1 || runs[0].ID != first.ID || runs[0].Scrap != 1 || len(o.Changes) != 1 {
					t.Fatalf("after the scrap the runs are %+v, and the changes %+v", runs, o.Changes)
				}
				if steel := unitsOf(runsOn(o, "R-mill")); name == "units" && steel != wanted+1 {
					t.Errorf("the mill makes %d units", steel)
				}
				c.report("shop", plan.Feedback{Subject: first.ID, Event: plan.Finished, Scrap: new(0)})
				if runs := runsOn(c.wantSafe("O1"), resource); unitsOf(runs) != wanted {
					t.Errorf("after the correction the runs are %+v", runs)
				}
				c.pause(24 * time.Hour)
				c.wantStatus("O1", plan.Delivered)
			})
		})
	}
}

func TestADelayReachesTheBuyerAndTheNextOrder(t *testing.T) {
	files := caseOf("frame", 1, 6, maker("frames", "frame", "steel"), maker("mill", "steel"))
	runChain(t, files, func(t *testing.T, c *chain) {
		steel := runsOn(c.place(files.Orders).Orders[0], "R-mill")[0]
		c.place(ordersLike(files, func(o *model.Order) { o.Due = hour(7) }, "O2"))
		receipt := c.report("mill", plan.Feedback{Subject: steel.ID, Event: plan.Finished, At: steel.End.Add(2 * time.Hour)})[0]
		if !receipt.Replans || !strings.Contains(receipt.Warning, "future") {
			t.Errorf("the receipt is %+v", receipt)
		}
		c.pause(time.Minute)
		if o := c.wantSafe("O1"); !o.Figures().Complete.Equal(hour(8)) || !strings.Contains(o.Changes[0].Cause, "is late") {
			t.Errorf("the order is complete at %v, after %+v", o.Figures().Complete, o.Changes)
		}
		if next := runsOn(c.wantSafe("O2"), "R-mill")[0]; next.End.After(steel.Start) && next.Start.Before(hour(7)) {
			t.Errorf("the next order runs at %v, during the late run", next.Start)
		}
	})
}

func TestAPlanForLaterCanBeWorkedThroughNow(t *testing.T) {
	for name, files := range map[string]*model.Case{"lots": workshop(6, 210), "units": caseOf("frame", 3, 210, maker("shop", "frame", "steel"), maker("mill", "steel"))} {
		t.Run(name, func(t *testing.T) {
			files.Orders.Start = hour(200)
			runChain(t, files, func(t *testing.T, c *chain) {
				for _, run := range c.place(files.Orders).Orders[0].Runs {
					c.report(run.Site, plan.Feedback{Subject: run.ID, Event: plan.Started})
					c.report(run.Site, plan.Feedback{Subject: run.ID, Event: plan.Finished})
				}
				if o := c.get("O1"); o.Status != plan.Delivered || o.Runs[len(o.Runs)-1].End.After(hour(1)) {
					t.Errorf("the order is %s (%s), with the runs %+v", o.Status, o.Risk, o.Runs)
				}
			})
		})
	}
}

func TestAFaultyReportChangesNothing(t *testing.T) {
	files := workshop(6, 10)
	runChain(t, files, func(t *testing.T, c *chain) {
		id := c.place(files.Orders).Orders[0].Runs[0].ID
		for want, f := range map[string]plan.Feedback{
			"no run or purchase": {Subject: "nothing-1", Event: plan.Started},
			"cannot be scrap":    {Subject: id, Event: plan.Finished, Scrap: new(7)},
			"before its start":   {Subject: id, Event: plan.Finished, At: hour(1)},
			"and not":            {Subject: id, Event: plan.Arrived},
			"too far":            {Subject: id, Event: plan.Finished, At: hour(1).AddDate(200, 0, 0)},
			`"sheet"`:            {Subject: "shet", Event: plan.Counted, Quantity: new(1.0)},
			"needs a quantity":   {Subject: "sheet", Event: plan.Counted},
		} {
			_, err := c.sites["shop"].Report(t.Context(), plan.Feedback{Subject: id, Event: plan.Started, At: hour(2)}, f)
			if faulty, _ := errors.AsType[*agents.FeedbackError](err); faulty == nil || faulty.Index != 1 || !strings.Contains(err.Error(), want) {
				t.Errorf("%+v gave %v, want %q", f, err, want)
			}
		}
		if got := c.actions("shop", ""); len(got) > 0 {
			t.Errorf("the site has the events %q", got)
		}
	})
}

func TestCountsAndPurchasesAreFollowed(t *testing.T) {
	files := workshop(8, 10)
	files.Sites[0].Suppliers[0].Price = 10_000 // too dear to buy again for a delay
	runChain(t, files, func(t *testing.T, c *chain) {
		if p := c.place(files.Orders); len(p.Purchases) > 0 {
			t.Fatalf("with enough stock the purchases are %+v", p.Purchases)
		}
		c.report("shop", plan.Feedback{Subject: "sheet", Event: plan.Counted, Quantity: new(1.0)})
		purchases, err := c.sites["shop"].Purchases(t.Context(), time.Now())
		if must(t, err); len(purchases) != 1 || purchases[0].Quantity != 1 {
			t.Fatalf("after the count the purchases are %+v, and the order %+v", purchases, c.get("O1"))
		}
		c.report("shop", plan.Feedback{Subject: purchases[0].ID, Event: plan.Delayed, At: hour(20)})
		c.restart("shop")
		if cut := runsOn(c.wantSafe("O1"), "saw"); cut[len(cut)-1].Start.Before(hour(20)) {
			t.Errorf("the cuts %+v do not wait for the sheet", cut)
		}
		c.pause(30 * time.Hour)
		c.wantStatus("O1", plan.Delivered)
		if left := c.sheets(); left.OnHand != 0 {
			t.Errorf("the sheets are %+v", left)
		}

		// An edited stock table is a count, and is not charged with what was used before.
		restocked := *files.Sites[0]
		restocked.Stock = []model.Stock{{Part: "sheet", Quantity: 5}}
		must(t, c.sites["shop"].Apply(t.Context(), &restocked))
		cut := runsOn(c.place(ordersLike(files, func(o *model.Order) { o.Due = hour(40) }, "O2")).Orders[0], "saw")[0]
		time.Sleep(time.Until(cut.Start.Add(time.Minute)))
		_, err = c.desk.Cancel(t.Context(), "O2")
		if must(t, err); c.sheets().OnHand != 3 {
			t.Errorf("after a cancelled order has cut two of five, the sheets are %+v", c.sheets())
		}
	})
}

func TestFinishedWorkLeavesMemoryAndStaysInTheBooks(t *testing.T) {
	files := workshop(4, 0)
	files.Sites[0].Stock[0].Quantity = 20
	runChain(t, files, func(t *testing.T, c *chain) {
		const orders = 9
		for n := range orders {
			c.place(ordersLike(files, func(o *model.Order) { o.Due = hour(float64(10 * (n + 1))) }, fmt.Sprint("O", n)))
		}
		c.pause(100 * time.Hour)
		saw, _ := c.Container("shop").Agent("shop.saw")
		if live, _ := saw.Store().List("multilevel/"); len(live) != 4 {
			t.Errorf("the saw has %d contracts outside its archive", len(live))
		}
		for range 2 {
			if sheets, bookings := c.sheets(), c.calendar("shop", "saw").Bookings; sheets.OnHand != 20-orders || len(bookings) != orders {
				t.Errorf("there are %+v and %d bookings", sheets, len(bookings))
			}
			c.restart("shop")
			c.restart(customer)
		}
		counts, err := c.desk.Count(t.Context())
		if must(t, err); counts.Orders[plan.Delivered] != orders || len(c.booked()) != orders {
			t.Errorf("the counts are %+v, and the site has booked %q", counts, c.booked())
		}
		oldest := c.get("O0").Runs[0]
		if r := c.report("shop", plan.Feedback{Subject: oldest.ID, Event: plan.Finished, At: oldest.End})[0]; r.Order != "O0" {
			t.Errorf("a late report gave %+v", r)
		}
		c.report("shop", plan.Feedback{Subject: "sheet", Event: plan.Counted, At: hour(25), Quantity: new(10.0)})
		if sheets := c.sheets(); sheets.OnHand != 10-(orders-2) {
			t.Errorf("after a count that lies before seven orders, there are %+v", sheets)
		}
	})
}

func TestScrapThatIsReportedAfterTheDeliveryIsWarnedOf(t *testing.T) {
	files := workshop(6, 10)
	runChain(t, files, func(t *testing.T, c *chain) {
		bend := runsOn(c.place(files.Orders).Orders[0], "press")[0]
		c.pause(20 * time.Hour)
		result := c.report("shop", plan.Feedback{Subject: bend.ID, Event: plan.Finished, At: bend.End, Scrap: new(1)})[0]
		if result.Replans || !strings.Contains(result.Warning, "not made again") {
			t.Errorf("the result is %+v", result)
		}
		c.wantStatus("O1", plan.Delivered)
	})
}
