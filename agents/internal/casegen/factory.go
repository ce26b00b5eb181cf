package casegen

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
)

// factory builds a chain whose parts each need only those after them.
type factory struct {
	*rand.Rand
	start time.Time
	sites []*model.Site
	parts int
}

// Factory returns a small chain that mixes every rule of the tables. Parts go
// back and forth between its sites, some have rival makers, and one site may work on single units.
func Factory(seed int, start time.Time) *model.Case {
	f := &factory{Rand: rand.New(rand.NewPCG(uint64(seed), 0xfac)), start: start}
	f.parts = 2 + f.IntN(4)
	for i := range 1 + f.IntN(3) {
		f.sites = append(f.sites, f.site(fmt.Sprint("site-", i)))
	}
	byUnit := &model.Site{Name: "by-unit", Zone: time.UTC}
	for part := range f.parts {
		for route := range 1 + f.IntN(3)/2 {
			if f.chance(6) {
				f.addUnitWorkflow(byUnit, part, route)
			} else {
				f.addWorkflow(f.sites[f.IntN(len(f.sites))], part, route)
			}
		}
	}
	if len(byUnit.Workflows) > 0 {
		f.sites = append(f.sites, byUnit)
	}
	orders := &model.Orders{Start: start, Period: 10 * time.Minute, Zone: time.UTC}
	for i := range 1 + f.IntN(5) {
		orders.Orders = append(orders.Orders, model.Order{
			ID: fmt.Sprint("O", i+1), Product: partName(f.IntN(2)), Quantity: 1 + f.IntN(8), Due: f.within(72),
			Penalty:  model.Penalty{Early: float64(f.IntN(2)), Late: float64(1 + f.IntN(5))},
			Complete: f.chance(8), Priority: f.IntN(8) / 7,
		})
	}
	return &model.Case{Sites: f.sites, Orders: orders}
}

func partName(n int) string { return fmt.Sprint("part-", n) }

func (f *factory) chance(oneIn int) bool { return f.IntN(oneIn) == 0 }

func (f *factory) minutes(most int) time.Duration { return time.Duration(f.IntN(most+1)) * time.Minute }

func (f *factory) within(hours int) time.Time {
	return f.start.Add(time.Duration(f.IntN(hours)) * time.Hour)
}

func (f *factory) site(name string) *model.Site {
	s := &model.Site{Name: name, Zone: time.UTC}
	everyDay := []time.Weekday{0, 1, 2, 3, 4, 5, 6}
	for i, resource := range []string{"saw", "lathe-1", "lathe-2", "crew"} {
		r := &model.Resource{Name: resource, Site: name, Units: 1}
		if f.chance(2) {
			r.Calendar.Shifts = []model.Shift{{Days: everyDay, From: time.Duration(4+f.IntN(3)) * time.Hour, To: 22 * time.Hour}}
		}
		if i == 1 || i == 2 {
			r.Groups = []string{"lathe"}
		}
		if resource == "crew" {
			r.Units = 2
		} else if f.chance(2) {
			r.Changeovers = []model.Changeover{{Time: f.minutes(40)}, {To: "light", Time: f.minutes(90)}}
		}
		s.Resources = append(s.Resources, r)
	}
	raw := "raw of " + name
	s.Stock = []model.Stock{{Part: raw, Quantity: float64(1 + f.IntN(10)), Available: f.within(10)}}
	s.Suppliers = []model.Supplier{{Name: "dealer", Part: raw, LeadTime: f.minutes(600), Price: 2, Minimum: float64(f.IntN(12)), Multiple: float64(f.IntN(3))}}
	return s
}

func (f *factory) addWorkflow(s *model.Site, part, route int) {
	w := &model.Workflow{
		Name: fmt.Sprint(partName(part), "/", route), Site: s.Name, Product: partName(part),
		Price: float64(f.IntN(5)), Shipping: f.minutes(60), Minimum: f.IntN(5), Multiple: f.IntN(4),
	}
	needs := [][]model.Need{nil, {{Resource: "saw", Units: 1}}, {{Resource: "lathe", Units: 1}}, {{Resource: "lathe", Units: 1}, {Resource: "crew", Units: 2}}}
	for k := range 1 + f.IntN(3) {
		step := fmt.Sprint("step-", k)
		w.Operations = append(w.Operations, model.Operation{Name: step})
		if k > 0 {
			w.Places = append(w.Places, model.Place{ID: fmt.Sprint("p", k), From: w.Operations[f.IntN(k)].Name, To: step, Capacity: model.NoLimit})
		}
		for range 1 + f.IntN(2) {
			mode := model.Mode{Operation: step, Needs: needs[f.IntN(len(needs))], Setup: time.Minute + f.minutes(60), PerUnit: f.minutes(8), Family: []string{"light", "dark"}[f.IntN(2)]}
			if f.chance(3) {
				mode.Batch, mode.NoPause = 3+f.IntN(4), f.chance(2)
			}
			// Two rows that a plan cannot tell apart would leave the cost in doubt.
			mode.Cost = float64(len(mode.Needs))
			if len(w.ModesOf(step)) == 0 || len(w.ModesOf(step)[0].Needs) != len(mode.Needs) {
				w.Modes = append(w.Modes, mode)
			}
		}
	}
	w.Inputs = append(f.inputs(w, part), model.Input{Part: "raw of " + s.Name, Quantity: 1, Fraction: 0.25, Operations: []string{"step-0"}})
	if f.chance(3) {
		s.Stock = append(s.Stock, model.Stock{Part: w.Product, Quantity: float64(1 + f.IntN(6))})
	}
	s.Workflows = append(s.Workflows, w)
}

func (f *factory) inputs(w *model.Workflow, part int) []model.Input {
	var inputs []model.Input
	for later := part + 1; later < f.parts; later++ {
		if later == part+1 || f.chance(4) {
			step := w.Operations[f.IntN(len(w.Operations))].Name
			inputs = append(inputs, model.Input{Part: partName(later), Quantity: 1 + f.IntN(4)/3, Operations: []string{step}})
		}
	}
	return inputs
}

func (f *factory) addUnitWorkflow(s *model.Site, part, route int) {
	name := fmt.Sprint("make-", part, "-", route)
	w := &model.Workflow{Name: name, Site: s.Name, Product: partName(part), Price: float64(f.IntN(9)), Operations: []model.Operation{{Name: name}}}
	w.Inputs = f.inputs(w, part)
	activity := model.Activity{Operations: []string{name}, Duration: 10*time.Minute + f.minutes(20)}
	s.Workflows = append(s.Workflows, w)
	s.Resources = append(s.Resources, &model.Resource{Name: "cell-" + name, Site: s.Name, Units: 1 + f.IntN(2), Activities: []model.Activity{activity}})
}
