// Package placement gives a network's tasks their times and resources.
//
// It is the serial schedule generation scheme (Kelley, 1963; Kolisch, 1996): the
// tasks of a list are placed in turn, each at the first time that the ones
// before it leave free. Every method of search ends by handing it a list, so all
// of them keep every rule, whatever they ignore while they search.
package placement

import (
	"cmp"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// AnyTime lets a task start as early as it can.
const AnyTime = -schedule.Never

// Plan is a list of a network's tasks, and the schedule that it gives.
type Plan struct {
	Net   *network.Network
	Order []int32 // each task after those that it waits for
	Runs  []Run   // by task
	// ChangeoverWeight is how many periods of delay a task accepts to save one of changeover.
	ChangeoverWeight float64

	Cost network.Cost
	// WeightedEnds adds up each run's work times its end. The order of runs on a busy
	// resource does not change it, but idle time and changeovers do.
	WeightedEnds float64
}

// Run is what a search asks for a task, and what the task got. One that found no place ends at [schedule.Never].
type Run struct {
	NotBefore int   // it starts no earlier
	Pin       int32 // the alternative that it must take, or [network.None]

	Alternative int32
	Start, End  int
	// FinalStart and FinalEnd are its times after a move towards the due date.
	FinalStart, FinalEnd int
}

// NewPlan returns a plan that asks for nothing and is not placed yet.
func NewPlan(n *network.Network) *Plan {
	return &Plan{
		Net:              n,
		ChangeoverWeight: 1,
		Order:            slices.Clone(n.Sorted),
		Runs:             slices.Repeat([]Run{{NotBefore: AnyTime, Pin: network.None}}, len(n.Tasks)),
		Cost:             make(network.Cost, len(n.Fixed)),
	}
}

// Set makes p equal to other, in its own memory.
func (p *Plan) Set(other *Plan) {
	p.Net = other.Net
	p.ChangeoverWeight = other.ChangeoverWeight
	p.WeightedEnds = other.WeightedEnds
	p.Order = append(p.Order[:0], other.Order...)
	p.Runs = append(p.Runs[:0], other.Runs...)
	p.Cost = append(p.Cost[:0], other.Cost...)
}

// Clone returns a copy.
func (p *Plan) Clone() *Plan {
	c := &Plan{}
	c.Set(p)
	return c
}

// Better returns the better plan, and the first of equal ones. The first may be nil.
func Better(a, b *Plan) *Plan {
	if a == nil || b.Cost.Less(a.Cost) {
		return b
	}
	return a
}

// SortBy lists the tasks by a key. A task is no later than any that waits for it.
func (p *Plan) SortBy(key func(task int32) float64) {
	n := p.Net
	keys := make([]float64, len(n.Tasks))
	for _, t := range slices.Backward(n.Sorted) {
		keys[t] = key(t)
		for _, arc := range n.Tasks[t].After {
			keys[t] = min(keys[t], keys[arc.Task])
		}
	}
	copy(p.Order, n.Sorted)
	slices.SortStableFunc(p.Order, func(a, b int32) int { return cmp.Compare(keys[a], keys[b]) })
}

// Ready returns when a delivery's units are there.
func (p *Plan) Ready(d *network.Delivery) int {
	ready := d.Release
	for _, arc := range d.Before {
		ready = max(ready, p.Runs[arc.Task].FinalEnd+int(arc.Lag))
	}
	return ready
}

// Complete reports whether every task has found a place.
func (p *Plan) Complete() bool {
	return p.Cost[network.LeftOutLevel] == p.Net.Fixed[network.LeftOutLevel]
}

// Solution returns the schedule of a complete plan.
func (p *Plan) Solution() *schedule.Solution {
	n := p.Net
	s := &schedule.Solution{Jobs: make([]schedule.Job, len(n.Jobs)), Purchases: slices.Clone(n.Purchases)}
	for j, job := range n.Jobs {
		s.Jobs[j] = schedule.Job{Demand: job.Demand, Route: job.Route, Quantity: job.Quantity}
		if job.Frozen != nil {
			s.Jobs[j].Scrap = job.Frozen.Scrap
			s.Jobs[j].Runs = slices.Clone(job.Frozen.Runs)
		}
	}
	for t, run := range p.Runs {
		task := &n.Tasks[t]
		alt := &task.Alternatives[run.Alternative]
		s.Jobs[task.Job].Runs = append(s.Jobs[task.Job].Runs, schedule.Run{
			Step: task.Step, Mode: alt.Mode, Resources: slices.Clone(alt.Resources), Start: run.FinalStart, End: run.FinalEnd, Quantity: task.Quantity,
		})
	}
	for d := range n.Deliveries {
		if delivery := &n.Deliveries[d]; delivery.Waits {
			s.Deliveries = append(s.Deliveries, schedule.Delivery{Demand: delivery.Demand, At: n.Leaves(delivery, p.Ready(delivery)), Quantity: delivery.Quantity})
		}
	}
	for d, jobs := range rules.JobsByDemand(n.Problem, s) {
		if !n.LeftOut[d] {
			s.Deliveries = append(s.Deliveries, rules.OwnDeliveries(n.Problem, d, jobs)...)
		}
	}
	s.Deliveries = rules.MergeDeliveries(s.Deliveries)
	return s
}

// Unpin lets every task take its best alternative.
func (p *Plan) Unpin() {
	for t := range p.Runs {
		p.Runs[t].Pin = network.None
	}
}

// Pin ties every task to the alternative that it has.
func (p *Plan) Pin() {
	for t := range p.Runs {
		p.Runs[t].Pin = p.Runs[t].Alternative
	}
}

// ClearNotBefore lets every task start as early as it can.
func (p *Plan) ClearNotBefore() {
	for t := range p.Runs {
		p.Runs[t].NotBefore = AnyTime
	}
}

// DelayJustInTime keeps the tasks that pay for being early from ending before they are due.
func (p *Plan) DelayJustInTime() {
	for t := range p.Runs {
		if task := &p.Net.Tasks[t]; task.JustInTime != network.None {
			p.Runs[t].NotBefore = task.LatestStart()
		}
	}
}
