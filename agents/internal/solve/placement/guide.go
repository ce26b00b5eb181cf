package placement

import (
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// ByDueDate returns a plan that lists the tasks by their latest start. With
// ranked, all of a higher priority come first.
func ByDueDate(n *network.Network, ranked bool) *Plan {
	plan := NewPlan(n)
	plan.SortBy(func(t int32) float64 {
		key := float64(n.Tasks[t].LatestStart())
		if ranked {
			key += float64(n.Tasks[t].Level) * 4 * schedule.Never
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
		first, end := steps[task.Step], steps[task.Step+1]
		return float64(rank[task.Demand]) + float64(t-first)/float64(end-first)
	})
	return plan
}

// Following returns a plan that lists the tasks as their like start in a
// solution, which need not be feasible, and pins them to the same resources.
// Those that pay for being early are held until that start. Any other task goes by its latest start.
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
		plan.Runs[t].Pin = int32(slices.IndexFunc(task.Ways, func(w network.Way) bool { return w.Mode == run.Mode && slices.Equal(w.Resources, run.Resources) }))
		if task.Punctual != network.None {
			plan.Runs[t].Hold = min(run.Start, schedule.Never)
		}
		return float64(run.Start)
	})
	return plan
}

// Unpin lets every task take its best way.
func (p *Plan) Unpin() {
	for t := range p.Runs {
		p.Runs[t].Pin = network.None
	}
}

// Pin ties every task to the way that it has.
func (p *Plan) Pin() {
	for t := range p.Runs {
		p.Runs[t].Pin = p.Runs[t].Way
	}
}

// Release lets every task start as early as it can.
func (p *Plan) Release() {
	for t := range p.Runs {
		p.Runs[t].Hold = NoHold
	}
}

// HoldPunctual keeps the tasks that pay for being early from ending before they are due.
func (p *Plan) HoldPunctual() {
	for t := range p.Runs {
		if task := &p.Net.Tasks[t]; task.Punctual != network.None {
			p.Runs[t].Hold = task.LatestStart()
		}
	}
}
