package unitflow

import (
	"context"
	"math/rand/v2"
	"slices"
)

// allOnTime looks for a schedule in which no unit of a job shop with several units is late.
// The greatest lateness is the length of one job shop in which each unit ends with a wait
// from its due date to the last (Adams, Balas and Zawack, 1988), so the tabu search applies.
// The result is nil if the shop is no job shop, or if some unit must be late.
func (s *Shop) allOnTime(ctx context.Context, from *Schedule, work int, seed uint64) *Schedule {
	if len(s.units) < 2 || s.pinned != nil || len(s.unitOf)+len(s.units) > maxJobShop || !s.onlyOrders() {
		return nil
	}
	late := func(u int) bool { return from.delivery[u] > s.Demands[s.units[u].demand].Due }
	if slices.Contains(from.delivery, Never) || !slices.ContainsFunc(slices.Collect(s.allUnits), late) {
		return nil
	}
	one, firstSteps := s.asOneUnit(from)
	j := one.asJobShop(one.Earliest())
	if j == nil || j.shortest() > one.Demands[0].Due {
		return nil
	}
	shortest := j.improve(ctx, work, rand.New(rand.NewPCG(seed, 1)))

	list := from.priorities.clone()
	starts := make([]int, len(s.unitOf))
	for u, un := range s.units {
		first := firstSteps[u]
		steps := len(s.routeOf(list, u).steps)
		copy(list.option[un.task:], shortest.option[first:][:steps])
		copy(starts[un.task:], shortest.start[first:][:steps])
		list.timing[u] = soonest
		list.dueOffset[u] = 0
	}
	s.sortBy(list, s.allUnits, starts)
	b := &constructor{Shop: s, best: s.decode(list).schedule(list), left: work, done: ctx.Done()}
	b.tryTimings(list)
	return b.best
}

// asOneUnit returns a shop whose one unit has the steps of all units, on their routes in a schedule, and where each unit's begin.
func (s *Shop) asOneUnit(from *Schedule) (one *Shop, firstSteps []int) {
	lastDue := -Never
	for _, d := range s.Demands {
		lastDue = max(lastDue, d.Due)
	}
	var route Route
	var inputs []Input
	for u, un := range s.units {
		flow := s.Flows[un.flow]
		first := len(route)
		wait := Step{Options: []Option{{Machine: None, Time: flow.Shipping + lastDue - s.Demands[un.demand].Due}}}
		for k, st := range flow.Routes[from.Route(u)] {
			moved := Step{Options: st.Options}
			for _, a := range st.After {
				moved.After = append(moved.After, Arc{first + a.Step, a.Buffer})
			}
			for _, in := range st.Inputs {
				moved.Inputs = append(moved.Inputs, len(inputs)+in)
			}
			route = append(route, moved)
			wait.After = append(wait.After, Arc{first + k, None})
		}
		route = append(route, wait)
		inputs = append(inputs, flow.Inputs...)
		firstSteps = append(firstSteps, first)
	}
	p := s.Problem
	p.Flows = []Flow{{Routes: []Route{route}, Inputs: inputs}}
	p.Demands = []Demand{{Quantity: 1, Order: true, Due: lastDue, Latest: Never, Late: 1}}
	return New(p), firstSteps
}
