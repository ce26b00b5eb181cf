package unitflow

import (
	"context"
	"slices"
)

// The largest time-expanded network that is solved exactly, and the most work spent on one.
const (
	maxNodes     = 2_000_000
	maxExactWork = 150_000_000
)

// isExact reports whether the shop is plain, makes one order and ends in one step.
func (s *Shop) isExact() bool {
	if len(s.Demands) != 1 || !s.Demands[0].Order || !s.Plain() {
		return false
	}
	steps := s.flows[0].routes[0].steps
	return !slices.ContainsFunc(steps[:len(steps)-1], func(st step) bool { return len(st.next) == 0 })
}

// solveExact returns the best schedule of an exact shop, the number of descents
// that it took, and whether it is proven best. It bounds the starts by two
// schedules, guesses one between them, and improves that on an [expansion].
func (s *Shop) solveExact(ctx context.Context) (best *Schedule, descents int, proven bool) {
	d := &s.Demands[0]
	earliest := s.Earliest()
	if slices.Max(earliest.delivery) > d.Latest {
		return earliest, 0, false
	}
	if slices.Min(earliest.delivery) > d.Due {
		return earliest, 0, true
	}
	// Nothing is gained by delivering later than the earliest schedule that is all late.
	end := min(d.Latest, s.notBefore(d.Due+1).last())
	end = max(end, earliest.last(), min(d.Due, d.Latest))
	latest := earliest.Postponed(slices.Repeat([]int{end}, len(s.units)))
	// Nor by delivering sooner than the latest schedule that is all early.
	deadlines := slices.Clone(earliest.delivery)
	for u, t := range deadlines {
		deadlines[u] = max(t, min(d.Due-1, d.Latest))
	}
	allEarly := earliest.Postponed(deadlines)
	best = s.guess(ctx, allEarly)
	e := s.expand(allEarly, latest, best)
	if e == nil {
		return best, 0, false
	}
	descents, proven = e.descend(ctx)
	return e.schedule(earliest).nearDue(), descents, proven
}

// earliestFrom returns the earliest schedule in which no unit is delivered before its date.
func (s *Shop) earliestFrom(date func(unit int) int) *Schedule {
	steps := s.Flows[0].Routes[0]
	last := len(steps) - 1
	list := s.unitByUnit(soonest)
	list.notBefore = make([]int, len(s.unitOf))
	for u, un := range s.units {
		list.notBefore[un.task+last] = date(u) - steps[last].Options[0].Time - s.Flows[0].Shipping
	}
	return s.decode(list).schedule(list)
}

func (s *Shop) notBefore(t int) *Schedule { return s.earliestFrom(func(int) int { return t }) }

// guess returns the best of the schedules that deliver at full pace from some
// date on. It is close to the optimum, so that few descents remain.
func (s *Shop) guess(ctx context.Context, allEarly *Schedule) *Schedule {
	d := &s.Demands[0]
	best := allEarly
	costs := map[int]float64{}
	try := func(t int) float64 {
		if _, known := costs[t]; !known {
			c := s.notBefore(t)
			costs[t] = c.cost
			if c.cost < best.cost {
				best = c
			}
		}
		return costs[t]
	}
	try(d.Due)
	try(d.Due + 1)
	// A Fibonacci search, since the cost is about convex in that date.
	lo := slices.Min(allEarly.delivery) - 1
	short := 1
	long := 2
	for lo+short+long <= d.Due {
		short, long = long, short+long
	}
	for !d.Flat && long > 1 && ctx.Err() == nil {
		if lo+long <= d.Due && try(lo+long) <= try(lo+short) {
			lo += short
		}
		short, long = long-short, short
	}
	return best.Postponed(best.Slack())
}

// nearDue moves each delivery as close to the due date as it goes without costing more.
func (s *Schedule) nearDue() *Schedule {
	d := &s.shop.Demands[0]
	sooner := s.shop.earliestFrom(func(u int) int { return min(s.delivery[u], d.Due+1) })
	if sooner.cost > s.cost {
		sooner = s
	}
	return sooner.Postponed(sooner.Slack())
}
