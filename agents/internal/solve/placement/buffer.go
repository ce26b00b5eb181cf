package placement

import (
	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// maxRetries is how often a task is held back for the buffer after it, before the plan counts as incomplete.
const maxRetries = 200

type stay struct{ buffer, from, to, units int }

// placeBuffered places the list from a place on. When a task's units would
// overfill a buffer, the task that brings them is held back, and the list is
// taken up again from there. It returns the first place that it changed.
func (p *Placer) placeBuffered(plan *Plan, from int) int {
	for t := range p.floors {
		p.floors[t] = NoHold
	}
	first := from
	reached, retries := from, 0
	for i := from; i < len(plan.Order); {
		t := plan.Order[i]
		if i > reached {
			reached = i
			retries = 0
		}
		p.Fit(plan, t, p.floors[t])
		early, until := p.overflow(plan, t)
		if early != network.None && retries < maxRetries {
			retries++
			run := &plan.Runs[early]
			way := &p.net.Tasks[early].Ways[run.Way]
			// The last start that ends just before until is still too early.
			tooEarly, _ := way.Calendar.FitBefore(until-1, way.Work, way.Pauses)
			p.floors[early] = max(run.Start, tooEarly) + 1
			i = int(p.place[early])
			first = min(first, i)
			p.Unwind(i)
			continue
		}
		if early != network.None {
			run := &plan.Runs[t]
			*run = Run{Hold: run.Hold, Pin: run.Pin, Start: schedule.Never, End: schedule.Never, FinalStart: schedule.Never, FinalEnd: schedule.Never}
		}
		p.Book(plan, t)
		i++
	}
	return first
}

// overflow returns a task whose units find no room before t starts, and the first end that gives them room.
func (p *Placer) overflow(plan *Plan, t int32) (early int32, until int) {
	if plan.Runs[t].End >= schedule.Never {
		return network.None, 0
	}
	start := plan.Runs[t].Start
	defer p.dropStays(len(p.stays))
	for _, s := range p.net.Tasks[t].Stays {
		if s.Forced {
			continue
		}
		from := plan.Runs[s.From].End
		room := p.net.Buffers[s.Buffer].Units - s.Units
		until := start
		if room >= 0 {
			until = p.buffers[s.Buffer].LastAbove(from, start, room)
		}
		if until > from {
			return s.From, until
		}
		p.addStay(stay{s.Buffer, from, start, s.Units})
	}
	return network.None, 0
}

func (p *Placer) addStays(plan *Plan, t int32) {
	if plan.Runs[t].End >= schedule.Never {
		return
	}
	for _, s := range p.net.Tasks[t].Stays {
		from := s.Since
		if s.From != network.None {
			from = plan.Runs[s.From].End
		}
		p.addStay(stay{s.Buffer, from, plan.Runs[t].Start, s.Units})
	}
}

func (p *Placer) addStay(s stay) {
	p.buffers[s.buffer].Add(s.from, s.to, s.units)
	p.stays = append(p.stays, s)
	p.meter.Spend(2 * bookWork)
}

func (p *Placer) dropStays(count int) {
	for _, s := range p.stays[count:] {
		p.buffers[s.buffer].Add(s.from, s.to, -s.units)
	}
	p.stays = p.stays[:count]
}

// lengthenStays lets a task's units wait from its start until a later one, if their buffers have the room.
func (p *Placer) lengthenStays(task *network.Task, from, to int) bool {
	count := len(p.stays)
	for _, s := range task.Stays {
		p.addStay(stay{s.Buffer, from, to, s.Units})
		if p.buffers[s.Buffer].Peak(from, to) > p.net.Buffers[s.Buffer].Units {
			p.dropStays(count)
			return false
		}
	}
	return true
}
