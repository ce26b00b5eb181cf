package search

import (
	"context"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/netting"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// firstPlan nets by due date. It tries other ways where that may overload a route, or
// let some demands take the stock that others depend on.
func firstPlan(builder *network.Builder) *placement.Plan {
	const maxReorders = 3
	best := construct(builder, builder.DefaultChoices())
	pooled := slices.ContainsFunc(best.Net.Decisions, func(d network.Decision) bool { return d.Pooled })
	if pooled && slices.ContainsFunc(builder.Problem.Sources, func(s schedule.Source) bool { return s.Demand != schedule.AnyDemand }) {
		choices := builder.DefaultChoices()
		choices.OwnOffersFirst = true
		best = placement.Better(best, construct(builder, choices))
	}
	if slices.ContainsFunc(best.Net.Decisions, mayMakeOrNot) {
		choices := best.Net.Choices.Clone()
		choices.QueueShare = 1
		best = placement.Better(best, construct(builder, choices))
	}
	plan := best
	for i := 0; i < maxReorders && len(plan.Net.Decisions) > 0; i++ {
		n := plan.Net
		unsupplied := func(d int) bool { return n.LeftOut[d] && !n.Choices.Dropped[d] }
		first := slices.DeleteFunc(slices.Clone(n.Choices.Order), func(d int) bool { return !unsupplied(d) })
		if len(first) == 0 {
			break
		}
		choices := n.Choices.Clone()
		choices.Order = slices.Concat(first, slices.DeleteFunc(choices.Order, unsupplied))
		plan = construct(builder, choices)
		best = placement.Better(best, plan)
	}
	return best
}

func mayMakeOrNot(d network.Decision) bool {
	return d.HasSeveralProviders() && slices.ContainsFunc(d.Providers, func(p network.Provider) bool { return p.Kind == network.Make })
}

// construct returns a complete plan. It drops the demands whose tasks find no place.
func construct(builder *network.Builder, choices *network.Choices) *placement.Plan {
	for {
		plan := newPlacer(builder.Build(choices)).BestByRules()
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
		networks = append(networks, builder.Build(netting.ChoicesOf(best.Net, hint)))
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
	for d := range n.Deliveries {
		delivery := &n.Deliveries[d]
		unplaced[delivery.Demand] = unplaced[delivery.Demand] || plan.Ready(delivery) >= schedule.Never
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
