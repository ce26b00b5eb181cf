package search

import (
	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// construct returns a complete plan. It drops the demands whose tasks find no place.
func construct(builder *network.Builder, choices *network.Choices, meter *placement.Meter) *placement.Plan {
	for {
		plan := bestList(builder.Build(choices), meter)
		if plan.Complete() {
			return plan
		}
		choices = withoutUnplaced(plan)
	}
}

// bestList tries the simple rules for listing a network's tasks.
func bestList(n *network.Network, meter *placement.Meter) *placement.Plan {
	placer := placement.NewPlacer(n, meter)
	plans := []*placement.Plan{placement.ByDemand(n), placement.ByDueDate(n, false)}
	if n.Width > network.FirstPriorityLevel+1 {
		plans = append(plans, placement.ByDueDate(n, true))
	}
	var best *placement.Plan
	for _, plan := range plans {
		placer.Place(plan)
		best = placement.Better(best, plan)
	}
	if held := best.Clone(); held.HoldPunctual() {
		placer.Place(held)
		best = placement.Better(best, held)
	}
	return best
}

// withoutUnplaced drops the later half of the demands that have a task with no place, which may make room for the rest.
func withoutUnplaced(plan *placement.Plan) *network.Choices {
	n := plan.Net
	unplaced := make([]bool, len(n.LeftOut))
	for t, run := range plan.Runs {
		unplaced[n.Tasks[t].Demand] = unplaced[n.Tasks[t].Demand] || run.End >= schedule.Never
	}
	for o := range n.Outlets {
		outlet := &n.Outlets[o]
		unplaced[outlet.Demand] = unplaced[outlet.Demand] || plan.Ready(outlet) >= schedule.Never
	}
	var failed []int
	for _, d := range n.Choices.Order {
		if unplaced[d] {
			failed = append(failed, d)
		}
	}
	choices := n.Choices.Clone()
	for _, d := range failed[len(failed)/2:] {
		choices.Dropped[d] = true
	}
	return choices
}
