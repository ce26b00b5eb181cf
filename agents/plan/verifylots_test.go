package plan_test

import (
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// paintShop returns a case with a plan worked out by hand. The black doors pause for a
// closed hour and leave two for stock; the white ones follow a changeover, on bought paint.
func paintShop() (*model.Case, *plan.Plan) {
	doors := func(colour string) *model.Workflow {
		return &model.Workflow{
			Name: colour, Site: "shop", Product: colour, Multiple: 4, Operations: []model.Operation{{Name: "paint"}},
			Inputs: []model.Input{{Part: "paint", Quantity: 1, Fraction: 0.25, Operations: []string{"paint"}}},
			Modes: []model.Mode{{
				Operation: "paint", Needs: []model.Need{{Resource: "booth", Units: 1}, {Resource: "painter", Units: 2}},
				Setup: time.Hour, PerUnit: 15 * time.Minute, Batch: 4, Cost: 1,
			}},
		}
	}
	booth := &model.Resource{Name: "booth", Site: "shop", Units: 1, Changeovers: []model.Changeover{{To: "white", Time: time.Hour}}}
	booth.Calendar.Closures = []model.Interval{{From: at(1), To: at(2)}}
	c := &model.Case{
		Orders: &model.Orders{Start: at(0), Period: time.Hour, Orders: []model.Order{
			{ID: "B", Product: "black", Quantity: 2, Due: at(3)}, {ID: "W", Product: "white", Quantity: 4, Due: at(6), Complete: true},
		}},
		Sites: []*model.Site{{
			Name: "shop", Workflows: []*model.Workflow{doors("black"), doors("white")},
			Resources: []*model.Resource{booth, {Name: "crew", Site: "shop", Units: 2, Groups: []string{"painter"}}},
			Stock:     []model.Stock{{Part: "paint", Quantity: 1}},
			Suppliers: []model.Supplier{{Name: "dealer", Part: "paint", LeadTime: 3 * time.Hour, Price: 2, Minimum: 5, Multiple: 5}},
		}},
	}
	order := func(id, colour string, quantity, from, to int, cost float64) plan.Order {
		return plan.Order{ID: id, Status: plan.Contracted, Cost: cost, Deliveries: []plan.Delivery{{At: at(to), Quantity: quantity}}, Runs: []plan.Run{{
			Workflow: colour, Site: "shop", Resource: "booth", Uses: []plan.Use{{Resource: "booth", Units: 1}, {Resource: "crew", Units: 2}},
			Operations: []string{"paint"}, Start: at(from), End: at(to), Quantity: 4,
		}}}
	}
	return c, &plan.Plan{
		Orders:    []plan.Order{order("B", "black", 2, 0, 3, 4), order("W", "white", 4, 4, 6, 14)},
		Purchases: []plan.Purchase{{Site: "shop", Supplier: "dealer", Part: "paint", Quantity: 5, Ordered: at(1), Arrives: at(4)}},
	}
}

func TestVerifyAcceptsLotsWithStock(t *testing.T) {
	if objective, err := plan.Verify(paintShop()); objective != 18 || err != nil {
		t.Errorf("got %v, %v", objective, err)
	}
}

func TestVerifyNamesEachRuleOfTheTablesThatIsBroken(t *testing.T) {
	for says, change := range map[string]func(*model.Site, *plan.Plan){
		"run works for":          func(s *model.Site, _ *plan.Plan) { s.Resources[0].Calendar.Closures = nil },
		"but the activity takes": func(s *model.Site, _ *plan.Plan) { s.Workflows[0].Modes[0].NoPause = true },
		"crew is closed": func(s *model.Site, _ *plan.Plan) {
			s.Resources[1].Calendar.Closures = []model.Interval{{From: at(0), To: at(1)}}
		},
		"no row of the routings":      func(s *model.Site, _ *plan.Plan) { s.Resources[1].Groups = nil },
		"a batch takes only 3":        func(s *model.Site, _ *plan.Plan) { s.Workflows[0].Modes[0].Batch = 3 },
		"its minimum or its multiple": func(s *model.Site, _ *plan.Plan) { s.Workflows[0].Multiple = 3 },
		"to change over from black":   func(s *model.Site, _ *plan.Plan) { s.Resources[0].Changeovers[0].Time = 2 * time.Hour },
		"paint is used before":        func(s *model.Site, _ *plan.Plan) { s.Stock[0].Quantity = 0.9 },
		"before its lead time":        func(_ *model.Site, p *plan.Plan) { p.Purchases[0].Ordered = at(2) },
		"below the minimum":           func(s *model.Site, _ *plan.Plan) { s.Suppliers[0].Minimum = 10 },
		"breaks the multiple":         func(s *model.Site, _ *plan.Plan) { s.Suppliers[0].Multiple = 2 },
		"no such supplier":            func(_ *model.Site, p *plan.Plan) { p.Purchases[0].Supplier = "stranger" },
		"costs add up to 17":          func(_ *model.Site, p *plan.Plan) { p.Orders[1].Cost-- },
		"are not delivered then":      func(_ *model.Site, p *plan.Plan) { p.Orders[0].Deliveries[0].At = at(4) },
		"must all leave together": func(_ *model.Site, p *plan.Plan) {
			p.Orders[1].Deliveries = []plan.Delivery{{At: at(6), Quantity: 3}, {At: at(7), Quantity: 1}}
		},
	} {
		c, p := paintShop()
		change(c.Sites[0], p)
		if _, err := plan.Verify(c, p); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want an error that says %q", err, says)
		}
	}
}
