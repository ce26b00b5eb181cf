package units

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/grid"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/routing"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/unitflow"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// maxRuns is the most runs of single units that one subproblem plans.
const maxRuns = 4_000_000

// freeReserve is how many units a flow plans in reserve however few each buyer asks for.
const freeReserve = 48

// requirement is a demand with whom it is for.
type requirement struct {
	unitflow.Demand
	link  negotiate.Link
	order string
	keen  bool // a reserve that the buyer would take if it came in time
}

// begin turns the calls of a trial into requirements.
func (c *subproblem) begin(t trial, links map[string][]negotiate.Link) {
	st := &state{round: t.number, base: t.base, calls: t.calls}
	c.base = c.in(t.base)
	if c.base == nil || c.base.shares == nil {
		c.base, st.base = nil, 0
	}
	c.now, c.states = st, append(c.states, st)
	for f, m := range c.workflows {
		st.links = append(st.links, links[m.Name])
		firm, reserve := c.requirements(f, links[m.Name], t.calls)
		st.firm, st.reserve = append(st.firm, firm...), append(st.reserve, reserve...)
		longest := slices.MaxFunc(m.routes, func(a, b []*activity) int { return len(a) - len(b) })
		st.runs += (quantity(firm) + quantity(reserve)) * len(longest)
		if st.runs > maxRuns {
			st.firm, st.reserve = nil, nil
			st.refusal = fmt.Sprintf("workflow %s would need more than %d runs of single units, which is the most that are planned at once", m.Model.Name, maxRuns)
		}
	}
	numberKits(st.firm)
}

// numberKits finds the buyers that want equal quantities from several flows, and ties the n-th units of each together.
func numberKits(requirements []requirement) {
	ordered := map[negotiate.Link]int{}
	for _, w := range requirements {
		if !w.Order {
			ordered[w.link] += w.Quantity
		}
	}
	type kit struct {
		buyer    string
		quantity int
	}
	size, first, next, free := map[kit]int{}, map[kit]int{}, map[negotiate.Link]int{}, 1
	for l, n := range ordered {
		size[kit{l.Buyer, n}]++
	}
	for i := range requirements {
		w := &requirements[i]
		k := kit{w.link.Buyer, ordered[w.link]}
		if w.Order || size[k] < 2 {
			continue
		}
		if first[k] == 0 {
			first[k], free = free, free+k.quantity
		}
		w.Kit, w.Late = first[k]+next[w.link], w.Late/float64(size[k])
		next[w.link] += w.Quantity
	}
}

func quantity(requirements []requirement) int {
	sum := 0
	for _, w := range requirements {
		sum += w.Quantity
	}
	return sum
}

// requirements returns what a flow must plan, and what it plans in reserve.
func (c *subproblem) requirements(flow int, links []negotiate.Link, calls map[negotiate.Link]supply.Call) (firm, reserve []requirement) {
	most, ordered := 0, 0
	for _, l := range links {
		call := calls[l]
		firm = slices.Grow(firm, len(call.Wanted))
		for _, o := range call.Orders {
			w := requirement{link: l, order: o.ID, keen: true, Demand: unitflow.Demand{
				Flow: flow, Order: true, Due: grid.Clamp(o.Due), Latest: grid.Clamp(o.Latest), Early: routing.Rate(o.Early), Late: routing.Rate(o.Late), Flat: o.Flat,
			}}
			firm, reserve = add(firm, w, o.Quantity), add(reserve, w, o.Reserve)
			ordered += min(max(o.Reserve, 0), maxRuns)
		}
		for _, n := range call.Wanted {
			firm = add(firm, requirement{link: l, Demand: unitflow.Demand{Flow: flow, Due: grid.Clamp(n.At), Late: routing.Rate(n.Price)}}, n.Quantity)
		}
		for _, n := range call.Reserve {
			w := requirement{link: l, keen: n.Price > 0, Demand: unitflow.Demand{Flow: flow, Due: grid.Clamp(n.At), Late: routing.Rate(n.Price)}}
			reserve = add(reserve, w, n.Quantity)
		}
		most = max(most, call.Wanted.Quantity()+call.Reserve.Quantity())
	}
	// Rival buyers ask for the same units, so their reserves must not add up from level to level.
	slices.SortStableFunc(reserve, func(a, b requirement) int {
		return cmp.Or(negotiate.CompareBool(b.Order, a.Order), negotiate.CompareBool(b.keen, a.keen), cmp.Compare(a.Due, b.Due))
	})
	reserve, _ = cut(reserve, ordered+max(most, freeReserve))
	// What has begun is planned whoever takes it.
	promoted, reserve := cut(reserve, len(c.pins[flow])-quantity(firm))
	firm = append(firm, promoted...)
	for _, list := range [][]requirement{firm, reserve} {
		slices.SortStableFunc(list, func(a, b requirement) int {
			return cmp.Or(negotiate.CompareBool(b.Order, a.Order), cmp.Compare(a.Due, b.Due))
		})
	}
	pins := c.pins[flow]
	for i := range firm {
		if n := min(len(pins), firm[i].Quantity); n > 0 {
			firm[i].Pinned, pins = pins[:n], pins[n:]
		}
	}
	return firm, reserve
}

func add(requirements []requirement, w requirement, quantity int) []requirement {
	if quantity <= 0 {
		return requirements
	}
	w.Quantity = min(quantity, maxRuns+1)
	return append(requirements, w)
}

// cut splits requirements after so many units.
func cut(requirements []requirement, units int) (first, rest []requirement) {
	for _, w := range requirements {
		n := min(max(units, 0), w.Quantity)
		first, rest = add(first, w, n), add(rest, w, w.Quantity-n)
		units -= n
	}
	return first, rest
}

// within returns as much of the requirements as there are parts for, the first ones first.
func (c *subproblem) within(requirements []requirement, supplies [][]unitflow.Lot) []requirement {
	left := make([]int, len(supplies))
	for p, lots := range supplies {
		for _, l := range lots {
			left[p] += l.Quantity
		}
	}
	kept := make([]requirement, 0, len(requirements))
	per := make([]int, len(supplies))
	for _, w := range requirements {
		clear(per)
		n := w.Quantity
		for _, in := range c.flows[w.Flow].Inputs {
			per[in.Part] += in.Quantity
			n = min(n, left[in.Part]/max(per[in.Part], 1))
		}
		for p := range per {
			left[p] -= n * per[p]
		}
		kept = add(kept, w, n)
	}
	return kept
}
