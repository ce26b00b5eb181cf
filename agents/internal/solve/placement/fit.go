package placement

import (
	"math"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// periodValue makes the earlier of two equally cheap alternatives win.
const periodValue = 1e-7

// Fit finds the first place for a task, from floor on, in its pinned or its best alternative. It books nothing.
func (p *Placer) Fit(plan *Plan, t int32, floor int) {
	task := &p.net.Tasks[t]
	run := &plan.Runs[t]
	ready := max(task.Release, run.NotBefore, floor)
	for _, arc := range task.Before {
		ready = max(ready, plan.Runs[arc.Task].End+int(arc.Lag))
	}
	p.meter.Spend(taskWork)
	if run.Pin != network.None || len(task.Alternatives) == 1 {
		run.Alternative = max(run.Pin, 0)
		run.Start, run.End = p.earliest(&task.Alternatives[run.Alternative], ready, schedule.Never)
	} else {
		p.choose(task, run, ready, plan.ChangeoverWeight)
	}
	run.FinalStart = run.Start
	run.FinalEnd = run.End
}

// choose takes the alternative that is cheapest in cost and lateness, and of those the one that ends first.
func (p *Placer) choose(task *network.Task, run *Run, ready int, changeoverWeight float64) {
	best := math.Inf(1)
	run.Alternative = 0
	run.Start = schedule.Never
	run.End = schedule.Never
	bestCost := math.Inf(1)
	limit := schedule.Never
	for w := range task.Alternatives {
		alt := &task.Alternatives[w]
		by := limit
		if alt.Cost < bestCost {
			by = schedule.Never
		}
		start, end := p.earliest(alt, ready, by)
		if end >= schedule.Never {
			continue
		}
		delayed := float64(end) + changeoverWeight*float64(p.Changeover(alt, start))
		score := alt.Cost + periodValue*delayed
		if p.costly {
			score += task.Rate * max(0, delayed-float64(task.Due))
		}
		if score < best {
			best = score
			bestCost = alt.Cost
			limit = min(int(delayed)+1, schedule.Never)
			run.Alternative = int32(w)
			run.Start = start
			run.End = end
		}
	}
}

// Changeover returns the time for changeovers that a run which is not booked would add to its resources.
func (p *Placer) Changeover(alt *network.Alternative, start int) int {
	added := 0
	for _, hold := range alt.Holds {
		if load := p.loads[hold.Resource]; load.Changeovers != nil {
			before, after := load.Around(start)
			table := load.Changeovers
			added += max(0, table.Between(before, hold.Family)+table.Between(hold.Family, after)-table.Between(before, after))
		}
	}
	return added
}

// earliest returns the first run from an instant on that fits, or Never twice if it would not end before by.
func (p *Placer) earliest(alt *network.Alternative, from, by int) (start, end int) {
	start, end = alt.Calendar.Fit(from, alt.Work, alt.Pauses)
	// The resources are tested in turn, until the run fits all of them in a row.
	agreed := 0
	for i := 0; agreed < len(alt.Holds) && end < by; {
		hold := &alt.Holds[i]
		load := p.loads[hold.Resource]
		later := load.Later(hold.During(start, end), alt.Work)
		p.meter.Spend(probeWork)
		agreed++
		if later > start {
			start, end = alt.Calendar.Fit(later, alt.Work, alt.Pauses)
			agreed = 1
			if end != later+alt.Work {
				agreed = 0
				continue
			}
		}
		i++
		if i == len(alt.Holds) {
			i = 0
		}
	}
	if end >= by {
		return schedule.Never, schedule.Never
	}
	return start, end
}
