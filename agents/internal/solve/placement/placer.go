package placement

import (
	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/timeline"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// Placer places the plans of one network. It keeps the tasks of the last plan
// booked, so that a change costs only the part of the list from there on.
type Placer struct {
	net        *network.Network
	meter      *Meter
	loads      []*timeline.Load
	buffers    []timeline.Profile
	booked     []booking // in the order of the list
	bufferUses []bufferUse
	justInTime bool
	costly     bool  // some alternative has a cost
	floors     []int // by task, the start that a full buffer after it forces
	place      []int32

	// Buffers that are kept from call to call.
	moved     []int32
	deadlines []int
	keys      []int64
}

type booking struct {
	holds        []rules.Hold
	start, end   int
	bufferUses   int     // the length of Placer.bufferUses before it
	unplaced     int     // tasks so far
	weightedEnds float64 // so far
}

// NewPlacer returns a placer that counts its work on a meter.
func NewPlacer(n *network.Network, meter *Meter) *Placer {
	p := &Placer{net: n, meter: meter, loads: make([]*timeline.Load, len(n.Loads)), buffers: make([]timeline.Profile, len(n.Waiting))}
	for t := range n.Tasks {
		task := &n.Tasks[t]
		p.justInTime = p.justInTime || task.JustInTime != network.None
		if len(task.BufferUses) > 0 && p.floors == nil {
			p.floors = make([]int, len(n.Tasks))
			p.place = make([]int32, len(n.Tasks))
		}
		for w := range task.Alternatives {
			p.costly = p.costly || task.Alternatives[w].Cost != 0
			for _, hold := range task.Alternatives[w].Holds {
				if p.loads[hold.Resource] == nil {
					p.loads[hold.Resource] = &timeline.Load{}
					p.loads[hold.Resource].Set(n.Loads[hold.Resource])
				}
			}
		}
	}
	for b := range p.buffers {
		p.buffers[b].Set(n.Waiting[b])
	}
	meter.Spend(len(n.Tasks) * taskWork)
	return p
}

// Loads returns the resources as they are booked now. Those that no task can use are nil.
func (p *Placer) Loads() []*timeline.Load { return p.loads }

// Place places a whole plan and sets its cost.
func (p *Placer) Place(plan *Plan) {
	p.Unwind(0)
	p.PlaceFrom(plan, 0, len(plan.Order))
}

// PlaceFrom places a plan whose list, pins or earliest starts have changed from one place up to
// another. The tasks that are still booked must be the plan's first ones. It
// returns the first place at which a run may differ, and whether any does.
func (p *Placer) PlaceFrom(plan *Plan, from, to int) (first int, changed bool) {
	p.Rebook(plan, from)
	changed = to >= len(plan.Order)
	if p.floors != nil {
		first = p.placeBuffered(plan, from)
		p.Score(plan)
		return first, true
	}
	for i := from; i < len(plan.Order); i++ {
		if i >= to && !changed {
			return from, false
		}
		t := plan.Order[i]
		run := &plan.Runs[t]
		old := *run
		p.Fit(plan, t, AnyTime)
		p.Book(plan, t)
		changed = changed || run.Start != old.Start || run.Alternative != old.Alternative
		if !changed {
			// It keeps its final times, which nothing may set again.
			*run = old
		}
	}
	p.Score(plan)
	return from, true
}

// Rebook leaves just the first tasks of a plan booked, at the times that they have.
func (p *Placer) Rebook(plan *Plan, count int) {
	p.Unwind(count)
	for _, t := range plan.Order[len(p.booked):count] {
		p.Book(plan, t)
	}
}

// Unwind takes back all but the first bookings.
func (p *Placer) Unwind(count int) {
	if count >= len(p.booked) {
		return
	}
	if count == 0 && len(p.booked) > len(p.loads) {
		p.reset()
	} else {
		for i := len(p.booked) - 1; i >= count; i-- {
			b := &p.booked[i]
			p.remove(b.holds, b.start, b.end)
		}
	}
	p.dropBufferUses(p.booked[count].bufferUses)
	p.booked = p.booked[:count]
}

func (p *Placer) reset() {
	for r, load := range p.loads {
		if load != nil {
			load.Set(p.net.Loads[r])
		}
	}
}

// Book takes the resources for a task's run.
func (p *Placer) Book(plan *Plan, t int32) {
	run := &plan.Runs[t]
	b := booking{start: run.Start, end: run.End, bufferUses: len(p.bufferUses)}
	if len(p.booked) > 0 {
		last := &p.booked[len(p.booked)-1]
		b.unplaced = last.unplaced
		b.weightedEnds = last.weightedEnds
	}
	if run.End < schedule.Never {
		alt := &p.net.Tasks[t].Alternatives[run.Alternative]
		b.holds = alt.Holds
		p.add(b.holds, run.Start, run.End)
		if len(alt.Holds) > 0 {
			b.weightedEnds += float64(alt.Work) * float64(alt.Calendar.Worked(run.End))
		}
	} else {
		b.unplaced++
	}
	if p.floors != nil {
		p.place[t] = int32(len(p.booked))
		p.addBufferUses(plan, t)
	}
	p.booked = append(p.booked, b)
}

func (p *Placer) add(holds []rules.Hold, start, end int) {
	for _, hold := range holds {
		p.loads[hold.Resource].Add(hold.During(start, end))
	}
	p.meter.Spend(len(holds) * bookWork)
}

func (p *Placer) remove(holds []rules.Hold, start, end int) {
	for _, hold := range holds {
		p.loads[hold.Resource].Remove(hold.During(start, end))
	}
	p.meter.Spend(len(holds) * bookWork)
}

// Score sets the cost of a plan whose tasks are all booked.
func (p *Placer) Score(plan *Plan) {
	n := p.net
	if p.justInTime {
		p.moveTowardsDueDates(plan)
	}
	copy(plan.Cost, n.Fixed)
	for d := range n.Deliveries {
		delivery := &n.Deliveries[d]
		ready := plan.Ready(delivery)
		for _, arc := range delivery.Surplus {
			if at := plan.Runs[arc.Task].FinalEnd + int(arc.Lag); at < n.Target(delivery) {
				ready = min(ready, at)
			}
		}
		n.Charge(plan.Cost, delivery, ready)
	}
	if p.costly {
		for t := range n.Tasks {
			task := &n.Tasks[t]
			plan.Cost[task.Level] += task.Alternatives[plan.Runs[t].Alternative].Cost
		}
	}
	if len(p.booked) > 0 {
		last := &p.booked[len(p.booked)-1]
		plan.Cost[network.LeftOutLevel] += float64(last.unplaced)
		plan.WeightedEnds = last.weightedEnds
	}
	p.meter.Spend(len(n.Deliveries) * deliveryWork)
}
