package plan

import (
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
)

// orderCheck follows the parts of one order through its runs.
type orderCheck struct {
	*verifier
	id    string
	stock map[string][]lot // by part, its arrivals and uses
	made  map[string]int64 // by workflow
	cost  float64
}

func (c *orderCheck) failf(format string, args ...any) {
	c.verifier.failf("order %s: "+format, append([]any{c.id}, args...)...)
}

// order checks one order and returns its penalty plus cost.
func (v *verifier) order(want model.Order, o *Order) float64 {
	c := &orderCheck{verifier: v, id: o.ID, stock: map[string][]lot{}, made: map[string]int64{}}
	runs, ok := c.runs(want, o)
	for _, name := range slices.Sorted(maps.Keys(runs)) {
		ok = ok && c.workflow(v.workflows[name], runs[name])
	}
	if !ok {
		return 0 // whatever else is wrong would only follow from that
	}
	delivered := byPeriod(c.stock[want.Product])
	delete(c.stock, want.Product)
	if n := total(delivered); n != int64(want.Quantity) {
		c.failf("%d of %d units are delivered", n, want.Quantity)
	}
	penalty := 0.0
	for _, l := range delivered {
		penalty += float64(l.units) * want.Penalty.For(int(l.t-v.floor(want.Due)))
	}
	if !want.Penalty.Flat {
		penalty *= v.penaltyShare
	}
	if n := len(delivered); n > 0 && !want.Latest.IsZero() && v.time(delivered[n-1].t).After(want.Latest) {
		c.failf("the delivery at %s is after the latest date", v.at(delivered[n-1].t))
	}
	for _, part := range slices.Sorted(maps.Keys(c.stock)) {
		left := total(c.stock[part])
		if lowest, _ := extremes(c.stock[part]); lowest.units < 0 {
			c.failf("%s is used before it arrives: %d short at %s", part, -lowest.units, v.at(lowest.t))
		} else if left > 0 {
			c.failf("%d more of %s are made than used", left, part)
		}
	}
	c.contracts(o.Contracts)
	c.statedDeliveries(o.Deliveries, delivered)
	c.statedAmount("penalty", o.Penalty, penalty)
	c.statedAmount("cost", o.Cost, c.cost)
	return penalty + c.cost
}

// runs returns the order's runs by workflow, and whether each fits an activity.
func (c *orderCheck) runs(want model.Order, o *Order) (map[string][]run, bool) {
	runs, ok := map[string][]run{}, true
	for _, r := range o.Runs {
		matched, cause := c.match(r)
		if cause == "" && !want.Latest.IsZero() && r.End.After(want.Latest) {
			cause = "it ends after the order's latest date"
		}
		if cause != "" {
			c.failf("the run of %s (%s) at %s: %s", r.Workflow, strings.Join(r.Operations, ", "), r.Start.In(c.zone).Format(time.RFC3339), cause)
			ok = false
			continue
		}
		runs[r.Workflow] = append(runs[r.Workflow], matched)
		c.work[r.Resource] = append(c.work[r.Resource], matched)
	}
	for _, contract := range o.Contracts {
		if contract.Private && c.workflows[contract.Seller] != nil && runs[contract.Seller] == nil {
			c.failf("%s keeps its runs private, so the plan cannot be verified", contract.Seller)
			ok = false
		}
	}
	return runs, ok
}

// workflow checks the flow through one net, and books what it makes and uses. It reports whether every unit is finished.
func (c *orderCheck) workflow(w *model.Workflow, runs []run) bool {
	through, starts, ends := map[string][]run{}, map[string][]lot{}, map[string][]lot{}
	for _, r := range runs {
		c.cost += r.cost * float64(r.units)
		for _, op := range r.operations {
			through[op] = append(through[op], r)
			starts[op], ends[op] = append(starts[op], lot{r.start, r.units}), append(ends[op], lot{r.end, r.units})
		}
	}
	first := w.Operations[0].Name
	units := total(ends[first])
	var finished []lot
	for i, op := range w.Operations {
		if n := total(ends[op.Name]); n != units {
			c.failf("%s runs %d units through %s, but %d through %s", w.Name, units, first, n, op.Name)
			return false
		}
		starts[op.Name], ends[op.Name] = byPeriod(starts[op.Name]), byPeriod(ends[op.Name])
		if i == 0 {
			finished = ends[op.Name]
		}
		finished = pairUp(finished, ends[op.Name], func(a, b int64) int64 { return max(a, b) })
	}
	c.made[w.Name] = units
	c.cost += w.Price * float64(units)
	for _, l := range finished {
		c.stock[w.Product] = append(c.stock[w.Product], lot{l.t + c.periods(w.Shipping), l.units})
	}
	for _, place := range w.Places {
		c.place(w, place, through[place.From], through[place.To])
	}
	for _, in := range w.Inputs {
		needed := starts[in.Operations[0]]
		for _, op := range in.Operations[1:] {
			needed = pairUp(needed, starts[op], func(a, b int64) int64 { return min(a, b) })
		}
		for _, l := range needed {
			c.stock[in.Part] = append(c.stock[in.Part], lot{l.t, -l.units * int64(in.Quantity)})
		}
	}
	return true
}

// place checks that no unit leaves a place before it is there. Within one run, nothing waits.
func (c *orderCheck) place(w *model.Workflow, place model.Place, filling, draining []run) {
	var changes []lot
	for _, r := range filling {
		if !slices.Contains(r.operations, place.To) {
			changes = append(changes, lot{r.end, r.units})
		}
	}
	for _, r := range draining {
		if !slices.Contains(r.operations, place.From) {
			changes = append(changes, lot{r.start, -r.units})
		}
	}
	if place.Capacity != model.NoLimit {
		key := buffer{w.Name, place}
		c.waiting[key] = append(c.waiting[key], changes...)
	}
	if lowest, _ := extremes(changes); lowest.units < 0 {
		c.failf("%s starts %s at %s, before %s has ended", w.Name, place.To, c.at(lowest.t), place.From)
	}
}

func (c *orderCheck) contracts(contracts []Contract) {
	if contracts == nil {
		return
	}
	sold := map[string]int64{}
	for name := range c.made {
		sold[name] = 0
	}
	for _, contract := range contracts {
		if c.workflows[contract.Seller] != nil {
			sold[contract.Seller] += int64(contract.Quantity)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(sold)) {
		if sold[name] != c.made[name] {
			c.failf("%s sells %d units by contract, but makes %d", name, sold[name], c.made[name])
		}
	}
}

func (c *orderCheck) statedDeliveries(stated []Delivery, actual []lot) {
	var lots []lot
	for _, d := range stated {
		lots = append(lots, lot{c.floor(d.At), int64(d.Quantity)})
	}
	if len(stated) > 0 && !slices.Equal(byPeriod(lots), actual) {
		c.failf("the stated deliveries are not those that the runs give")
	}
}

func (c *orderCheck) statedAmount(name string, stated, actual float64) {
	if math.Abs(stated-actual) > 1e-6+1e-12*actual {
		c.failf("the stated %s is %.10g, but the runs give %.10g", name, stated, actual)
	}
}
