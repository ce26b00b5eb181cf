package network

import (
	"cmp"
	"math"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// deliver covers the demand's own part and adds its deliveries.
func (b *Builder) deliver() bool {
	demand := &b.Problem.Demands[b.demand]
	if !b.coverDeficit(demand.Part) {
		return false
	}
	var own []lot
	for _, l := range b.own[b.demand] {
		own = append(own, *l)
	}
	by := min(demand.Due, demand.Latest)
	r := request{part: demand.Part, quantity: max(0, float64(demand.Quantity)-total(own)), first: by, last: by, whole: demand.Complete}
	if !demand.Complete {
		r.own = &own
	}
	others, found := b.cover(r)
	if !found {
		return false
	}
	left := demand.Quantity - b.deliverOwn(own)
	if demand.Complete {
		b.addDelivery(b.draw(demand.Part, &others, float64(left)), left, true)
		return true
	}
	for left > 0 {
		units := left
		if len(others) > 1 {
			units = min(left, max(1, int(math.Floor(others[0].quantity+negligible))))
		}
		b.addDelivery(b.draw(demand.Part, &others, float64(units)), units, true)
		left -= units
	}
	return true
}

// deliverOwn adds deliveries for the units that leave as they arrive, stores the rest, and returns how many leave.
func (b *Builder) deliverOwn(own []lot) int {
	demand := &b.Problem.Demands[b.demand]
	slices.SortStableFunc(own, func(x, y lot) int { return cmp.Compare(x.expected, y.expected) })
	left := demand.Quantity
	// Whichever units come first are the ones that leave, so the surplus waits for all.
	surplus := lot{release: -schedule.Never}
	first := len(b.net.Deliveries)
	for _, l := range own {
		units := min(left, int(l.quantity))
		if units > 0 {
			b.addDelivery(l, units, false)
		} else if demand.Early > 0 && l.before != nil {
			// An empty delivery lets the run be timed like those that deliver.
			b.net.Deliveries[first].Surplus = append(b.net.Deliveries[first].Surplus, l.before...)
			b.addDelivery(l, 0, false)
		}
		left -= units
		surplus.quantity += l.quantity - float64(units)
		surplus.expected = l.expected
		surplus.waitFor(&l)
	}
	b.store(demand.Part, &surplus)
	return demand.Quantity - left
}

func (b *Builder) addDelivery(supply lot, units int, waits bool) {
	// Only units that were on their way may have left already.
	if waits && !b.hasFrozen[b.demand] {
		supply.release = max(supply.release, b.Problem.Now)
	}
	b.net.Deliveries = append(b.net.Deliveries, Delivery{Before: supply.before, Release: supply.release, Quantity: units, Demand: b.demand, Level: b.Levels[b.demand], Waits: waits})
}
