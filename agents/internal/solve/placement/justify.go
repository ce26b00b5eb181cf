package placement

import (
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// Justify packs a placed plan to the right and then to the left again, which
// closes gaps that no single move does (Valls, Ballestín and Quintanilla, 2005).
// The first pass only decides the new list, so it may ignore buffers.
func (p *Placer) Justify(plan *Plan) {
	n := p.net
	if !plan.Complete() {
		return
	}
	p.deadlines = p.deadlines[:0]
	for d := range n.Deliveries {
		p.deadlines = append(p.deadlines, max(plan.Ready(&n.Deliveries[d]), n.Target(&n.Deliveries[d])))
	}
	p.Unwind(0)
	p.sort(plan, func(run *Run) int { return run.End })
	for _, t := range slices.Backward(plan.Order) {
		task := &n.Tasks[t]
		run := &plan.Runs[t]
		by := schedule.Never
		for _, arc := range task.After {
			by = min(by, plan.Runs[arc.Task].Start-int(arc.Lag))
		}
		for _, d := range task.Deliveries {
			by = min(by, p.deadlines[d]-n.Deliveries[d].Lag(t))
		}
		if by == schedule.Never {
			by = run.End
		}
		alt := &task.Alternatives[run.Alternative]
		run.Start, run.End = rules.LatestFit(p.loads, alt.Holds, alt.Calendar, -schedule.Never, by, alt.Work, alt.Pauses)
		p.add(alt.Holds, run.Start, run.End)
		p.meter.Spend(taskWork + 2*len(alt.Holds)*probeWork)
	}
	p.reset()
	p.sort(plan, func(run *Run) int { return run.Start })
	p.Place(plan)
}

// SortByStart lists a placed plan's tasks as they start.
func (p *Placer) SortByStart(plan *Plan) {
	p.sort(plan, func(run *Run) int { return run.Start })
}

// sort is stable. It packs each time and place into one number, since those sort fastest.
func (p *Placer) sort(plan *Plan, time func(*Run) int) {
	const placeBits = 32
	p.keys = p.keys[:0]
	p.moved = append(p.moved[:0], plan.Order...)
	for i, t := range plan.Order {
		p.keys = append(p.keys, int64(time(&plan.Runs[t]))<<placeBits|int64(i))
	}
	slices.Sort(p.keys)
	for i, key := range p.keys {
		plan.Order[i] = p.moved[uint32(key)]
	}
	p.meter.Spend(len(p.keys) * sortWork)
}
