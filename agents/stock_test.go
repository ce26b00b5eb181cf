package agents_test

import (
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// lotShop returns a site whose one resource makes each product in lots: an hour to set up, and six minutes a unit.
func lotShop(name string, products ...string) *model.Site {
	s := &model.Site{Name: name, Zone: time.UTC, Effort: 0.02, Resources: []*model.Resource{{Name: "press", Site: name, Units: 1}}}
	for _, product := range products {
		s.Workflows = append(s.Workflows, &model.Workflow{
			Name: product, Site: name, Product: product, Operations: []model.Operation{{Name: "stamp"}},
			Modes: []model.Mode{{Operation: "stamp", Needs: []model.Need{{Resource: "press", Units: 1}}, Setup: time.Hour, PerUnit: 6 * time.Minute}},
		})
	}
	return s
}

// wholeBook returns the plans of some orders as one, with a file that has them all.
func (c *chain) wholeBook(files ...*model.Orders) (*model.Orders, *plan.Plan) {
	c.t.Helper()
	all, whole := *files[0], &plan.Plan{}
	all.Orders = nil
	for _, file := range files {
		for _, o := range file.Orders {
			p, err := c.desk.Get(c.t.Context(), o.ID)
			must(c.t, err)
			all.Orders = append(all.Orders, o)
			whole.Orders = append(whole.Orders, p.Orders...)
			whole.Purchases = append(whole.Purchases, p.Purchases...)
		}
	}
	return &all, whole
}

func TestTwoOrdersNeverGetTheSameStock(t *testing.T) {
	shop := lotShop("shop", "clip")
	shop.Stock = []model.Stock{{Part: "clip", Quantity: 30}}
	shop.Workflows[0].Price = 1
	files := caseOf("clip", 10, 30, shop)
	runChain(t, files, func(t *testing.T, c *chain) {
		var orders []*model.Orders
		var placing sync.WaitGroup
		for i := range 6 {
			file := ordersLike(files, nil, fmt.Sprint("O", i))
			orders = append(orders, file)
			placing.Go(func() {
				if _, err := c.desk.Place(t.Context(), file); err != nil {
					t.Error(err)
				}
			})
		}
		placing.Wait()
		c.restart("shop")
		orders = append(orders, ordersLike(files, nil, "after the restart"))
		c.place(orders[6])

		all, whole := c.wholeBook(orders...)
		c.verify(all, whole)
		taken := 0.0
		for _, o := range whole.Orders {
			for _, change := range o.FromStock {
				taken += change.Quantity
			}
		}
		if taken != 30 {
			t.Errorf("the orders take %v from a stock of 30", taken)
		}
	})
}

func TestAnOrderThatCountedOnACancelledSurplusIsPlannedAgain(t *testing.T) {
	shop := lotShop("shop", "clip")
	shop.Workflows[0].Multiple, shop.Workflows[0].Price = 50, 1
	files := caseOf("clip", 20, 30, shop)
	runChain(t, files, func(t *testing.T, c *chain) {
		c.place(files.Orders)
		second := ordersLike(files, nil, "O2")
		if runs := c.place(second).Orders[0].Runs; len(runs) > 0 {
			t.Fatalf("the second order has runs, though the first leaves 30: %+v", runs)
		}
		_, err := c.desk.Cancel(t.Context(), "O1")
		must(t, err)
		time.Sleep(time.Minute)
		c.verify(c.wholeBook(second))
	})
}

func TestAQuoteThatCountedOnACancelledSurplusIsPlannedAgainOnceConfirmed(t *testing.T) {
	shop := lotShop("shop", "clip")
	shop.Workflows[0].Multiple, shop.Workflows[0].Price = 50, 1
	files := caseOf("clip", 20, 30, shop)
	runChain(t, files, func(t *testing.T, c *chain) {
		c.place(files.Orders)
		second := ordersLike(files, nil, "O2")
		c.quote(second, time.Hour)
		c.cancelOrder("O1")
		c.pause(time.Minute)
		c.place(second)
		c.pause(5 * time.Minute)
		c.verify(c.wholeBook(second))
	})
}

func TestACancellationLeavesTimeToChangeOver(t *testing.T) {
	shop := lotShop("shop", "black", "grey", "white")
	shop.Resources[0].Changeovers = []model.Changeover{{From: "black", To: "white", Time: 5 * time.Hour}}
	files := caseOf("black", 10, 2, shop)
	order := func(id string, due float64) *model.Orders {
		return ordersLike(files, func(o *model.Order) { o.Product, o.Due = id, hour(due) }, id)
	}
	runChain(t, files, func(t *testing.T, c *chain) {
		black, white := order("black", 2), order("white", 6)
		c.place(black)
		c.place(order("grey", 4))
		if p := c.place(white); p.Objective() != 0 {
			t.Fatalf("by way of grey, white should be on time: %+v", p.Orders[0])
		}
		_, err := c.desk.Cancel(t.Context(), "grey")
		must(t, err)
		time.Sleep(time.Minute)
		c.verify(c.wholeBook(black, white))
	})
}

func TestALotPausesForABreakdownAndItsBegunPartsStay(t *testing.T) {
	maker, supplier := lotShop("maker", "box"), lotShop("supplier", "lid")
	maker.Workflows[0].Inputs = []model.Input{{Part: "lid", Quantity: 1, Operations: []string{"stamp"}}}
	files := caseOf("box", 30, 8, maker, supplier)
	runChain(t, files, func(t *testing.T, c *chain) {
		before := c.place(files.Orders).Orders[0]
		time.Sleep(time.Until(hour(1)))
		_, err := c.sites["maker"].ReportDown(t.Context(), "press", agents.Outage{From: hour(5), To: hour(7)})
		must(t, err)
		time.Sleep(time.Hour)

		after := c.get("O1")
		lids, boxes := after.Runs[0], after.Runs[1]
		if lids.ID != before.Runs[0].ID || !lids.Start.Equal(hour(0)) || boxes.ID != before.Runs[1].ID {
			t.Errorf("the runs were %+v, and are %+v", before.Runs, after.Runs)
		}
		if !boxes.Start.Equal(hour(4)) || !boxes.End.Equal(hour(10)) || len(after.Changes) != 1 {
			t.Errorf("after %d changes the boxes are made from %v to %v", len(after.Changes), boxes.Start, boxes.End)
		}
	})
}

func TestNamesNeedOnlyDifferWithinASiteAndAKind(t *testing.T) {
	maker, supplier := lotShop("maker", "press"), lotShop("supplier", "lid")
	maker.Workflows[0].Inputs = []model.Input{{Part: "lid", Quantity: 1, Operations: []string{"stamp"}}}
	p, _ := planCase(t, caseOf("press", 10, 8, maker, supplier))
	if runs := p.Orders[0].Runs; len(runs) != 2 || runs[0].Site != "supplier" || runs[1].Workflow != "press" || runs[1].Resource != "press" {
		t.Errorf("the runs are %+v", runs)
	}
}
