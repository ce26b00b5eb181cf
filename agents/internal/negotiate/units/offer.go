package units

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/grid"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/unitflow"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// made is a planned unit.
type made struct {
	at      int
	price   float64
	started bool
}

// offer plans on the lots that the suppliers offer, and offers the result.
func (c *subproblem) offer(ctx context.Context, offers, out map[negotiate.Link]supply.Offer) {
	st := c.now
	c.collect(offers)
	if b := c.base; b != nil && b.final && st.final && reflect.DeepEqual(b.firm, st.firm) && reflect.DeepEqual(b.offered, st.offered) {
		st.shares, st.loads, st.overdue, st.sent = b.shares, b.loads, b.overdue, b.sent
		maps.Copy(out, st.sent)
		return
	}
	c.solve(ctx)
	st.sent = map[negotiate.Link]supply.Offer{}
	c.divide()
	optimal := c.optimal(ctx)
	for f, links := range st.links {
		if len(links) > 0 {
			c.describe(f, optimal)
		}
	}
	maps.Copy(out, st.sent)
}

// collect pools the offers for each part.
func (c *subproblem) collect(offers map[negotiate.Link]supply.Offer) {
	st := c.now
	st.offered, st.inputs = make([][]lot, len(c.parts)), make([]input, len(c.parts))
	st.final = len(st.reserve) == 0 && c.alone()
	for p, part := range c.parts {
		var earliest []lot
		causes := make([]*supply.Cause, len(part.sellers))
		in, able := input{final: true}, 0
		for s, seller := range part.sellers {
			var soonest supply.Lots
			before := len(st.offered[p])
			for _, m := range part.buyers {
				o, answered := offers[negotiate.Link{Buyer: m.Name, Seller: seller}]
				if !answered {
					o = supply.Offer{Final: true, Refusal: fmt.Sprintf("%s, which makes %s for workflow %s, did not answer", seller, part.name, m.Model.Name)}
				}
				st.offered[p] = appendLots(appendLots(st.offered[p], o.Started, s, true), o.Lots, s, false)
				in.final, in.refusal = in.final && o.Final, cmp.Or(in.refusal, o.Refusal)
				st.searches = max(st.searches, min(o.Searches, 1000))
				causes[s] = cmp.Or(causes[s], o.Cause)
				if o.Earliest == nil {
					o.Earliest = slices.Concat(o.Started, o.Lots)
				}
				if o.Earliest.Quantity() > soonest.Quantity() {
					soonest = o.Earliest
				}
			}
			if earliest = appendLots(earliest, soonest, s, false); len(st.offered[p]) > before {
				able++
			}
		}
		st.offered[p] = sortLots(st.offered[p])
		st.inputs[p], st.final = in, st.final && in.final && able <= 1
		if c.base == nil {
			part.earliest, part.causes = sortLots(earliest), causes
		}
	}
}

// needed returns how much of a part the requirements use.
func (c *subproblem) needed(part int, requirements []requirement) int {
	sum := 0
	for _, w := range requirements {
		for _, in := range c.flows[w.Flow].Inputs {
			if in.Part == part {
				sum += w.Quantity * in.Quantity
			}
		}
	}
	return sum
}

// solve plans the firm requirements, and then the reserve ones with what is left.
func (c *subproblem) solve(ctx context.Context) {
	st := c.now
	search := unitflow.Search{Work: c.trialWork(offerWork), Seed: uint64(st.round), From: st.roughPlan}
	if c.base != nil {
		search.From = cmp.Or(st.roughPlan, c.base.shares[0].Schedule)
	}
	st.roughPlan = nil
	orders := !slices.ContainsFunc(st.firm, func(w requirement) bool { return !w.Order })
	if st.final && orders {
		search.Work = c.work(finalWork)
	}
	capacities, left := c.free(st.round), st.offered
	st.loads, st.overdue = make([][]unitflow.Span, len(capacities)), map[int]bool{}
	for i, requirements := range [][]requirement{st.firm, st.reserve} {
		if i > 0 && len(requirements) == 0 {
			break
		}
		requirements = c.within(requirements, plain(left))
		usable := slices.Clone(left)
		for p := range usable {
			usable[p] = withStarted(left[p], c.needed(p, requirements))
		}
		shop := c.shop(capacities, plain(usable), requirements)
		result := shop.Solve(ctx, search)
		st.shares = append(st.shares, newShare(requirements, result, usable))
		if i == 0 && !shop.Plain() {
			st.searches++
		}
		if i == 0 && !orders {
			// Other dates change nothing only where every unit is as early as it can be, for one buyer.
			st.final = st.final && shop.Plain() && len(st.links[0]) == 1
		}
		if c.alone() && (i > 0 || len(st.reserve) == 0) {
			break
		}
		capacities, left = slices.Clone(capacities), remaining(left, result.Supplies)
		for j, load := range result.Loads() {
			st.loads[j] = append(st.loads[j], load...)
			capacities[j].Busy = slices.Concat(capacities[j].Busy, load)
		}
		search = unitflow.Search{Work: c.trialWork(roughWork), Seed: search.Seed, Quick: true}
	}
}

func remaining(supplies [][]lot, used [][]unitflow.Lot) [][]lot {
	left := make([][]lot, len(supplies))
	for p, lots := range supplies {
		for i, l := range lots {
			if i < len(used[p]) {
				l.Quantity -= used[p][i].Quantity
			}
			if l.Quantity > 0 {
				left[p] = append(left[p], l)
			}
		}
	}
	return left
}

// newShare works out each unit's price with its parts, and whether work on it or on them has begun.
func newShare(requirements []requirement, r unitflow.Result, lots [][]lot) share {
	s := share{requirements, r, make([]made, r.Shop().Units())}
	for u := range r.Made() {
		s.units[u] = made{r.Delivery(u), r.Price(u), r.Shop().Pinned(u)}
	}
	// A unit that only takes a started part must not displace one that has begun itself.
	inherit := !slices.ContainsFunc(s.units, func(unit made) bool { return unit.started })
	for p, needs := range r.Needs() {
		unitflow.Cover(r.Supplies[p], needs, func(n, l, quantity int) {
			unit := &s.units[needs[n].Unit]
			unit.price += float64(quantity) * lots[p][l].Price
			unit.started = unit.started || inherit && lots[p][l].started
		})
	}
	return s
}

// split returns the lots of the units on which no work has begun, and of the others.
func split(units []made) (fresh, started supply.Lots) {
	for _, unit := range units {
		if unit.started && unit.at >= grid.Horizon {
			continue // It can never be finished, and must not keep a rival out.
		}
		if unit.started {
			started = negotiate.Put(started, unit.at, 1, unit.price)
		} else {
			fresh = negotiate.Put(fresh, unit.at, 1, unit.price)
		}
	}
	return negotiate.Tidy(fresh), negotiate.Tidy(started)
}

// divide shares the planned units out among the buyers.
func (c *subproblem) divide() {
	st := c.now
	pooled := make([][]made, len(c.workflows))
	type key struct {
		link  negotiate.Link
		order string
	}
	ordered := map[key][]made{}
	for _, s := range st.shares {
		pooled[0] = slices.Grow(pooled[0], len(s.units)/len(pooled))
		for u := range s.Made() {
			w := &s.requirements[s.Shop().Demand(u)]
			if !w.Order {
				pooled[w.Flow] = append(pooled[w.Flow], s.units[u])
				continue
			}
			ordered[key{w.link, w.order}] = append(ordered[key{w.link, w.order}], s.units[u])
			if s.units[u].at > w.Latest {
				st.overdue[w.Latest] = true
			}
		}
	}
	for f, links := range st.links {
		given := c.peg(f, pooled[f])
		for _, l := range links {
			var offer supply.Offer
			offer.Lots, offer.Started = split(given[l])
			for _, o := range st.calls[l].Orders {
				share := supply.Share{Order: o.ID}
				share.Lots, share.Started = split(ordered[key{l, o.ID}])
				offer.Orders = append(offer.Orders, share)
			}
			st.sent[l] = offer
		}
	}
}

// optimal reports whether no chain could serve the subproblem's orders for less.
func (c *subproblem) optimal(ctx context.Context) bool {
	st := c.now
	first := st.shares[0]
	if len(st.reserve) > 0 || quantity(first.requirements) < quantity(st.firm) ||
		slices.ContainsFunc(st.firm, func(w requirement) bool { return !w.Order }) ||
		slices.ContainsFunc(c.workflows, func(m *workflow) bool { return m.partial }) {
		return false
	}
	if st.final {
		return first.Report.Optimal
	}
	if c.base == nil {
		c.bound = -1
		if supplies := c.earliest(); quantity(c.within(st.firm, supplies)) == quantity(st.firm) {
			search := unitflow.Search{Work: c.work(roughWork), From: first.Schedule}
			c.bound = c.shop(c.capacities(nil), supplies, st.firm).Solve(ctx, search).Report.Bound
		}
	}
	return first.Report.Best <= c.bound+1e-9*max(1, c.bound)
}

// earliest returns the best that the suppliers could ever offer.
func (c *subproblem) earliest() [][]unitflow.Lot {
	lots := make([][]lot, len(c.parts))
	for p, part := range c.parts {
		lots[p] = part.earliest
	}
	return plain(lots)
}
