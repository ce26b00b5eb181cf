// Package sequence orders the tasks of the busiest one-unit resource by their
// early and late penalties, as if no other resource were short.
//
// It anneals with two kinds of move. One takes a task out and judges all its places
// in a single sweep of neighbouring swaps; the other exchanges two tasks. Idle time
// counts as tasks that cost nothing, and is set anew after each pass by timing
// the sequence optimally.
package sequence

import (
	"math"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
	"github.com/nephrite-agents/nephrite/agents/internal/timeline"
)

// Search is the method.
type Search struct {
	*placement.Worker
	net       *network.Network
	placer    *placement.Placer
	resource  int
	calendar  *timeline.Calendar
	share     float64 // of all the work on resources
	releases  []int   // by task, if nothing queues
	sequencer sequencer
}

// New returns the method, or nil if no resource of one unit has much of the work.
func New(w *placement.Worker, plan *placement.Plan) placement.Method {
	const leastShare = 0.3
	n := plan.Net
	if len(n.Deliveries) < placement.FewTasks/2 || len(n.Tasks) < placement.FewTasks {
		return nil
	}
	s := &Search{Worker: w, net: n, releases: make([]int, len(n.Tasks))}
	work := make([]float64, len(n.Loads))
	total := 0.0
	for _, t := range n.Sorted {
		alt := &n.Tasks[t].Alternatives[plan.Runs[t].Alternative]
		for _, hold := range alt.Holds {
			load := float64(alt.Work*hold.Units) / float64(n.Loads[hold.Resource].Units)
			total += load
			if n.Loads[hold.Resource].Units == 1 {
				work[hold.Resource] += load
			}
		}
		s.releases[t] = max(s.releases[t], n.Tasks[t].Release)
		_, end := alt.Calendar.Fit(s.releases[t], alt.Work, alt.Pauses)
		for _, arc := range n.Tasks[t].After {
			s.releases[arc.Task] = max(s.releases[arc.Task], end+int(arc.Lag))
		}
	}
	if total == 0 || slices.Max(work) < leastShare*total {
		return nil
	}
	s.resource = slices.Index(work, slices.Max(work))
	s.share = work[s.resource] / total
	s.calendar = n.Loads[s.resource].Calendar
	s.placer = placement.NewPlacer(n, w.Meter)
	s.sequencer.Worker = w
	return s
}

// Suitability implements [placement.Method]. The moves do not see changeovers.
func (s *Search) Suitability(*placement.Plan) float64 {
	const (
		suited          = 8
		withChangeovers = 0.05
		steepness       = 4 // of the fall as the resource's share of the work falls
	)
	if s.net.Loads[s.resource].Changeovers != nil {
		return withChangeovers
	}
	return suited * math.Pow(s.share, steepness)
}

// Improve implements [placement.Method].
func (s *Search) Improve(best *placement.Plan, workLimit int64, bound network.Cost) *placement.Plan {
	const workPerPair = 5000 // of tasks, for one run
	const coolest, hottest = 0.1, 10.0
	for s.Below(workLimit) && bound.Less(best.Cost) {
		items := s.items(best)
		if len(items) < 2 {
			return best
		}
		heat := coolest * math.Pow(hottest/coolest, s.Random.Float64())
		items = s.sequencer.anneal(items, heat, min(workLimit, s.Used()+int64(workPerPair*len(items)*len(items))))
		// An equal plan is taken too, so that the next run starts elsewhere.
		best = placement.Better(s.place(best, items), best)
	}
	return best
}

// items returns the resource's tasks in working time, as a plan orders them.
func (s *Search) items(plan *placement.Plan) []item {
	// A higher priority is only approximated, by a much higher rate.
	const priorityFactor, mostLevels = 100, 4
	var items []item
	for t := range s.net.Tasks {
		task := &s.net.Tasks[t]
		alt := &task.Alternatives[plan.Runs[t].Alternative]
		for _, hold := range alt.Holds {
			if hold.Resource != s.resource {
				continue
			}
			demand := &s.net.Problem.Demands[task.Demand]
			steps := s.net.Jobs[task.Job].Steps
			units := float64(demand.Quantity) / float64(steps[task.Step+1]-steps[task.Step])
			units *= math.Pow(priorityFactor, float64(min(s.net.Width-1-task.Level, mostLevels)))
			it := item{task: int32(t), work: alt.Work, release: s.calendar.Worked(s.releases[t]), due: s.calendar.Worked(task.Due), late: demand.Late * units, flat: demand.Flat}
			if task.JustInTime != network.None {
				it.early = demand.Early * units
			}
			items = append(items, it)
		}
	}
	slices.SortFunc(items, func(a, b item) int { return plan.Runs[a.task].FinalStart - plan.Runs[b.task].FinalStart })
	return items
}

// place lists the other tasks around the timed items, and places all.
func (s *Search) place(from *placement.Plan, items []item) *placement.Plan {
	plan := from.Clone()
	keys := make([]float64, len(plan.Runs))
	for t := range keys {
		keys[t] = math.Inf(-1)
	}
	sequenced := make([]bool, len(plan.Runs))
	for _, it := range items {
		start := s.calendar.Reached(it.end-it.work+1) - 1
		keys[it.task] = float64(start)
		sequenced[it.task] = true
		run := &plan.Runs[it.task]
		run.Pin = run.Alternative
		if it.early > 0 {
			run.NotBefore = start
		}
	}
	for _, t := range s.net.Sorted {
		for _, arc := range s.net.Tasks[t].After {
			if !sequenced[arc.Task] {
				keys[arc.Task] = max(keys[arc.Task], keys[t]+float64(s.net.Tasks[t].Shortest().Work+int(arc.Lag)))
			}
		}
	}
	plan.SortBy(func(t int32) float64 {
		switch task := &s.net.Tasks[t]; {
		case !math.IsInf(keys[t], -1):
			return keys[t]
		case len(task.After) > 0:
			return math.Inf(1)
		default:
			return float64(from.Runs[t].Start)
		}
	})
	return s.placer.BestOf(plan)
}
