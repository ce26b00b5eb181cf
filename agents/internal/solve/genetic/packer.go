package genetic

import (
	"math/bits"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
	"github.com/nephrite-agents/nephrite/agents/internal/timeline"
)

// The work for each task in a pass, and for each period that is looked at.
const (
	packWork   = 60
	periodWork = 2
)

// packer places and justifies a list as the placer does, but many times faster.
// It keeps the free units of all resources for one period in one word, so that a
// subtraction tests them all. That needs few resources, short tasks, and no rules
// but precedence and capacity.
type packer struct {
	net    *network.Network
	meter  *placement.Meter
	origin int      // the first period
	guards uint64   // the bit above each resource's field, which a lack of units clears
	empty  []uint64 // by period, before any task is placed
	free   []uint64
	used   int // periods of free that differ from empty
	tasks  []packedTask
	counts []int32
	sorted []int32
}

type packedTask struct {
	needs                uint64
	work, release, start int32
	before, after        []network.Arc
}

// newPacker returns nil for a network that needs the placer.
func newPacker(n *network.Network, meter *placement.Meter) *packer {
	const longestMean = 100 // periods for each task, beyond which the placer is quicker
	p := &packer{net: n, meter: meter, origin: n.Problem.Now, sorted: make([]int32, len(n.Tasks))}
	shifts := map[int]int{}
	var full uint64
	var width, horizon, latest int
	for t := range n.Tasks {
		task := &n.Tasks[t]
		alt := &task.Alternatives[0]
		if len(task.Alternatives) > 1 || alt.Calendar != nil || task.BufferUses != nil || task.JustInTime != network.None {
			return nil
		}
		packed := packedTask{work: int32(alt.Work), release: int32(task.Release - p.origin), before: task.Before, after: task.After}
		for _, hold := range alt.Holds {
			if _, known := shifts[hold.Resource]; !known {
				load := n.Loads[hold.Resource]
				if load.Changeovers != nil || !load.Free(timeline.Use{Start: p.origin, End: p.origin + longestMean*len(n.Tasks), Units: load.Units}) {
					return nil
				}
				shifts[hold.Resource] = width
				full |= uint64(load.Units) << width
				width += bits.Len(uint(load.Units)) + 1
				p.guards |= 1 << (width - 1)
			}
			packed.needs |= uint64(hold.Units) << shifts[hold.Resource]
		}
		p.tasks = append(p.tasks, packed)
		latest = max(latest, task.Release-p.origin)
		horizon += alt.Work
		for _, arc := range task.Before {
			horizon += int(arc.Lag)
		}
	}
	horizon += latest + 1
	const wordBits = 64
	if width > wordBits || horizon > longestMean*len(n.Tasks) {
		return nil
	}
	p.empty = slices.Repeat([]uint64{full | p.guards}, horizon)
	p.free = slices.Clone(p.empty)
	p.counts = make([]int32, horizon+1)
	return p
}

// pack places a plan's list, justifies it, sorts it by start, and sets its cost.
func (p *packer) pack(plan *placement.Plan) {
	p.forward(plan.Order)
	p.sort(plan.Order, 1)
	p.backward(plan)
	p.sort(plan.Order, 0)
	p.forward(plan.Order)
	p.sort(plan.Order, 0)
	n := p.net
	copy(plan.Cost, n.Fixed)
	for t := range p.tasks {
		run := &plan.Runs[t]
		run.Start = p.origin + int(p.tasks[t].start)
		run.End = run.Start + int(p.tasks[t].work)
		run.FinalStart = run.Start
		run.FinalEnd = run.End
		plan.Cost[n.Tasks[t].Level] += n.Tasks[t].Alternatives[0].Cost
	}
	for d := range n.Deliveries {
		n.Charge(plan.Cost, &n.Deliveries[d], plan.Ready(&n.Deliveries[d]))
	}
}

// forward places each task in turn as early as it fits.
func (p *packer) forward(order []int32) {
	copy(p.free[:p.used], p.empty)
	p.used = 0
	periods := 0
	for _, t := range order {
		task := &p.tasks[t]
		start := task.release
		for _, arc := range task.before {
			start = max(start, p.tasks[arc.Task].start+p.tasks[arc.Task].work+arc.Lag)
		}
		// The periods are tested from the last, so that a clash skips as many as it can.
		tested := start
		for at := start + task.work - 1; at >= tested; at-- {
			periods++
			if (p.free[at]-task.needs)&p.guards != p.guards {
				tested = start + task.work
				start = at + 1
				at = start + task.work
			}
		}
		p.take(task, start)
		p.used = max(p.used, int(start+task.work))
	}
	p.meter.Spend(len(order)*packWork + periods*periodWork)
}

// backward places each task, the last first, as late as it fits.
func (p *packer) backward(plan *placement.Plan) {
	n := p.net
	copy(p.free[:p.used], p.empty)
	periods := 0
	for _, t := range slices.Backward(plan.Order) {
		task := &p.tasks[t]
		end := int32(p.used)
		for _, arc := range task.after {
			end = min(end, p.tasks[arc.Task].start-arc.Lag)
		}
		if len(n.Deliveries) > 1 {
			for _, d := range n.Tasks[t].Deliveries {
				end = min(end, max(task.start+task.work, int32(n.Target(&n.Deliveries[d])-p.origin)))
			}
		}
		tested := end
		for at := end - task.work; at < tested; at++ {
			periods++
			if (p.free[at]-task.needs)&p.guards != p.guards {
				tested = end - task.work
				end = at
				at = end - task.work - 1
			}
		}
		p.take(task, end-task.work)
	}
	p.meter.Spend(len(plan.Order)*packWork + periods*periodWork)
}

func (p *packer) take(task *packedTask, start int32) {
	task.start = start
	periods := p.free[start : start+task.work]
	for i := range periods {
		periods[i] -= task.needs
	}
}

// sort is a stable counting sort by each task's start plus so many times its work.
func (p *packer) sort(order []int32, works int32) {
	counts := p.counts[:p.used+2]
	clear(counts)
	for _, t := range order {
		counts[p.tasks[t].start+works*p.tasks[t].work+1]++
	}
	for i := 1; i < len(counts); i++ {
		counts[i] += counts[i-1]
	}
	for _, t := range order {
		place := &counts[p.tasks[t].start+works*p.tasks[t].work]
		p.sorted[*place] = t
		*place++
	}
	copy(order, p.sorted)
}
