package placement

import (
	"math"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// periodValue makes the earlier of two equally cheap ways win.
const periodValue = 1e-7

// Fit finds the first place for a task, from floor on, in its pinned or its best way. It books nothing.
func (p *Placer) Fit(plan *Plan, t int32, floor int) {
	task, run := &p.net.Tasks[t], &plan.Runs[t]
	ready := max(task.Release, run.Hold, floor)
	for _, arc := range task.Before {
		ready = max(ready, plan.Runs[arc.Task].End+int(arc.Lag))
	}
	p.meter.Spend(taskWork)
	if run.Pin != network.None || len(task.Ways) == 1 {
		run.Way = max(run.Pin, 0)
		run.Start, run.End = p.earliest(&task.Ways[run.Way], ready, schedule.Never)
	} else {
		p.choose(task, run, ready, plan.Thrift)
	}
	run.FinalStart = run.Start
	run.FinalEnd = run.End
}

// choose takes the way that is cheapest in cost and lateness, and of those the one that ends first.
func (p *Placer) choose(task *network.Task, run *Run, ready int, thrift float64) {
	best := math.Inf(1)
	run.Way = 0
	run.Start = schedule.Never
	run.End = schedule.Never
	bestCost := math.Inf(1)
	limit := schedule.Never
	for w := range task.Ways {
		way := &task.Ways[w]
		by := limit
		if way.Cost < bestCost {
			by = schedule.Never
		}
		start, end := p.earliest(way, ready, by)
		if end >= schedule.Never {
			continue
		}
		delayed := float64(end) + thrift*float64(p.Changeover(way, start))
		score := way.Cost + periodValue*delayed
		if p.costly {
			score += task.Rate * max(0, delayed-float64(task.Due))
		}
		if score < best {
			best = score
			bestCost = way.Cost
			limit = min(int(delayed)+1, schedule.Never)
			run.Way = int32(w)
			run.Start = start
			run.End = end
		}
	}
}

// Changeover returns the time for changeovers that a run which is not booked would add to its resources.
func (p *Placer) Changeover(way *network.Way, start int) int {
	added := 0
	for _, hold := range way.Holds {
		if load := p.loads[hold.Resource]; load.Changeovers != nil {
			before, after := load.Around(start)
			table := load.Changeovers
			added += max(0, table.Between(before, hold.Family)+table.Between(hold.Family, after)-table.Between(before, after))
		}
	}
	return added
}

// earliest returns the first run from an instant on that fits, or Never twice if it would not end before by.
func (p *Placer) earliest(way *network.Way, from, by int) (start, end int) {
	start, end = way.Calendar.Fit(from, way.Work, way.Pauses)
	// The resources are asked in turn, until all in a row agree.
	for i, agreed := 0, 0; agreed < len(way.Holds) && end < by; {
		hold := &way.Holds[i]
		load := p.loads[hold.Resource]
		later := load.Later(hold.During(start, end), way.Work)
		p.meter.Spend(probeWork)
		agreed++
		if later > start {
			start, end = way.Calendar.Fit(later, way.Work, way.Pauses)
			agreed = 1
			if end != later+way.Work {
				agreed = 0
				continue
			}
		}
		i++
		if i == len(way.Holds) {
			i = 0
		}
	}
	if end >= by {
		return schedule.Never, schedule.Never
	}
	return start, end
}
