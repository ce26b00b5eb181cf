package search

import (
	"context"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/renet"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// construct returns a complete plan. It drops the demands whose tasks find no place.
func construct(builder *network.Builder, choices *network.Choices) *placement.Plan {
	for {
		plan := newPlacer(builder.Build(choices)).Simple()
		if plan.Complete() {
			return plan
		}
		choices = withoutUnplaced(plan)
	}
}

func newPlacer(n *network.Network) *placement.Placer {
	return placement.NewPlacer(n, placement.NewMeter(context.Background()))
}

// followHint returns the best of a plan and of those that list the tasks as the hint does.
func followHint(builder *network.Builder, best *placement.Plan) *placement.Plan {
	hint := builder.Problem.Hint
	networks := []*network.Network{best.Net}
	if len(best.Net.Decisions) > 0 {
		networks = append(networks, builder.Build(renet.Like(builder.Catalogue, hint)))
	}
	for _, n := range networks {
		pinned := placement.Following(n, hint)
		free := pinned.Clone()
		free.Unpin()
		placer := newPlacer(n)
		for _, plan := range []*placement.Plan{placer.Follow(free), placer.Follow(pinned)} {
			if plan.Complete() {
				best = placement.Better(best, plan)
			}
		}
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
