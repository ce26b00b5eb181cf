package customer

import (
	"cmp"
	"math"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/grid"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/routing"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// choice is the best that one trial's offers allow.
type choice struct {
	trial   int
	since   int // the last trial of the first round that was as good
	calls   map[string]supply.Call
	offers  map[string]supply.Offer
	shares  map[sale]supply.Share
	taken   map[*order][]offeredLot
	missed  map[*order]int // units not offered by the order's latest date
	overdue float64
	cost    float64
	byLevel []float64 // the cost of each level of priority
	started int       // units taken on which work has begun

	final, optimal bool
}

type sale struct{ seller, order string }

// offeredLot is a lot with where it comes from.
type offeredLot struct {
	supply.Lot
	seller  int // the index among the order's
	started bool
}

func appendLots(lots []offeredLot, offered supply.Lots, seller int, started bool) []offeredLot {
	for _, l := range offered {
		if l.Quantity > 0 {
			lots = append(lots, offeredLot{supply.Lot{At: min(max(l.At, -grid.Horizon), grid.Horizon+1), Quantity: l.Quantity, Price: routing.Rate(l.Price)}, seller, started})
		}
	}
	return lots
}

func sortByDate(lots []offeredLot) []offeredLot {
	slices.SortStableFunc(lots, func(a, b offeredLot) int { return cmp.Compare(a.At, b.At) })
	return lots
}

// nthUnit returns the lot that holds the n-th unit, counted from 1.
func nthUnit(lots []offeredLot, n int) (offeredLot, bool) {
	for _, l := range lots {
		n -= l.Quantity
		if n <= 0 {
			return l, true
		}
	}
	return offeredLot{}, false
}

// choose takes the cheapest offered units for each order.
func (c *Customer) choose(trial int, offers map[string]supply.Offer) *choice {
	ch := &choice{
		trial: trial, calls: negotiate.CallsOf(c.calls, trial-(c.trial-c.width+1)), offers: offers, shares: map[sale]supply.Share{}, taken: map[*order][]offeredLot{}, missed: map[*order]int{},
		byLevel: make([]float64, c.levels), final: true, optimal: true,
	}
	for seller, offer := range offers {
		for _, share := range offer.Orders {
			ch.shares[sale{seller, share.Order}] = share
		}
	}
	for _, o := range c.open() {
		var lots []offeredLot
		for s, seller := range o.sellers {
			offer, answered := offers[seller]
			ch.final = ch.final && (offer.Final || !answered)
			withoutRival := len(o.sellers) == 1 || offer.LotSite != "" && offer.LotSite == offers[o.sellers[0]].LotSite
			ch.optimal = ch.optimal && offer.Optimal && withoutRival
			lost := c.closing && offer.LotSite != c.best.sourceOf(o)
			if !lost && (offer.LotSite != "" || !o.needsLots) {
				share := ch.shares[sale{seller, o.ID}]
				lots = appendLots(appendLots(lots, share.Started, s, true), share.Lots, s, false)
			}
		}
		ch.take(o, lots)
	}
	return ch
}

func (ch *choice) take(o *order, lots []offeredLot) {
	cost := func(l offeredLot) float64 { return l.Price + o.Penalty.For(l.At-o.due) }
	distance := func(l offeredLot) int { return max(l.At-o.due, o.due-l.At) }
	slices.SortStableFunc(lots, func(a, b offeredLot) int {
		return cmp.Or(
			cmp.Compare(max(a.At, o.latest), max(b.At, o.latest)), negotiate.CompareBool(b.started, a.started),
			cmp.Compare(cost(a), cost(b)), cmp.Compare(distance(a), distance(b)))
	})
	lots = ch.fromOneSource(o, lots)
	left, missed := o.Quantity, o.Quantity
	for _, l := range lots {
		l.Quantity = min(l.Quantity, left)
		if l.Quantity == 0 {
			break
		}
		left -= l.Quantity
		if l.At <= o.latest && l.At < grid.Horizon {
			missed -= l.Quantity
		}
		if l.started {
			ch.started += l.Quantity
		}
		ch.taken[o] = append(ch.taken[o], l)
		ch.cost += float64(l.Quantity) * cost(l)
		ch.byLevel[o.level] += float64(l.Quantity) * cost(l)
		ch.overdue += float64(l.Quantity) * float64(max(l.At-o.latest, 0))
	}
	ch.overdue += float64(left) * grid.Horizon
	if missed > 0 {
		ch.missed[o] = missed
		ch.optimal = false
	}
}

// last returns when an order's last unit comes, if all are offered.
func (ch *choice) last(o *order) (at int, complete bool) {
	lot, complete := nthUnit(sortByDate(slices.Clone(ch.taken[o])), o.Quantity)
	return lot.At, complete
}

// alone returns the soonest lots that an order could have from a seller, if it had the chain to itself.
func (ch *choice) alone(o *order, seller string) supply.Lots {
	offer := ch.offers[seller]
	switch {
	case offer.LotSite != "":
		return ch.shares[sale{seller, o.ID}].Alone
	case o.needsLots:
		return nil
	}
	return offer.Lots
}

// compare is negative if the choice is better than the other.
func (ch *choice) compare(other *choice) int {
	const rounding = 1e-9
	gain := slices.CompareFunc(ch.byLevel, other.byLevel, func(a, b float64) int {
		if math.Abs(a-b) <= rounding*max(1, a) {
			return 0
		}
		return cmp.Compare(a, b)
	})
	return cmp.Or(cmp.Compare(ch.overdue, other.overdue), cmp.Compare(other.started, ch.started), gain)
}
