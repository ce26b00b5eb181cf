// Package bound computes lower bounds on a plan's cost, at which a search can stop.
//
// Each bound is the optimum of a relaxed problem: one in which tasks never
// queue, or one in which only a single resource is limited.
package bound

import (
	"math"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// Network returns a cost that no plan of a network is below. Each delivery is as
// early as its longest chain of tasks allows. If there is only one, it also
// waits for the busiest resource: the one-machine bound of Carlier (1982).
func Network(n *network.Network) network.Cost {
	cost := slices.Clone(n.Fixed)
	starts := make([]int, len(n.Tasks))
	ends := make([]int, len(n.Tasks))
	readyAfter := func(release int, arcs []network.Arc) int {
		for _, arc := range arcs {
			release = max(release, ends[arc.Task]+int(arc.Lag))
		}
		return release
	}
	for _, t := range n.Sorted {
		task := &n.Tasks[t]
		starts[t] = readyAfter(task.Release, task.Before)
		ends[t] = schedule.Never
		for _, alt := range task.Alternatives {
			_, end := alt.Calendar.Fit(starts[t], alt.Work, alt.Pauses)
			ends[t] = min(ends[t], end)
		}
		cost[task.Level] += task.LeastCost()
	}
	for _, delivery := range n.Deliveries {
		ready := readyAfter(delivery.Release, delivery.Before)
		if len(n.Deliveries) == 1 {
			ready = max(ready, busiest(n, starts))
		}
		n.Charge(cost, &delivery, max(ready, n.Target(&delivery)))
	}
	return cost
}

// busiest returns when the only delivery can be ready, given the tasks that cannot avoid each resource.
func busiest(n *network.Network, starts []int) int {
	type workload struct{ head, work, tail int }
	workloads := slices.Repeat([]workload{{head: schedule.Never, tail: schedule.Never}}, len(n.Loads))
	tails := slices.Repeat([]int{-schedule.Never}, len(n.Tasks))
	for _, arc := range n.Deliveries[0].Before {
		tails[arc.Task] = int(arc.Lag)
	}
	for _, t := range slices.Backward(n.Sorted) {
		task := &n.Tasks[t]
		if tails[t] < 0 {
			continue
		}
		for _, arc := range task.Before {
			tails[arc.Task] = max(tails[arc.Task], tails[t]+task.Shortest().Work+int(arc.Lag))
		}
		for _, hold := range task.Alternatives[0].Holds {
			if work := leastUse(task, hold.Resource); work > 0 {
				b := &workloads[hold.Resource]
				*b = workload{min(b.head, starts[t]), b.work + work, min(b.tail, tails[t])}
			}
		}
	}
	ready := -schedule.Never
	for r, b := range workloads {
		if load := n.Loads[r]; b.work > 0 {
			ready = max(ready, load.Calendar.After(b.head, (b.work+load.Units-1)/load.Units)+b.tail)
		}
	}
	return ready
}

// leastUse returns the units times periods that a task needs of a resource in any of its alternatives.
func leastUse(task *network.Task, resource int) int {
	least := math.MaxInt
	for _, alt := range task.Alternatives {
		use := 0
		for _, hold := range alt.Holds {
			if hold.Resource == resource {
				use = hold.Units * alt.Work
			}
		}
		least = min(least, use)
	}
	return least
}

// Problem returns a penalty plus cost that no solution which meets all demands is below, given the network of the default choices.
func Problem(builder *network.Builder, n *network.Network) float64 {
	if n.Fixed[network.LeftOutLevel] > 0 {
		return 0
	}
	// A larger job may spare another demand its own, which the netting does not try.
	p := n.Problem
	hasLotSize := func(job network.Job) bool { return p.Routes[job.Route].Minimum > 1 || p.Routes[job.Route].Multiple > 1 }
	shared := len(p.Demands) > 1 && slices.ContainsFunc(n.Jobs, hasLotSize)
	if shared || n.Width > network.FirstPriorityLevel+1 {
		return 0
	}
	if len(n.Decisions) == 0 {
		return Network(n).Money()
	}
	// Where each part has one provider, no plan costs less than the one that uses all stock.
	choices := n.DefaultChoices()
	choices.Delay = schedule.Never
	cheapest := builder.Build(choices)
	if slices.ContainsFunc(cheapest.Decisions, network.Decision.HasSeveralProviders) {
		return 0
	}
	total := cheapest.Fixed.Money()
	for _, task := range cheapest.Tasks {
		least := math.Inf(1)
		for _, mode := range p.Routes[cheapest.Jobs[task.Job].Route].Steps[task.Step].Modes {
			least = min(least, mode.Cost)
		}
		total += least * float64(task.Quantity)
	}
	return total
}
