package placement

import (
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// LevelGap is more than any two times differ by. In a key for sorting, it lets a level of priority count first.
const LevelGap = 4 * schedule.Never

// ByDueDate returns a plan that lists the tasks by their latest start. With
// ranked, all of a higher priority come first.
func ByDueDate(n *network.Network, ranked bool) *Plan {
	plan := NewPlan(n)
	plan.SortBy(func(t int32) float64 {
		key := float64(n.Tasks[t].LatestStart())
		if ranked {
			key += float64(n.Tasks[t].Level) * LevelGap
		}
		return key
	})
	return plan
}

// ByDemand returns a plan that lists the demands one after the other, in the
// order of netting, and the runs of each by their units. Few units wait at once.
func ByDemand(n *network.Network) *Plan {
	rank := make([]int, len(n.Choices.Order))
	for i, d := range n.Choices.Order {
		rank[d] = i
	}
	plan := NewPlan(n)
	plan.SortBy(func(t int32) float64 {
		task := &n.Tasks[t]
		steps := n.Jobs[task.Job].Steps
		first := steps[task.Step]
		end := steps[task.Step+1]
		return float64(rank[task.Demand]) + float64(t-first)/float64(end-first)
	})
	return plan
}

// Following returns a plan that lists the tasks by the starts of the matching runs in a
// solution, which need not be feasible, and pins them to the same resources.
// Those that pay for being early may not start sooner. Any other task goes by its latest start.
func Following(n *network.Network, s *schedule.Solution) *Plan {
	type stepKey struct{ demand, route, step int }
	runs := map[stepKey][]*schedule.Run{}
	for _, job := range s.Jobs {
		for i := range job.Runs {
			key := stepKey{job.Demand, job.Route, job.Runs[i].Step}
			runs[key] = append(runs[key], &job.Runs[i])
		}
	}
	for _, alike := range runs {
		slices.SortStableFunc(alike, func(a, b *schedule.Run) int { return a.Start - b.Start })
	}
	plan := NewPlan(n)
	plan.SortBy(func(t int32) float64 {
		task := &n.Tasks[t]
		job := &n.Jobs[task.Job]
		alike := runs[stepKey{job.Demand, job.Route, task.Step}]
		if len(alike) == 0 {
			return float64(task.LatestStart())
		}
		// Frozen runs come first, so the runs are matched from the last.
		run := alike[max(0, len(alike)-int(job.Steps[task.Step+1]-t))]
		plan.Runs[t].Pin = int32(slices.IndexFunc(task.Alternatives, func(w network.Alternative) bool {
			return w.Mode == run.Mode && slices.Equal(w.Resources, run.Resources)
		}))
		if task.JustInTime != network.None {
			plan.Runs[t].NotBefore = min(run.Start, schedule.Never)
		}
		return float64(run.Start)
	})
	return plan
}

// BestOf places some plans, and returns the best.
func (p *Placer) BestOf(plans ...*Plan) *Plan {
	var best *Plan
	for _, plan := range plans {
		p.meter.Spend(len(plan.Order) * listWork)
		p.Place(plan)
		best = Better(best, plan)
	}
	return best
}

// BestByRules returns the best plan that the simple rules for listing tasks give.
func (p *Placer) BestByRules() *Plan {
	n := p.net
	best := p.BestOf(ByDemand(n), ByDueDate(n, false))
	if n.Width > network.FirstPriorityLevel+1 {
		best = Better(best, p.BestOf(ByDueDate(n, true)))
	}
	if p.justInTime {
		delayed := best.Clone()
		delayed.DelayJustInTime()
		best = Better(best, p.BestOf(delayed))
	}
	return best
}

// Follow returns the better of a plan, and of the same plan without its earliest starts.
func (p *Placer) Follow(plan *Plan) *Plan {
	if !p.justInTime {
		return p.BestOf(plan)
	}
	released := plan.Clone()
	released.ClearNotBefore()
	return p.BestOf(released, plan)
}
