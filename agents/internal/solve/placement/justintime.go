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
		if run := &plan.Runs[t]; p.net.Tasks[t].JustInTime != network.None {
			run.FinalStart = run.Start
			run.FinalEnd = run.End
			if run.End < p.net.Target(&p.net.Deliveries[p.net.Tasks[t].JustInTime]) {
				p.moved = append(p.moved, t)
			}
		}
	}
	slices.SortStableFunc(p.moved, func(a, b int32) int { return plan.Runs[a].End - plan.Runs[b].End })
	uses := len(p.bufferUses)
	for _, t := range slices.Backward(p.moved) {
		p.moveTowardsDueDate(plan, t)
	}
	for _, t := range p.moved {
		if run := &plan.Runs[t]; run.FinalStart != run.Start {
			holds := p.net.Tasks[t].Alternatives[run.Alternative].Holds
			p.remove(holds, run.FinalStart, run.FinalEnd)
			p.add(holds, run.Start, run.End)
		}
	}
	p.dropBufferUses(uses)
}

func (p *Placer) moveTowardsDueDate(plan *Plan, t int32) {
	task := &p.net.Tasks[t]
	run := &plan.Runs[t]
	alt := &task.Alternatives[run.Alternative]
	delivery := &p.net.Deliveries[task.JustInTime]
	demand := &p.net.Problem.Demands[delivery.Demand]
	lag := delivery.Lag(t)
	target := p.net.Target(delivery) - lag
	p.meter.Spend(2 * taskWork)
	if run.End >= target {
		return
	}
	p.remove(alt.Holds, run.Start, run.End)
	limit := min(demand.Latest-lag, p.lastEnd(plan, t))
	start, end := rules.LatestFit(p.loads, alt.Holds, alt.Calendar, run.Start, min(target, limit), alt.Work, alt.Pauses)
	if start < run.Start {
		start = run.Start
		end = run.End
	}
	if end < target && limit > target {
		tooEarly, _ := alt.Calendar.FitBefore(target, alt.Work, alt.Pauses)
		lateStart, lateEnd := p.earliest(alt, tooEarly+1, min(limit+1, schedule.Never))
		if lateEnd < schedule.Never && demand.Penalty(lateEnd+lag) < demand.Penalty(end+lag) {
			start = lateStart
			end = lateEnd
		}
	}
	if p.extendBufferUses(task, run.Start, start) {
		run.FinalStart = start
		run.FinalEnd = end
	}
	p.add(alt.Holds, run.FinalStart, run.FinalEnd)
}

// lastEnd returns how late a task that is not booked may end without disturbing others.
func (p *Placer) lastEnd(plan *Plan, t int32) int {
	task := &p.net.Tasks[t]
	run := &plan.Runs[t]
	limit := schedule.Never
	for _, arc := range task.After {
		limit = min(limit, plan.Runs[arc.Task].Start-int(arc.Lag))
	}
	for _, d := range task.Deliveries {
		if delivery := &p.net.Deliveries[d]; delivery.Waits {
			limit = min(limit, max(run.End, p.net.Target(delivery)-delivery.Lag(t)))
		}
	}
	for _, hold := range task.Alternatives[run.Alternative].Holds {
		if load := p.loads[hold.Resource]; load.Changeovers != nil && !load.Joins(run.Start) {
			limit = min(limit, load.NextStart(run.Start))
		}
	}
	return limit
}
