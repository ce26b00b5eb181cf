package plan

import (
	"cmp"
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
	id       string
	arrivals map[string][]lot // by part
	uses     map[string][]movement
	made     map[*model.Workflow]int64
	cost     float64
}

func (c *orderCheck) failf(format string, args ...any) {
	c.verifier.failf("order %s: "+format, append([]any{c.id}, args...)...)
}

// order checks one order and returns its penalty plus the cost of its runs.
func (v *verifier) order(want model.Order, o *Order) float64 {
	c := &orderCheck{verifier: v, id: o.ID, arrivals: map[string][]lot{}, uses: map[string][]movement{}, made: map[*model.Workflow]int64{}}
	runs, ok := c.runs(want, o)
	for _, w := range slices.SortedFunc(maps.Keys(runs), compareWorkflows) {
		ok = ok && c.workflow(w, runs[w])
	}
	if !ok {
		v.incomplete = true
		return 0 // whatever else is wrong would only follow from that
	}
	var delivered []lot
	if v.pooled {
		delivered = c.deliverFromStock(want, o)
	} else {
		delivered = c.deliverAsMade(want, o)
	}
	if n := total(delivered); n != int64(want.Quantity) {
		c.failf("%d of %d units are delivered", n, want.Quantity)
	}
	if n := len(delivered); n > 0 && !want.Latest.IsZero() && v.time(delivered[n-1].t).After(want.Latest) {
		c.failf("the delivery at %s is after the latest date", v.at(delivered[n-1].t))
	}
	penalty := 0.0
	for _, l := range delivered {
		penalty += float64(l.units) * want.Penalty.For(int(l.t-v.floor(want.Due)))
	}
	if !want.Penalty.Flat {
		penalty *= v.penaltyShare
	}
	c.statedAmount("penalty", o.Penalty, penalty)
	return penalty + c.cost
}

func compareWorkflows(a, b *model.Workflow) int {
	return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Site, b.Site))
}

// deliverAsMade checks an order that must make just what it uses, and returns its deliveries.
func (c *orderCheck) deliverAsMade(want model.Order, o *Order) []lot {
	delivered := byPeriod(c.arrivals[want.Product])
	delete(c.arrivals, want.Product)
	for part, arrivals := range c.arrivals {
		c.uses[part] = append(c.uses[part], movementsOf(arrivals, 1)...)
	}
	for _, part := range slices.Sorted(maps.Keys(c.uses)) {
		if lowest, left := follow(c.uses[part]); lowest.quantity < 0 {
			c.failf("%s is used before it arrives: %.10g short at %s", part, -lowest.quantity, c.at(lowest.t))
		} else if left > 0 {
			c.failf("%.10g more of %s are made than used", left, part)
		}
	}
	c.contracts(o.Contracts)
	if len(o.Deliveries) > 0 && !slices.Equal(c.lotsOf(o.Deliveries), delivered) {
		c.failf("the stated deliveries are not those that the runs give")
	}
	c.statedAmount("cost", o.Cost, c.cost)
	return delivered
}

// deliverFromStock books an order's parts with those of all others, and returns its deliveries.
func (c *orderCheck) deliverFromStock(want model.Order, o *Order) []lot {
	delivered := c.lotsOf(o.Deliveries)
	if want.Complete && len(delivered) > 1 {
		c.failf("the units must all leave together")
	}
	unmatched := map[int64]int64{}
	for _, l := range delivered {
		unmatched[l.t] = l.units
	}
	left := int64(want.Quantity)
	for _, arrival := range byPeriod(slices.Clone(c.arrivals[want.Product])) {
		units := min(arrival.units, left)
		left -= units
		if !want.Complete && unmatched[arrival.t] < units {
			c.failf("units made for it arrive at %s, and are not delivered then", c.at(arrival.t))
		}
	}
	for part, arrivals := range c.arrivals {
		c.stock[part] = append(c.stock[part], movementsOf(arrivals, 1)...)
	}
	for part, uses := range c.uses {
		c.stock[part] = append(c.stock[part], uses...)
	}
	c.stock[want.Product] = append(c.stock[want.Product], movementsOf(delivered, -1)...)
	c.verifier.cost += c.cost
	c.statedCost += o.Cost
	return delivered
}

// runs returns the order's runs by workflow, and whether each is one that its workflow can have.
func (c *orderCheck) runs(want model.Order, o *Order) (map[*model.Workflow][]run, bool) {
	runs := map[*model.Workflow][]run{}
	ok := true
	for _, r := range o.Runs {
		w := c.workflowOf(r.Workflow, r.Site)
		matched, cause := c.match(w, r)
		if cause == "" && !c.pooled && !want.Latest.IsZero() && r.End.After(want.Latest) {
			cause = "the run ends after the order's latest date"
		}
		if cause != "" {
			c.failf("the run of %s (%s) at %s: %s", r.Workflow, strings.Join(r.Operations, ", "), r.Start.In(c.zone).Format(time.RFC3339), cause)
			ok = false
			continue
		}
		runs[w] = append(runs[w], matched)
		for _, held := range matched.holds {
			c.work[held.resource] = append(c.work[held.resource], holding{matched.periodSpan, held.units, matched.family})
		}
	}
	for _, contract := range o.Contracts {
		if w := c.workflowOf(contract.Seller, contract.SellerSite); contract.Private && w != nil && runs[w] == nil {
			c.failf("%s keeps its runs private, so the plan cannot be verified", contract.Seller)
			ok = false
		}
	}
	return runs, ok
}

// branchOf returns the alternative of a workflow whose operations are just those that are run, or else its first.
func branchOf(w *model.Workflow, through map[string][]run) *model.Workflow {
	for _, branch := range w.Alternatives() {
		if len(branch.Operations) == len(through) && !slices.ContainsFunc(branch.Operations, func(op model.Operation) bool { return through[op.Name] == nil }) {
			return branch
		}
	}
	return w.Alternatives()[0]
}

// workflow checks the flow through one net, and books what it makes and uses. It reports whether every unit is finished.
func (c *orderCheck) workflow(whole *model.Workflow, runs []run) bool {
	through := map[string][]run{}
	starts := map[string][]lot{}
	ends := map[string][]lot{}
	for _, r := range runs {
		c.cost += r.cost * float64(r.units)
		for _, op := range r.operations {
			through[op] = append(through[op], r)
			starts[op] = append(starts[op], lot{r.start, r.units})
			ends[op] = append(ends[op], lot{r.end, r.units})
		}
	}
	w := branchOf(whole, through)
	if len(through) > len(w.Operations) {
		c.failf("the runs of %s follow no one branch of its net", w.Name)
		return false
	}
	first := w.Operations[0].Name
	units := total(ends[first])
	var finished []lot
	for i, op := range w.Operations {
		if n := total(ends[op.Name]); n != units {
			c.failf("%s runs %d units through %s, but %d through %s", w.Name, units, first, n, op.Name)
			return false
		}
		starts[op.Name] = byPeriod(starts[op.Name])
		ends[op.Name] = byPeriod(ends[op.Name])
		if i == 0 {
			finished = ends[op.Name]
		}
		finished = pairUp(finished, ends[op.Name], func(a, b int64) int64 { return max(a, b) })
	}
	if units < int64(w.Minimum) || units%int64(max(w.Multiple, 1)) != 0 {
		c.failf("%s makes %d units, which breaks its minimum or its multiple", w.Name, units)
	}
	c.made[whole] = units
	c.cost += w.Price * float64(units)
	for _, l := range finished {
		c.arrivals[w.Product] = append(c.arrivals[w.Product], lot{l.t + c.periods(w.Shipping), l.units})
	}
	for _, place := range w.Places {
		c.place(w, place, through[place.From], through[place.To])
	}
	for _, in := range w.Inputs {
		needed := starts[in.Operations[0]]
		for _, op := range in.Operations[1:] {
			needed = pairUp(needed, starts[op], func(a, b int64) int64 { return min(a, b) })
		}
		c.uses[in.Part] = append(c.uses[in.Part], movementsOf(needed, -in.PerUnit())...)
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
		key := buffer{w.Name, w.Site, place}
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
	sold := map[*model.Workflow]int64{}
	for w := range c.made {
		sold[w] = 0
	}
	for _, contract := range contracts {
		isHire := contract.Part == "" && c.resources[contract.Seller] != nil
		if w := c.workflowOf(contract.Seller, contract.SellerSite); w != nil && !isHire {
			sold[w] += int64(contract.Quantity)
		}
	}
	for _, w := range slices.SortedFunc(maps.Keys(sold), compareWorkflows) {
		if sold[w] != c.made[w] {
			c.failf("%s sells %d units by contract, but makes %d", w.Name, sold[w], c.made[w])
		}
	}
}

func (c *orderCheck) lotsOf(stated []Delivery) []lot {
	var lots []lot
	for _, d := range stated {
		if c.pooled && (d.Quantity < 1 || !c.onGrid(d.At)) {
			c.failf("the delivery of %d at %s is empty, before the start or off the grid", d.Quantity, d.At.In(c.zone).Format(time.RFC3339))
		}
		lots = append(lots, lot{c.floor(d.At), int64(d.Quantity)})
	}
	return byPeriod(lots)
}

func (c *orderCheck) statedAmount(name string, stated, actual float64) {
	const absoluteError, relativeError = 1e-6, 1e-9
	if math.Abs(stated-actual) > absoluteError+relativeError*actual {
		c.failf("the stated %s is %.10g, but the runs give %.10g", name, stated, actual)
	}
}
