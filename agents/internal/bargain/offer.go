package bargain

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/solver"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// made is a planned unit.
type made struct {
	at      int
	price   float64
	started bool
}

// offer plans on the lots that the suppliers offer, and offers the result.
func (c *cell) offer(ctx context.Context, offers, out map[Link]supply.Offer) {
	st := c.now
	c.collect(offers)
	if b := c.base; b != nil && b.final && st.final && reflect.DeepEqual(b.firm, st.firm) && reflect.DeepEqual(b.offered, st.offered) {
		st.shares, st.loads, st.overdue, st.sent = b.shares, b.loads, b.overdue, b.sent
		maps.Copy(out, st.sent)
		return
	}
	c.solve(ctx)
	st.sent = map[Link]supply.Offer{}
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
func (c *cell) collect(offers map[Link]supply.Offer) {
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
				o, answered := offers[Link{m.Name, seller}]
				if !answered {
					o = supply.Offer{Final: true, Refusal: fmt.Sprintf("%s, which makes %s for workflow %s, did not answer", seller, part.name, m.Model.Name)}
				}
				st.offered[p] = appendLots(st.offered[p], o.Lots, s, o.Started)
				in.final, in.refusal = in.final && o.Final, cmp.Or(in.refusal, o.Refusal)
				causes[s] = cmp.Or(causes[s], o.Cause)
				if o.Earliest == nil {
					o.Earliest = o.Lots
				}
				if o.Earliest.Quantity() > soonest.Quantity() {
					soonest = o.Earliest
				}
			}
			if earliest = appendLots(earliest, soonest, s, 0); len(st.offered[p]) > before {
				able++
			}
		}
		st.offered[p] = withStarted(sortLots(st.offered[p]), c.needed(p))
		st.inputs[p], st.final = in, st.final && in.final && able <= 1
		if c.base == nil {
			part.earliest, part.causes = sortLots(earliest), causes
		}
	}
}

// needed returns how much of a part the round's wants use.
func (c *cell) needed(part int) int {
	sum := 0
	for _, w := range slices.Concat(c.now.firm, c.now.reserve) {
		for _, in := range c.flows[w.Flow].Inputs {
			if in.Part == part {
				sum += w.Quantity * in.Quantity
			}
		}
	}
	return sum
}

// solve plans the firm wants, and then the reserve ones with what is left.
func (c *cell) solve(ctx context.Context) {
	st := c.now
	search := solver.Search{Work: c.work(offerWork), Seed: uint64(st.round), From: st.sketch}
	if c.base != nil {
		search.From = cmp.Or(st.sketch, c.base.shares[0].Schedule)
	}
	orders := !slices.ContainsFunc(st.firm, func(w want) bool { return !w.Order })
	if st.final && orders {
		search.Work = c.work(finalWork)
	}
	capacities, supplies := c.free(st.round), plain(st.offered)
	st.loads, st.overdue = make([][]solver.Span, len(capacities)), map[int]bool{}
	for i, wants := range [][]want{st.firm, st.reserve} {
		if i > 0 && len(wants) == 0 {
			break
		}
		wants = c.within(wants, supplies)
		shop := c.shop(capacities, supplies, wants)
		result := shop.Solve(ctx, search)
		st.shares = append(st.shares, share{wants, result})
		if i == 0 && !orders {
			// Other dates change nothing only where every unit is as early as it can be, for one buyer.
			st.final = st.final && shop.Plain() && len(st.links[0]) == 1
		}
		if c.alone() && (i > 0 || len(st.reserve) == 0) {
			break
		}
		capacities, supplies = slices.Clone(capacities), remaining(supplies, result.Supplies)
		for j, load := range result.Loads() {
			st.loads[j] = append(st.loads[j], load...)
			capacities[j].Busy = slices.Concat(capacities[j].Busy, load)
		}
		search = solver.Search{Work: c.work(sketchWork), Seed: search.Seed, Quick: true}
	}
}

func remaining(supplies, used [][]solver.Lot) [][]solver.Lot {
	left := make([][]solver.Lot, len(supplies))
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

// prices returns what each unit costs with its parts.
func (s share) prices() []float64 {
	prices := make([]float64, s.Shop().Units())
	for u := range s.Made() {
		prices[u] = s.Price(u)
	}
	for p, needs := range s.Needs() {
		solver.Cover(s.Supplies[p], needs, func(n, l, quantity int) {
			prices[needs[n].Unit] += float64(quantity) * s.Supplies[p][l].Price
		})
	}
	return prices
}

// divide shares the planned units out among the buyers.
func (c *cell) divide() {
	st := c.now
	pooled := make([][]made, len(c.members))
	type key struct {
		link  Link
		order string
	}
	ordered := map[key]supply.Lots{}
	for _, s := range st.shares {
		shop, prices := s.Shop(), s.prices()
		for u := range s.Made() {
			w, unit := &s.wants[shop.Demand(u)], made{s.Delivery(u), prices[u], shop.Pinned(u)}
			if !w.Order {
				pooled[w.Flow] = append(pooled[w.Flow], unit)
				continue
			}
			ordered[key{w.link, w.order}] = put(ordered[key{w.link, w.order}], unit.at, 1, unit.price)
			if unit.at > w.Latest {
				st.overdue[w.Latest] = true
			}
			if unit.started {
				offer := st.sent[w.link]
				offer.Started++
				st.sent[w.link] = offer
			}
		}
	}
	for f, links := range st.links {
		given := allot(pooled[f], pooledWants(st.firm, f), pooledWants(st.reserve, f))
		for _, l := range links {
			offer := st.sent[l]
			for _, unit := range given[l] {
				if offer.Lots = put(offer.Lots, unit.at, 1, unit.price); unit.started {
					offer.Started++
				}
			}
			offer.Lots = tidy(offer.Lots)
			for _, o := range st.calls[l].Orders {
				offer.Orders = append(offer.Orders, supply.Share{Order: o.ID, Lots: tidy(ordered[key{l, o.ID}])})
			}
			st.sent[l] = offer
		}
	}
}

func pooledWants(wants []want, flow int) []*want {
	var units []*want
	for i := range wants {
		if w := &wants[i]; w.Flow == flow && !w.Order {
			for range w.Quantity {
				units = append(units, w)
			}
		}
	}
	return units
}

// allot gives each firm want the last unit that is in time, so far as that
// leaves enough for the others, and the other units to the reserves that can use them.
func allot(units []made, firm, reserve []*want) map[Link][]made {
	slices.SortStableFunc(units, func(a, b made) int { return cmp.Compare(a.at, b.at) })
	given, taken := map[Link][]made{}, make([]bool, len(units))
	firm = firm[:min(len(firm), len(units))]
	next := len(units) - 1
	for i, w := range slices.Backward(firm) {
		for next > i && (units[next].at > w.Due || units[next-1].started) {
			next--
		}
		given[w.link], taken[next] = append(given[w.link], units[next]), true
		next--
	}
	var keen, idle, missed []*want
	for _, w := range reserve {
		if w.keen {
			keen = append(keen, w)
		} else {
			idle = append(idle, w)
		}
	}
	for i, unit := range units {
		if taken[i] {
			continue
		}
		for len(keen) > 0 && keen[0].Due < unit.at {
			missed, keen = append(missed, keen[0]), keen[1:]
		}
		for _, queue := range []*[]*want{&keen, &idle, &missed} {
			if len(*queue) > 0 {
				l := (*queue)[0].link
				given[l], *queue = append(given[l], unit), (*queue)[1:]
				break
			}
		}
	}
	return given
}

// optimal reports whether no chain could serve the cell's orders for less.
func (c *cell) optimal(ctx context.Context) bool {
	st := c.now
	first := st.shares[0]
	if len(st.reserve) > 0 || quantity(first.wants) < quantity(st.firm) ||
		slices.ContainsFunc(st.firm, func(w want) bool { return !w.Order }) ||
		slices.ContainsFunc(c.members, func(m *member) bool { return m.partial }) {
		return false
	}
	if st.final {
		return first.Report.Optimal
	}
	if c.base == nil {
		c.bound = -1
		if supplies := c.earliest(); quantity(c.within(st.firm, supplies)) == quantity(st.firm) {
			search := solver.Search{Work: c.work(sketchWork), From: first.Schedule}
			c.bound = c.shop(c.capacities(nil), supplies, st.firm).Solve(ctx, search).Report.Bound
		}
	}
	return first.Report.Best <= c.bound+1e-9*max(1, c.bound)
}

// earliest returns the best that the suppliers could ever offer.
func (c *cell) earliest() [][]solver.Lot {
	lots := make([][]lot, len(c.parts))
	for p, part := range c.parts {
		lots[p] = part.earliest
	}
	return plain(lots)
}
