package unitflow

import (
	"context"
	"math/rand/v2"
	"slices"
)

// openShop searches the sequence of many large orders, where moving single runs gains nothing.
//
// Orders of many units flow through their machines at once. So an order ends
// about when the busiest of its machines has worked off the orders up to it, as
// in a concurrent open shop (Wagneur and Sriskandarajah, 1993). In that model two
// neighbours swap at the price of a few additions. The search takes one order
// after another to its best place, and perturbs the sequence when none gains.
type openShop struct {
	*Shop
	needs    [][]machineWork // by demand
	lead     []int           // by demand, the time that one unit takes
	clocks   []workClock     // by capacity
	sequence []int           // of demands
	load     []float64       // by capacity, of the orders before the place at hand
	work     int
}

// machineWork is the periods that an order takes of one machine, summed over the machine's units.
type machineWork struct {
	machine int
	periods float64
}

const (
	// minOrdersToSequence is the fewest orders whose sequence is searched.
	minOrdersToSequence = 3
	// maxMoveDistance is how many places an order moves at most in one step.
	maxMoveDistance = 200
	// lookupsPerRun is how many clocks are read in the time that the decoder takes to place a run.
	lookupsPerRun = 8
	// sequenceWorkPerPair is the most work for each pair of orders and each machine.
	sequenceWorkPerPair = 200
)

// sequenceOrders returns the units in the best sequence of orders that it finds, from that of some units.
func (s *Shop) sequenceOrders(ctx context.Context, units []int, work int) []int {
	b := s.newOpenShop(units)
	random := rand.New(rand.NewPCG(uint64(len(units)), 2))
	best := slices.Clone(b.sequence)
	least := b.cost()
	limit := min(work*lookupsPerRun, sequenceWorkPerPair*len(s.Demands)*len(s.Demands)*len(s.Capacities))
	for last := least; b.work < limit && least > 0 && ctx.Err() == nil; {
		for _, demand := range random.Perm(len(b.sequence)) {
			if b.work < limit {
				b.reinsert(slices.Index(b.sequence, demand))
			}
		}
		cost := b.cost()
		if cost <= least {
			least = cost
			copy(best, b.sequence)
		}
		if atMost(last, cost) {
			copy(b.sequence, best)
			b.perturb(random)
			cost = b.cost()
		}
		last = cost
	}
	place := make([]int, len(s.Demands))
	for i, demand := range best {
		place[demand] = i
	}
	units = slices.Clone(units)
	slices.SortStableFunc(units, func(u, v int) int { return place[s.units[u].demand] - place[s.units[v].demand] })
	return units
}

func (s *Shop) newOpenShop(units []int) *openShop {
	b := &openShop{Shop: s, load: make([]float64, len(s.Capacities))}
	for _, p := range s.profiles {
		b.clocks = append(b.clocks, newWorkClock(p, s.Now))
	}
	for _, d := range s.Demands {
		b.needs = append(b.needs, s.workOf(d))
		b.lead = append(b.lead, s.Flows[d.Flow].Routes[0].lead(slices.Min)+s.Flows[d.Flow].Shipping)
	}
	for _, u := range units {
		b.sequence = append(b.sequence, s.units[u].demand)
	}
	b.sequence = slices.Compact(b.sequence)
	return b
}

// workOf spreads each step of an order's first route over its machines, in proportion to their pace.
func (s *Shop) workOf(d Demand) []machineWork {
	var needs []machineWork
	for _, st := range s.Flows[d.Flow].Routes[0] {
		if slices.ContainsFunc(st.Options, func(o Option) bool { return o.Machine == None || o.Time == 0 }) {
			continue
		}
		pace := 0.0
		for _, o := range st.Options {
			pace += float64(s.Capacities[o.Machine].Units) / float64(o.Time)
		}
		for _, o := range st.Options {
			units := s.Capacities[o.Machine].Units
			if units == 0 {
				continue
			}
			i := slices.IndexFunc(needs, func(w machineWork) bool { return w.machine == o.Machine })
			if i < 0 {
				i = len(needs)
				needs = append(needs, machineWork{machine: o.Machine})
			}
			needs[i].periods += float64(d.Quantity) * float64(units) / pace
		}
	}
	return needs
}

// add puts an order's work on the machines, or with a sign of -1 takes it off.
func (b *openShop) add(demand int, sign float64) {
	for _, w := range b.needs[demand] {
		b.load[w.machine] += sign * w.periods
	}
}

// lateness returns the penalty of an order that comes after the load, with its units ending at an even pace.
func (b *openShop) lateness(demand int) float64 {
	first := float64(b.Now)
	last := float64(b.Now)
	for _, w := range b.needs[demand] {
		first = max(first, b.clocks[w.machine].after(b.load[w.machine]))
		last = max(last, b.clocks[w.machine].after(b.load[w.machine]+w.periods))
	}
	b.work += 2*len(b.needs[demand]) + 1
	d := &b.Demands[demand]
	share, delay := lateShare(first, last, float64(d.Due-b.lead[demand]))
	if d.Flat {
		delay = share
	}
	_, overdue := lateShare(first, last, float64(d.Latest-b.lead[demand]))
	return float64(d.Quantity) * (d.Late*delay + b.overdueRate*overdue)
}

// lateShare returns the share of the times from first to last that are past a date, and the mean delay over all of them.
func lateShare(first, last, date float64) (share, delay float64) {
	switch {
	case last <= date:
		return 0, 0
	case first >= date:
		return 1, (first+last)/2 - date
	}
	share = (last - date) / (last - first)
	return share, share * (last - date) / 2
}

func (b *openShop) cost() float64 {
	clear(b.load)
	total := 0.0
	for _, demand := range b.sequence {
		total += b.lateness(demand)
		b.add(demand, 1)
	}
	return total
}

// reinsert moves the order at a place to the best one within reach.
func (b *openShop) reinsert(at int) {
	moved := b.sequence[at]
	others := slices.Delete(b.sequence, at, at+1)
	from := max(0, at-maxMoveDistance)
	to := min(len(others), at+maxMoveDistance)
	clear(b.load)
	for _, demand := range others[:from] {
		b.add(demand, 1)
	}
	b.work += from
	// saved is the gain of the orders that now come before the moved one.
	best := from
	least := b.lateness(moved)
	saved := 0.0
	for place := from + 1; place <= to; place++ {
		passed := others[place-1]
		b.add(moved, 1)
		saved += b.lateness(passed)
		b.add(moved, -1)
		saved -= b.lateness(passed)
		b.add(passed, 1)
		// Among equal places, the nearest to the old one wins.
		if cost := b.lateness(moved) - saved; !atMost(least, cost) || place <= at && atMost(cost, least) {
			best = place
			least = cost
		}
	}
	b.sequence = slices.Insert(others, best, moved)
}

// perturb swaps a few orders with others nearby.
func (b *openShop) perturb(random *rand.Rand) {
	const swaps, distance = 4, 20
	n := len(b.sequence)
	for range swaps {
		i := random.IntN(n)
		k := min(n-1, i+1+random.IntN(distance))
		b.sequence[i], b.sequence[k] = b.sequence[k], b.sequence[i]
	}
}
