package frepple

import (
	"cmp"
	"errors"
	"math"
	"slices"
)

// routeBuilder collects the steps of an operation, of its suboperations, and of the operations that block them.
type routeBuilder struct {
	*operations
	product *part
	route   *route
	yield   float64
	ends    map[*row][]*step // of the operations added so far
	open    map[*row]bool    // the operations being added
}

// add puts an operation after some steps, and returns its last ones.
func (b *routeBuilder) add(op *row, after []*step) []*step {
	if b.open[op] {
		op.reject("name", errors.New("waits for itself"))
		return nil
	}
	if ends, added := b.ends[op]; added {
		return ends
	}
	b.open[op] = true
	b.used[op] = true
	defer delete(b.open, op)
	after = slices.Concat(after, b.addBlockers(op))
	if op.duration("posttime") > 0 {
		op.warnf("the post-operation time, which frePPLe keeps only if it can, is dropped")
	}
	if op.word("type") == "routing" {
		b.ends[op] = b.addRouting(op, after)
	} else {
		b.ends[op] = b.addStep(op, after)
	}
	return b.ends[op]
}

func (b *routeBuilder) addBlockers(op *row) (ends []*step) {
	for _, r := range b.blockers[op.text("name")] {
		blocker := r.refer("blockedby", b.byName)
		if blocker == nil {
			continue
		}
		if r.number("quantity", 1) != 1 {
			r.warnf("the quantity of a dependency is dropped, so both operations run the same")
		}
		last := b.add(blocker, nil)
		if wait := r.duration("hardsafetyleadtime"); wait > 0 {
			last = []*step{{name: "wait for " + blocker.text("name") + " before " + op.text("name"), after: last, setup: wait}}
			b.route.steps = append(b.route.steps, last...)
		}
		ends = append(ends, last...)
	}
	return ends
}

// addRouting runs the suboperations in a row, unless dependencies among them give their order.
func (b *routeBuilder) addRouting(op *row, after []*step) (ends []*step) {
	children := b.children[op.text("name")]
	waitsForSibling := func(child *row) bool {
		return slices.ContainsFunc(b.blockers[child.text("name")], func(r *row) bool { return slices.Contains(children, b.byName[r.text("blockedby")]) })
	}
	inRow := !slices.ContainsFunc(children, waitsForSibling)
	for i, child := range children {
		if inRow && i > 0 {
			after = ends
			ends = nil
		}
		ends = append(ends, b.add(child, after)...)
	}
	for _, r := range b.loads[op.text("name")] {
		r.warnf("the resources of a routing itself are dropped; give them to its steps")
	}
	if len(children) > 0 && b.ends[children[0]] != nil {
		first := b.ends[children[0]][0]
		first.cost += op.number("cost", 0)
		b.addFlows(first, op)
	}
	return ends
}

func (b *routeBuilder) addStep(op *row, after []*step) []*step {
	s := &step{name: op.text("name"), setup: op.duration("duration"), cost: op.number("cost", 0)}
	for _, before := range after {
		if !slices.Contains(s.after, before) {
			s.after = append(s.after, before)
		}
	}
	if perUnit := op.duration("durationper"); op.word("type") == "timeper" {
		s.perUnit = perUnit
	}
	s.batch = cmp.Or(op.number("sizemaximum", 0), b.route.row.number("sizemaximum", 0))
	if op != b.route.row && max(op.number("sizeminimum", 1), op.number("sizemultiple", 1)) > 1 {
		op.warnf("the size minimum and multiple of a step are dropped; those of its routing count")
	}
	b.route.steps = append(b.route.steps, s)
	b.addFlows(s, op)
	ends := append([]*step{s}, b.resources.addLoads(b.route, s, b.loads[op.text("name")], "quantity")...)
	b.resources.addHours(s, op, b.locations[cmp.Or(op.text("location"), b.product.location)])
	return ends
}

func (b *routeBuilder) addFlows(s *step, op *row) {
	for _, alternates := range b.alternatesOf(b.flows[op.text("name")]) {
		var list []material
		for _, r := range alternates {
			if m, consumed := b.flow(s, r); consumed {
				location := cmp.Or(r.text("location"), op.text("location"), b.product.location)
				list = append(list, material{b.network.part(r.text("item"), location), m})
			}
		}
		if list != nil {
			s.materials = append(s.materials, list)
		}
	}
}

// flow returns the quantity per unit that a row consumes, if it does.
func (b *routeBuilder) flow(s *step, r *row) (float64, bool) {
	if !r.require("item") || b.network.tools[r.text("item")] {
		return 0, false
	}
	quantity := r.number("quantity", 0)
	if r.number("quantityfixed", 0) != 0 {
		r.warnf("the fixed quantity is dropped")
	}
	if transfer := r.number("transferbatch", 0); transfer > 0 && quantity != 0 {
		size := transfer / math.Abs(quantity)
		s.batch = min(cmp.Or(s.batch, size), size)
		r.warnf("the step runs in batches of its smallest transfer quantity, each with the fixed duration")
	}
	switch when := r.word("type"); {
	case quantity < 0 && when == "end":
		r.warnf("the material is taken at the start of the step, not at its end")
	case quantity > 0 && r.text("item") == b.product.item:
		b.yield = quantity
		if when == "start" {
			r.warnf("the product comes at the end of the route, not at the start of the step")
		}
	case quantity > 0:
		r.warnf("a by-product is dropped")
	}
	return -quantity, quantity < 0
}
