// Package sample makes seeded problems for tests and benchmarks.
package sample

import (
	"fmt"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// Size bounds a [Mixed] problem.
type Size struct{ Demands, Quantity, Parts, Steps, Resources int }

// Mixed returns a problem that may have any of the rules, except frozen work.
func Mixed(seed uint64, size Size) *schedule.Problem {
	d := newGenerator(seed)
	p := &schedule.Problem{Period: time.Minute, Now: d.IntN(2), Effort: 1, Seed: seed}
	horizon := 3 * size.Demands * size.Steps
	for r := range size.Resources {
		p.Resources = append(p.Resources, d.resource(r, horizon))
	}
	for part := range size.Parts {
		p.Parts = append(p.Parts, schedule.Part{Name: fmt.Sprint("part-", part)})
		if d.oneIn(2) {
			p.Parts[part].Stock = []schedule.Receipt{{At: pick(d, 0, d.IntN(horizon)), Quantity: float64(d.between(1, size.Quantity))}}
		}
		raw := part == size.Parts-1 && part > 0
		for range pick(d, 1, 1, 2) {
			if raw || d.oneIn(6) {
				p.Sources = append(p.Sources, d.source(part, horizon, size))
			} else {
				p.Routes = append(p.Routes, d.route(part, size))
			}
		}
	}
	for i := range size.Demands {
		p.Demands = append(p.Demands, d.demand(i, horizon, size))
	}
	return p
}

func (d generator) family() string { return pick(d, "white", "black", "red") }

func (d generator) resource(r, horizon int) schedule.Resource {
	resource := schedule.Resource{Name: fmt.Sprint("resource-", r), Units: pick(d, 1, 1, 2)}
	for t := d.IntN(horizon); t < 2*horizon && !d.oneIn(3); t += d.between(5, 10) {
		resource.Closed = append(resource.Closed, schedule.Interval{From: t, To: t + d.between(1, 3)})
	}
	if d.oneIn(3) {
		from := d.IntN(horizon)
		resource.Booked = []schedule.Booking{{Interval: schedule.Interval{From: from, To: from + d.between(1, 3)}, Units: 1, Family: pick(d, "", d.family())}}
	}
	if resource.Units == 1 && d.oneIn(2) {
		resource.Changeovers = []schedule.Changeover{{Periods: d.IntN(2)}, {From: "black", To: "white", Periods: d.between(1, 4)}, {To: "red", Periods: d.IntN(3)}}
	}
	return resource
}

func (d generator) source(part, horizon int, size Size) schedule.Source {
	source := schedule.Source{Name: fmt.Sprint("seller-", part), Part: part, Earliest: d.IntN(horizon), Price: float64(d.between(1, 5)), Demand: schedule.AnyDemand}
	switch d.IntN(5) {
	case 0:
		source.Minimum = float64(d.between(2, 4))
	case 1:
		source.Multiple = 2
	case 2:
		source.Demand = d.IntN(size.Demands)
		source.Limit = float64(d.between(1, 2*size.Quantity))
	}
	return source
}

func (d generator) route(part int, size Size) schedule.Route {
	route := schedule.Route{Name: fmt.Sprint("route-", part), Part: part, Price: float64(d.IntN(3)), Shipping: pick(d, 0, 0, 1), Minimum: pick(d, 1, 1, 1, 2), Multiple: pick(d, 1, 1, 1, 2)}
	for s := range d.between(1, size.Steps) {
		step := schedule.Step{Name: fmt.Sprint("step-", s)}
		if s > 0 && !d.oneIn(5) {
			step.After = slices.Compact([]int{d.IntN(s), s - 1})
			if d.oneIn(4) {
				step.Buffers = []schedule.Buffer{{Name: "rack", From: s - 1, Units: d.IntN(size.Quantity + 1)}}
			}
		}
		for range pick(d, 1, 1, 2) {
			step.Modes = append(step.Modes, d.mode(size))
		}
		route.Steps = append(route.Steps, step)
	}
	for input := part + 1; input < size.Parts; input++ {
		if d.IntN(size.Parts) < 2 && !d.oneIn(4) {
			route.Inputs = append(route.Inputs, schedule.Input{Part: input, Quantity: pick(d, 0.5, 1, 1, 2), Steps: []int{d.IntN(len(route.Steps))}})
		}
	}
	return route
}

func (d generator) mode(size Size) schedule.Mode {
	mode := schedule.Mode{Setup: d.minutes(0, 2), PerUnit: d.minutes(1, 2) / 2, Pauses: !d.oneIn(3), Family: d.family(), Cost: pick(d, 0., 0, 1, 2)}
	if d.oneIn(3) {
		mode.Batch = d.between(1, size.Quantity)
	}
	for range pick(d, 0, 1, 1, 1, 1, 2) {
		members := slices.Compact([]int{d.IntN(size.Resources), d.IntN(size.Resources)})
		mode.Needs = append(mode.Needs, schedule.Need{Resources: members[:pick(d, 1, len(members))], Units: 1})
	}
	return mode
}

func (d generator) demand(i, horizon int, size Size) schedule.Demand {
	demand := schedule.Demand{
		Order: fmt.Sprint("order-", i), Part: d.IntN(max(1, size.Parts-1)), Quantity: d.between(1, size.Quantity),
		Due: d.IntN(horizon), Latest: schedule.Never, Early: pick(d, 0., 0, 1, 3), Late: float64(d.between(1, 5)),
		Flat: d.oneIn(6), Complete: d.oneIn(4), Priority: pick(d, 0, 0, 0, 0, 1),
	}
	if d.oneIn(5) {
		demand.Latest = demand.Due + d.IntN(5)
	}
	return demand
}

// Replan returns a problem as it is when a solution has been followed until now.
func Replan(p *schedule.Problem, s *schedule.Solution, now int) *schedule.Problem {
	later := *p
	later.Now = now
	later.Hint = s
	for _, job := range s.Jobs {
		job.Runs = slices.DeleteFunc(slices.Clone(job.Runs), func(run schedule.Run) bool { return run.Start >= now })
		if len(job.Runs) > 0 {
			later.Frozen = append(later.Frozen, job)
		}
	}
	later.Placed = slices.DeleteFunc(slices.Clone(s.Purchases), func(purchase schedule.Purchase) bool { return purchase.Arrives > now+2 })
	return &later
}
