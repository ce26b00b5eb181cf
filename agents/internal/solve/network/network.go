// Package network turns a problem's demands into tasks with precedences.
//
// It is material requirements planning (Orlicky, 1975) with full pegging. Each
// demand in turn is netted against stock and surplus, and what it lacks is made
// or bought, level by level down its bill of materials. [Choices] steer the
// netting, so that a search can try other routes, sources and shares. What is
// left to decide is when and on what each task runs.
package network

import (
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/timeline"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// None is the index of nothing.
const None = -1

// Network is the work that meets a problem's demands under some choices. It does not change once built.
type Network struct {
	*Catalogue
	Choices    *Choices
	Jobs       []Job
	Tasks      []Task
	Deliveries []Delivery
	Purchases  []schedule.Purchase
	Decisions  []Decision
	LeftOut    []bool // by demand

	Loads   []*timeline.Load    // the resources before any task is placed
	Waiting []*timeline.Profile // likewise the buffers
	Sorted  []int32             // the tasks, each after those that it waits for
	Fixed   Cost                // of jobs, purchases and demands left out
}

// Job is a quantity that takes a route.
type Job struct {
	Demand, Route, Quantity int
	Frozen                  *schedule.Job
	Steps                   []int32 // the first task of each step, and then the end of the last
}

// link fills in what follows from the tasks' and deliveries' Before.
func (n *Network) link() {
	counts := make([]int32, len(n.Tasks))
	total := 0
	for t := range n.Tasks {
		for _, arc := range n.Tasks[t].Before {
			counts[arc.Task]++
			total++
		}
	}
	arcs := make([]Arc, total)
	for t := range n.Tasks {
		task := &n.Tasks[t]
		task.After = arcs[:0:counts[t]]
		task.Deliveries = nil
		task.JustInTime = None
		arcs = arcs[counts[t]:]
	}
	n.Sorted = make([]int32, 0, len(n.Tasks))
	for t := range n.Tasks {
		for _, arc := range n.Tasks[t].Before {
			n.Tasks[arc.Task].After = append(n.Tasks[arc.Task].After, Arc{int32(t), arc.Lag})
		}
		counts[t] = int32(len(n.Tasks[t].Before))
		if counts[t] == 0 {
			n.Sorted = append(n.Sorted, int32(t))
		}
	}
	for i := 0; i < len(n.Sorted); i++ {
		for _, arc := range n.Tasks[n.Sorted[i]].After {
			counts[arc.Task]--
			if counts[arc.Task] == 0 {
				n.Sorted = append(n.Sorted, arc.Task)
			}
		}
	}
	n.linkDeliveries()
}

func (n *Network) linkDeliveries() {
	for d := range n.Deliveries {
		delivery := &n.Deliveries[d]
		for _, arc := range delivery.Before {
			task := &n.Tasks[arc.Task]
			task.Deliveries = append(task.Deliveries, int32(d))
			task.Due = min(task.Due, n.Target(delivery)-int(arc.Lag))
			if !delivery.Waits && n.Problem.Demands[delivery.Demand].Early > 0 {
				task.JustInTime = int32(d)
			}
		}
	}
	for _, t := range slices.Backward(n.Sorted) {
		task := &n.Tasks[t]
		start := task.LatestStart()
		for _, arc := range task.Before {
			before := &n.Tasks[arc.Task]
			before.Due = min(before.Due, start-int(arc.Lag))
		}
	}
}

// truncate drops what was added since an earlier state of the network.
func (n *Network) truncate(earlier *Network) {
	n.Jobs = n.Jobs[:len(earlier.Jobs)]
	n.Tasks = n.Tasks[:len(earlier.Tasks)]
	n.Deliveries = n.Deliveries[:len(earlier.Deliveries)]
	n.Purchases = n.Purchases[:len(earlier.Purchases)]
}
