package placement

import (
	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

const (
	// A task is held back for the buffer after it by just enough, and after
	// exactRetries by doubling steps. After maxRetries the plan counts as incomplete.
	exactRetries = 40
	maxRetries   = 70
	// So does a plan for which placing too often starts again more than shortRewind places back.
	shortRewind    = 64
	rewindsPerTask = 50
)

// bufferUse is some units' time in a buffer.
type bufferUse struct {
	buffer, from, to, units int
	producer                int32 // the task that can be held back to shorten it, or None
}

// placeBuffered places the list from a place on. When a task's units would
// overfill a buffer, the task that brings them is held back, and placing
// starts again from there. It returns the first place that it changed.
func (p *Placer) placeBuffered(plan *Plan, from int) int {
	for t := range p.floors {
		p.floors[t] = AnyTime
	}
	first := from
	reached := from
	retries := 0
	rewinds := rewindsPerTask * len(plan.Order)
	for i := from; i < len(plan.Order); {
		t := plan.Order[i]
		if i > reached {
			reached = i
			retries = 0
		}
		p.Fit(plan, t, max(p.floors[t], p.previousStart(plan, t, i)))
		if p.keepsBegunUnitsWaiting(plan, t) {
			plan.Runs[t].NotBefore = AnyTime
			p.Fit(plan, t, p.floors[t])
		}
		early, until := p.overflow(plan, t)
		switch {
		case early == network.None:
		case retries >= maxRetries || rewinds < 0:
			run := &plan.Runs[t]
			*run = Run{NotBefore: run.NotBefore, Pin: run.Pin, Start: schedule.Never, End: schedule.Never, FinalStart: schedule.Never, FinalEnd: schedule.Never}
		default:
			retries++
			p.delay(plan, early, until+1<<max(0, retries-exactRetries)-1)
			rewinds -= max(0, i-int(p.place[early])-shortRewind)
			i = int(p.place[early])
			first = min(first, i)
			p.Unwind(i)
			continue
		}
		p.Book(plan, t)
		i++
	}
	return first
}

// delay keeps a task from ending before an instant.
func (p *Placer) delay(plan *Plan, t int32, until int) {
	run := &plan.Runs[t]
	alt := &p.net.Tasks[t].Alternatives[run.Alternative]
	tooEarly, _ := alt.Calendar.FitBefore(until-1, alt.Work, alt.Pauses)
	p.floors[t] = max(run.Start, tooEarly) + 1
}

// previousStart returns the start of the run before t in its step, if that is
// booked and just like it. What kept that one from an earlier time would keep t too.
func (p *Placer) previousStart(plan *Plan, t int32, place int) int {
	if t == 0 || int(p.place[t-1]) >= place || plan.Order[p.place[t-1]] != t-1 {
		return AnyTime
	}
	task := &p.net.Tasks[t]
	previous := &p.net.Tasks[t-1]
	run := &plan.Runs[t-1]
	alike := task.Job == previous.Job && task.Step == previous.Step && task.Quantity == previous.Quantity
	if !alike || run.Pin != plan.Runs[t].Pin || run.End >= schedule.Never {
		return AnyTime
	}
	return run.Start
}

// overflow returns a task whose units find no room before t starts, and the first end that gives them room.
func (p *Placer) overflow(plan *Plan, t int32) (early int32, until int) {
	if plan.Runs[t].End >= schedule.Never {
		return network.None, 0
	}
	start := plan.Runs[t].Start
	defer p.dropBufferUses(len(p.bufferUses))
	for _, s := range p.net.Tasks[t].BufferUses {
		if s.Forced {
			if early, until := p.displaced(s, start); early != network.None {
				return early, until
			}
			p.addBufferUse(bufferUse{s.Buffer, s.Since, start, s.Units, network.None})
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
		p.addBufferUse(bufferUse{s.Buffer, from, start, s.Units, network.None})
	}
	return network.None, 0
}

// displaced returns a booked task whose units have the room that begun ones need until a start, and the first end that leaves it.
func (p *Placer) displaced(begun network.BufferUse, start int) (early int32, until int) {
	room := p.net.Buffers[begun.Buffer].Units - begun.Units
	for _, s := range p.bufferUses {
		from, to := max(s.from, begun.Since), min(s.to, start)
		if s.buffer != begun.Buffer || s.producer == network.None || from >= to {
			continue
		}
		if room < 0 {
			return s.producer, to
		}
		if until := p.buffers[s.buffer].LastAbove(from, to, room); until > from {
			return s.producer, until
		}
	}
	return network.None, 0
}

// keepsBegunUnitsWaiting reports whether begun units find no room until a task starts.
func (p *Placer) keepsBegunUnitsWaiting(plan *Plan, t int32) bool {
	if len(p.net.Problem.Frozen) == 0 {
		return false
	}
	defer p.dropBufferUses(len(p.bufferUses))
	start := plan.Runs[t].Start
	for _, s := range p.net.Tasks[t].BufferUses {
		if !s.Forced || s.Since >= start {
			continue
		}
		p.addBufferUse(bufferUse{s.Buffer, s.Since, start, s.Units, network.None})
		if p.buffers[s.Buffer].Peak(s.Since, start) > p.net.Buffers[s.Buffer].Units {
			return true
		}
	}
	return false
}

func (p *Placer) addBufferUses(plan *Plan, t int32) {
	if plan.Runs[t].End >= schedule.Never {
		return
	}
	for _, s := range p.net.Tasks[t].BufferUses {
		from := s.Since
		if s.From != network.None {
			from = plan.Runs[s.From].End
		}
		p.addBufferUse(bufferUse{s.Buffer, from, plan.Runs[t].Start, s.Units, s.From})
	}
}

func (p *Placer) addBufferUse(s bufferUse) {
	p.buffers[s.buffer].Add(s.from, s.to, s.units)
	p.bufferUses = append(p.bufferUses, s)
	p.meter.Spend(2 * bookWork)
}

func (p *Placer) dropBufferUses(count int) {
	for _, s := range p.bufferUses[count:] {
		p.buffers[s.buffer].Add(s.from, s.to, -s.units)
	}
	p.bufferUses = p.bufferUses[:count]
}

// extendBufferUses lets a task's units wait from its start until a later one, if their buffers have the room.
func (p *Placer) extendBufferUses(task *network.Task, from, to int) bool {
	count := len(p.bufferUses)
	for _, s := range task.BufferUses {
		p.addBufferUse(bufferUse{s.Buffer, from, to, s.Units, network.None})
		if p.buffers[s.Buffer].Peak(from, to) > p.net.Buffers[s.Buffer].Units {
			p.dropBufferUses(count)
			return false
		}
	}
	return true
}
