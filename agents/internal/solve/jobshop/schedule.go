package jobshop

import (
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
)

// Schedule is a schedule of the shop. The runs of a machine follow one another as in Order.
type Schedule struct {
	Order   []int32 // each task after those that it waits for
	Options []int32 // by task
}

// Simplify returns the schedule that keeps a plan's alternatives and its order of starts.
func (s *Shop) Simplify(plan *placement.Plan) Schedule {
	simple := Schedule{Order: slices.Clone(plan.Order), Options: make([]int32, len(s.Tasks))}
	slices.SortStableFunc(simple.Order, func(a, b int32) int { return plan.Runs[a].Start - plan.Runs[b].Start })
	free := make([]int, len(s.Machines))
	for _, t := range simple.Order {
		options := s.Tasks[t].Options
		best := max(0, slices.IndexFunc(options, func(o Option) bool { return o.Alternative == plan.Runs[t].Alternative }))
		if options[best].Machine != network.None {
			for o := best; o < len(options) && options[o].Alternative == options[best].Alternative; o++ {
				if free[options[o].Machine] < free[options[best].Machine] {
					best = o
				}
			}
			free[options[best].Machine] = plan.Runs[t].End
		}
		simple.Options[t] = int32(best)
	}
	return simple
}

// Place returns the plan that a schedule gives under all the rules.
func (s *Shop) Place(simple Schedule) *placement.Plan {
	plan := placement.NewPlan(s.Net)
	copy(plan.Order, simple.Order)
	for t, o := range simple.Options {
		plan.Runs[t].Pin = s.Tasks[t].Options[o].Alternative
	}
	s.placer.BestOf(plan)
	justified := plan.Clone()
	s.placer.Justify(justified)
	return placement.Better(plan, justified)
}
