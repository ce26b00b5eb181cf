package unitflow

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
)

// leastPrice returns what the parts cost if each is the cheapest on offer.
func (s *Shop) leastPrice() float64 {
	used := make([]int, len(s.Supplies))
	for _, d := range s.Demands {
		for _, in := range s.Flows[d.Flow].Inputs {
			used[in.Part] += in.Quantity * d.Quantity
		}
	}
	total := 0.0
	for part, lots := range s.Supplies {
		total += Cover(lots, []Need{{At: Never, Quantity: used[part]}}, func(int, int, int) {})
	}
	return total
}

// cheapestLots returns the cheapest lots for the needs, and their price.
func (s *Shop) cheapestLots(needs [][]Need) (chosen [][]Lot, price float64) {
	chosen = make([][]Lot, len(s.Supplies))
	for part, lots := range s.Supplies {
		chosen[part] = slices.Clone(lots)
		for i := range lots {
			chosen[part][i].Quantity = 0
		}
		price += Cover(lots, needs[part], func(_, lot, quantity int) { chosen[part][lot].Quantity += quantity })
	}
	return chosen, price
}

// chooseSupplies chooses among parts of different prices. Cheaper parts may come later,
// so it moves the needs about, takes the cheapest parts for those, and plans again on them.
// The lots that it returns match the problem's one for one, some with a quantity of 0.
func (s *Shop) chooseSupplies(ctx context.Context, best *Schedule, work int, random *rand.Rand) (*Schedule, [][]Lot, float64) {
	var priced []int
	for part, lots := range s.Supplies {
		if slices.ContainsFunc(lots, func(l Lot) bool { return l.Price != lots[0].Price }) {
			priced = append(priced, part)
		}
	}
	if len(priced) == 0 {
		chosen, price := s.cheapestLots(best.Needs())
		return best, chosen, price
	}
	needs := best.Postponed(best.Slack()).Needs()
	chosen, price := s.cheapestLots(needs)
	least := s.leastPrice()
	const (
		workPerTask = 40 // of one trial
		minTrials   = 4
		maxTrials   = 300
	)
	deliverySpan := best.last() - min(best.last(), slices.Min(best.delivery))
	trials := min(work/(workPerTask*len(s.unitOf)+2*deliverySpan), maxTrials)
	for trial := 0; trial < max(trials, minTrials) && !atMost(price, least) && ctx.Err() == nil; trial++ {
		lots, _ := s.cheapestLots(perturb(needs, priced, trial, random))
		if slices.EqualFunc(lots, chosen, slices.Equal) {
			continue
		}
		c := s.withSupplies(lots).replan(ctx, best)
		cNeeds := c.Postponed(c.Slack()).Needs()
		if cLots, cPrice := s.cheapestLots(cNeeds); c.cost+cPrice < best.cost+price-epsilon {
			best = c
			needs = cNeeds
			chosen = cLots
			price = cPrice
		}
	}
	// The parts were chosen for the latest starts, so the schedule must wait for them.
	if c := s.withSupplies(chosen).replan(ctx, best); atMost(c.cost, best.cost) {
		return c, chosen, price
	}
	return best.Postponed(best.Slack()), chosen, price
}

// replan returns a schedule like another, quickly.
func (s *Shop) replan(ctx context.Context, like *Schedule) *Schedule {
	if s.isExact() {
		best, _, _ := s.solveExact(ctx)
		return best
	}
	return s.decode(like.priorities).schedule(like.priorities)
}

// perturb returns the needs with some of them at other dates. The first trial asks for the cheapest at any date.
func perturb(needs [][]Need, priced []int, trial int, random *rand.Rand) [][]Need {
	moved := slices.Clone(needs)
	if trial > 0 && random.IntN(2) == 0 {
		priced = priced[random.IntN(len(priced)):][:1]
	}
	from := 0.0
	to := 1.0
	const (
		lastNeeds = iota
		firstNeeds
		allNeeds
	)
	switch random.IntN(allNeeds + 1) {
	case lastNeeds:
		from = random.Float64()
	case firstNeeds:
		to = random.Float64()
	}
	span := 1
	for _, part := range priced {
		if list := needs[part]; len(list) > 0 {
			span = max(span, list[len(list)-1].At-list[0].At)
		}
	}
	by := 1 + int(float64(span)*random.Float64()*random.Float64()*random.Float64())
	const earlierOneIn = 4
	if random.IntN(earlierOneIn) == 0 {
		by = -by
	}
	if trial == 0 {
		from = 0
		to = 1
		by = Never
	}
	for _, part := range priced {
		list := slices.Clone(needs[part])
		for i := int(from * float64(len(list))); float64(i) < to*float64(len(list)); i++ {
			list[i].At += by
		}
		slices.SortStableFunc(list, func(a, b Need) int { return cmp.Compare(a.At, b.At) })
		moved[part] = list
	}
	return moved
}
