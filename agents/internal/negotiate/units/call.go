package units

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/grid"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/unitflow"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// The work of one search, in runs placed, at an effort of 1.
const (
	roughWork = 100_000    // where a rough plan will do
	callWork  = 220_000    // to find what to ask for
	offerWork = 330_000    // in one round of several
	finalWork = 12_000_000 // when no later round can bring more
)

// These vary the calls from trial to trial.
var (
	// expediteFactors are the mean shares of the way from a part's offered date to its earliest.
	expediteFactors = []float64{0.12, 0.06, 1, 0.5, 0.25, 0.12, 0.5, 0.25}
	// weightSpreads are the standard deviations of the logarithm of an order's weight.
	weightSpreads = []float64{0, 0.75, 1.5}
)

// unlimited is more of a part than any plan needs.
const unlimited = 1 << 50

// call plans on the parts that the subproblem expects, and asks for each by the date that this plan needs it.
func (c *subproblem) call(ctx context.Context, out map[negotiate.Link]supply.Call) {
	st := c.now
	if len(c.parts) == 0 || len(st.firm)+len(st.reserve) == 0 {
		return
	}
	var assumed [][]lot
	if c.base != nil && st.round%2 == 0 && !c.alone() {
		assumed = c.assumedSupply(true)
		st.roughPlan = c.jointRoughPlan(ctx, c.shop(c.free(st.round), plain(assumed), st.firm))
	}
	if st.roughPlan != nil {
		st.promised = st.roughPlan.Loads()
		c.ask(st.roughPlan, st.roughPlan, assumed, out)
	} else {
		assumed = c.assumedSupply(false)
		// Suppliers mostly get shared machines first, as they are planned first. Now and then the buyer does.
		first, round := c.base != nil && st.round%4 == 3 && !c.alone(), st.base
		if first {
			round = st.round
		}
		st.roughPlan = c.roughPlan(ctx, c.free(round), assumed)
		c.ask(st.roughPlan, c.backwardSchedule(st.roughPlan), assumed, out)
		if first {
			st.promised = st.roughPlan.Postponed(st.roughPlan.Slack()).Loads()
		}
	}
	if len(st.reserve) > 0 {
		c.askReserve(out)
	}
	for _, p := range c.parts {
		for _, m := range p.buyers {
			for _, seller := range p.sellers {
				call := out[negotiate.Link{Buyer: m.Name, Seller: seller}]
				call.Wanted, call.Reserve = negotiate.Tidy(call.Wanted), negotiate.Tidy(call.Reserve)
				out[negotiate.Link{Buyer: m.Name, Seller: seller}] = call
			}
		}
	}
}

// roughPlan plans the firm requirements on the lots assumed.
func (c *subproblem) roughPlan(ctx context.Context, capacities []unitflow.Capacity, assumed [][]lot) *unitflow.Schedule {
	st := c.now
	shop := c.shop(capacities, plain(assumed), c.reweighted())
	search := unitflow.Search{Work: c.trialWork(roughWork), Seed: uint64(st.round), Quick: true}
	if c.base == nil && shop.Plain() {
		return shop.Earliest()
	}
	if c.base != nil {
		search.From = c.base.shares[0].Schedule
		if st.hasOrders() {
			search.Work = c.trialWork(callWork)
		}
	}
	return shop.Solve(ctx, search).Schedule
}

// reweighted returns the firm requirements, in some trials with the orders' penalties for lateness
// scaled at random. The calls then favour other orders, which leads out of a local optimum.
func (c *subproblem) reweighted() []requirement {
	st := c.now
	spread := weightSpreads[st.round%len(weightSpreads)]
	if c.base == nil || spread == 0 {
		return st.firm
	}
	random := rand.New(rand.NewPCG(uint64(st.round), 11))
	firm := slices.Clone(st.firm)
	for i := range firm {
		if firm[i].Order {
			firm[i].Late *= math.Exp(spread * random.NormFloat64())
		}
	}
	return firm
}

func (st *state) hasOrders() bool {
	return slices.ContainsFunc(st.firm, func(w requirement) bool { return w.Order })
}

// backwardSchedule returns the latest schedule that delivers when the buyers ask, however early it must begin.
func (c *subproblem) backwardSchedule(schedule *unitflow.Schedule) *unitflow.Schedule {
	shop, deadlines := schedule.Shop(), schedule.Dues()
	for u := range schedule.Made() {
		if d := &shop.Demands[shop.Demand(u)]; d.Order && c.base != nil {
			deadlines[u] = min(max(deadlines[u], schedule.Delivery(u)), d.Latest)
		}
	}
	// What has begun cannot move, so the rest of its unit must not be put before it.
	for u := range schedule.Made() {
		if shop.Pinned(u) {
			deadlines[u] = max(deadlines[u], schedule.Delivery(u))
		}
	}
	return schedule.Backward(deadlines)
}

// assumedSupply returns the lots to plan on: without limit at first, and later those of
// the best round. Whoever serves the orders assumes that they come somewhat sooner.
// In a joint plan, the parts made at this site may come as soon as they ever can.
func (c *subproblem) assumedSupply(jointly bool) [][]lot {
	st := c.now
	assumed := make([][]lot, len(c.parts))
	random := rand.New(rand.NewPCG(uint64(st.round), 7))
	bold := st.hasOrders()
	expediteFactor := expediteFactors[st.round%len(expediteFactors)]
	for p, part := range c.parts {
		last := lot{seller: unitflow.None, Lot: unitflow.Lot{Quantity: unlimited}}
		if c.base != nil {
			assumed[p] = slices.Clone(c.base.offered[p])
			if maker, _ := c.site.maker(part); jointly && maker != nil {
				assumed[p] = slices.Clone(part.earliest)
			} else if bold {
				advance(assumed[p], part, expediteFactor*2*random.Float64())
			}
			// A seller's price depends on which of its parts its rivals have got, so every other round leaves that out.
			if floors := part.floors(); bold && st.round%2 == 0 {
				for i := range assumed[p] {
					assumed[p][i].Price = floors[assumed[p][i].seller]
				}
			}
			// More may be wanted than was offered.
			for _, l := range assumed[p] {
				last.At, last.Price = max(last.At, l.At), max(last.Price, l.Price)
			}
		}
		assumed[p] = append(sortLots(assumed[p]), last)
	}
	return assumed
}

// advance brings lots forward by a share of the mean time between them and the earliest possible.
func advance(lots []lot, p *part, share float64) {
	least := make([]int, len(lots))
	for seller := range p.sellers {
		earliest := slices.DeleteFunc(slices.Clone(p.earliest), func(l lot) bool { return l.seller != seller })
		count := 0
		for i, l := range lots {
			if l.seller != seller {
				continue
			}
			count += l.Quantity
			for len(earliest) > 0 && earliest[0].Quantity < count {
				count, earliest = count-earliest[0].Quantity, earliest[1:]
			}
			if least[i] = l.At; len(earliest) > 0 {
				least[i] = min(l.At, earliest[0].At)
			}
		}
	}
	room := 0.0
	for i, l := range lots {
		// A lot from a resource that is down for good does not come a little sooner. Moved half-mode, it would ask for a million periods.
		if l.At >= grid.Horizon {
			least[i] = l.At
		}
		room += float64(l.At-least[i]) / float64(len(lots))
	}
	for i := range lots {
		lots[i].At = max(least[i], lots[i].At-int(share*room+0.7))
	}
}

// ask adds the needs of a schedule to the calls. Each need is wanted from the
// seller whose lot would meet it, and asked of the rivals in reserve.
func (c *subproblem) ask(planned, backwardSchedule *unitflow.Schedule, assumed [][]lot, out map[negotiate.Link]supply.Call) {
	shop, serves := planned.Shop(), planned.Serves()
	for p, needs := range backwardSchedule.Needs() {
		part, turn := c.parts[p], 0
		floors := part.floors()
		calls := make([][]supply.Call, len(c.workflows))
		for f, m := range c.workflows {
			for _, seller := range part.sellers {
				calls[f] = append(calls[f], out[negotiate.Link{Buyer: m.Name, Seller: seller}])
			}
		}
		cover(assumed[p], needs, func(n, l, quantity int) {
			need, from := needs[n], assumed[p][l]
			d := &shop.Demands[serves[need.Unit]]
			loss := c.loss(d, planned.Delivery(need.Unit)) / float64(need.Quantity)
			known := from.seller != unitflow.None
			if !known {
				from.seller, turn = turn%len(part.sellers), turn+1
			}
			for s := range part.sellers {
				call := &calls[d.Flow][s]
				if shop.Pinned(need.Unit) {
					call.Begun = negotiate.Put(call.Begun, need.At, quantity, 0)
				}
				switch {
				case s == from.seller:
					call.Wanted = negotiate.Put(call.Wanted, need.At, quantity, loss)
				case !known || floors[s] < from.Price:
					call.Reserve = negotiate.Put(call.Reserve, max(need.At, from.At), quantity, loss)
				case from.At > need.At:
					call.Reserve = negotiate.Put(call.Reserve, from.At-1, quantity, loss)
				default:
					call.Reserve = negotiate.Put(call.Reserve, need.At, quantity, 0)
				}
			}
		})
		for f, m := range c.workflows {
			for s, seller := range part.sellers {
				if slices.Contains(part.buyers, m) {
					out[negotiate.Link{Buyer: m.Name, Seller: seller}] = calls[f][s]
				}
			}
		}
	}
}

// askReserve asks all sellers for the parts of the units in reserve, as these fit after the firm ones.
func (c *subproblem) askReserve(out map[negotiate.Link]supply.Call) {
	st := c.now
	capacities, plenty := slices.Clone(st.roughPlan.Shop().Capacities), make([][]unitflow.Lot, len(c.parts))
	for i, load := range st.roughPlan.Loads() {
		capacities[i].Busy = slices.Concat(capacities[i].Busy, load)
	}
	for p := range plenty {
		plenty[p] = []unitflow.Lot{{Quantity: unlimited}}
	}
	planned := c.shop(capacities, plenty, st.reserve).Earliest()
	// A flow's first units are worth making as long as a keen buyer's date is still ahead.
	keen := make([][]*requirement, len(c.workflows))
	for f := range keen {
		keen[f] = slices.DeleteFunc(pooledRequirements(st.reserve, f), func(w *requirement) bool { return !w.keen })
	}
	deadlines, worth := planned.Slack(), make([]float64, planned.Shop().Units())
	for u := range planned.Made() {
		w := &st.reserve[planned.Shop().Demand(u)]
		queue := &keen[w.Flow]
		for len(*queue) > 0 && (*queue)[0].Due < planned.Delivery(u) {
			*queue = (*queue)[1:]
		}
		if w.Order {
			worth[u] = w.Late
		} else if len(*queue) > 0 {
			worth[u], deadlines[u], *queue = (*queue)[0].Late, (*queue)[0].Due, (*queue)[1:]
		}
	}
	for p, needs := range planned.Backward(deadlines).Needs() {
		for _, need := range needs {
			m := c.workflows[st.reserve[planned.Shop().Demand(need.Unit)].Flow]
			for _, seller := range c.parts[p].sellers {
				call := out[negotiate.Link{Buyer: m.Name, Seller: seller}]
				call.Reserve = negotiate.Put(call.Reserve, need.At, need.Quantity, worth[need.Unit]/float64(need.Quantity))
				out[negotiate.Link{Buyer: m.Name, Seller: seller}] = call
			}
		}
	}
}

// loss returns what a period's delay of a unit costs.
func (c *subproblem) loss(d *unitflow.Demand, delivery int) float64 {
	loss := max(d.Late, 1e-3)
	if d.Order && c.base != nil && (delivery >= d.Latest || c.base.overdue[d.Latest]) {
		return 100 * max(loss, 1)
	}
	return loss
}

// floors returns each seller's least price.
func (p *part) floors() []float64 {
	floors := make([]float64, len(p.sellers))
	for _, l := range p.earliest {
		if floors[l.seller] == 0 || l.Price < floors[l.seller] {
			floors[l.seller] = l.Price
		}
	}
	return floors
}
