package placement

import (
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// moveTowardsDueDates sets the final times of the tasks that pay for being
// early. Each, the last first, takes the cheaper of the free places just before
// and just after its due date. The bookings are left as they were.
func (p *Placer) moveTowardsDueDates(plan *Plan) {
	p.moved = p.moved[:0]
	for _, t := range plan.Order {
		if run := &plan.Runs[t]; p.net.Tasks[t].Punctual != network.None {
			run.FinalStart = run.Start
			run.FinalEnd = run.End
			if run.End < p.net.Target(&p.net.Outlets[p.net.Tasks[t].Punctual]) {
				p.moved = append(p.moved, t)
			}
		}
	}
	slices.SortStableFunc(p.moved, func(a, b int32) int { return plan.Runs[a].End - plan.Runs[b].End })
	stays := len(p.stays)
	for _, t := range slices.Backward(p.moved) {
		p.moveTowardsDueDate(plan, t)
	}
	for _, t := range p.moved {
		if run := &plan.Runs[t]; run.FinalStart != run.Start {
			holds := p.net.Tasks[t].Ways[run.Way].Holds
			p.remove(holds, run.FinalStart, run.FinalEnd)
			p.add(holds, run.Start, run.End)
		}
	}
	p.dropStays(stays)
}

func (p *Placer) moveTowardsDueDate(plan *Plan, t int32) {
	task, run := &p.net.Tasks[t], &plan.Runs[t]
	way := &task.Ways[run.Way]
	outlet := &p.net.Outlets[task.Punctual]
	demand := &p.net.Problem.Demands[outlet.Demand]
	lag := outlet.Lag(t)
	target := p.net.Target(outlet) - lag
	p.meter.Spend(2 * taskWork)
	if run.End >= target {
		return
	}
	p.remove(way.Holds, run.Start, run.End)
	limit := min(demand.Latest-lag, p.lastEnd(plan, t))
	start, end := rules.LatestFit(p.loads, way.Holds, way.Calendar, run.Start, min(target, limit), way.Work, way.Pauses)
	if start < run.Start {
		start, end = run.Start, run.End
	}
	if end < target && limit > target {
		tooEarly, _ := way.Calendar.FitBefore(target, way.Work, way.Pauses)
		lateStart, lateEnd := p.earliest(way, tooEarly+1, min(limit+1, schedule.Never))
		if lateEnd < schedule.Never && demand.Penalty(lateEnd+lag) < demand.Penalty(end+lag) {
			start, end = lateStart, lateEnd
		}
	}
	if p.lengthenStays(task, run.Start, start) {
		run.FinalStart = start
		run.FinalEnd = end
	}
	p.add(way.Holds, run.FinalStart, run.FinalEnd)
}

// lastEnd returns how late a task that is not booked may end without disturbing others.
func (p *Placer) lastEnd(plan *Plan, t int32) int {
	task, run := &p.net.Tasks[t], &plan.Runs[t]
	limit := schedule.Never
	for _, arc := range task.After {
		limit = min(limit, plan.Runs[arc.Task].Start-int(arc.Lag))
	}
	for _, o := range task.Outlets {
		if outlet := &p.net.Outlets[o]; outlet.Waits {
			limit = min(limit, max(run.End, p.net.Target(outlet)-outlet.Lag(t)))
		}
	}
	for _, hold := range task.Ways[run.Way].Holds {
		if load := p.loads[hold.Resource]; load.Changeovers != nil && !load.Joins(run.Start) {
			limit = min(limit, load.NextStart(run.Start))
		}
	}
	return limit
}
