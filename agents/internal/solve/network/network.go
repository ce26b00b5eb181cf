// Package network turns a problem's demands into tasks with precedences.
//
// It is material requirements planning (Orlicky, 1975) with full pegging. Each
// demand in turn is netted against stock and surplus, and what it lacks is made
// or bought, level by level down its bill of materials. [Choices] steer the
// netting, so that a search can try other routes, sources and shares. What is
// left to decide is when and on what each task runs.
package network

import (
	"math"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/internal/timeline"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// None is the index of nothing.
const None = -1

// Network is the work that meets a problem's demands under some choices. It does not change once built.
type Network struct {
	*Catalogue
	Choices   *Choices
	Jobs      []Job
	Tasks     []Task
	Outlets   []Outlet
	Purchases []schedule.Purchase
	Decisions []Decision
	LeftOut   []bool // by demand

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

// Task is a run that is yet to be placed.
type Task struct {
	Ways    []Way
	Before  []Arc
	Release int // the first period in which its stock and purchases are there
	Due     int // the last end that leaves time for what follows, if nothing queues
	Rate    float64
	Level   int // its demand's place in a Cost

	After   []Arc
	Stays   []Stay  // in the buffers before it
	Outlets []int32 // that wait for it
	// Punctual is an outlet that leaves as this task ends and pays for being early, or None.
	Punctual int32

	Demand, Job, Step, Quantity int
}

// Way is one way to run a task.
type Way struct {
	Holds    []rules.Hold
	Calendar *timeline.Calendar
	Work     int
	Pauses   bool
	Cost     float64

	Mode      int
	Resources []int
}

// Arc names a task at the other end of a precedence, and the periods from the end of the first to the start of the second.
type Arc struct{ Task, Lag int32 }

// Stay is a number of units that wait in a buffer until a task starts.
type Stay struct {
	Buffer, Units int
	From          int32 // the task that ends before, or None
	Since         int   // with None, when they came
	Forced        bool  // it takes its room, free or not
}

// Outlet is a number of a demand's units that leave together.
type Outlet struct {
	Before   []Arc
	Release  int
	Quantity int
	Demand   int
	Level    int
	Waits    bool // until the due date, if the units are there earlier
	// Surplus are the runs that make more than the demand. If one ends first, its units leave instead.
	Surplus []Arc
}

// Decision is a place where the netting had more than one way to go.
type Decision struct {
	Key
	Quantity  float64
	By        int // when the part seemed to be needed
	Providers []Provider
	Pooled    bool // stock or surplus was at hand
	Cuts      int  // if the key names a step, the number of ways to cut it into runs
}

// HasAlternatives reports whether there is more than one route or source to choose from.
func (d Decision) HasAlternatives() bool {
	return len(d.Providers) > 2 || len(d.Providers) == 2 && !d.Pooled
}

// Shortest returns the way with the least work.
func (t *Task) Shortest() *Way { return shortest(t.Ways) }

func shortest(ways []Way) *Way {
	best := &ways[0]
	for i := range ways {
		if ways[i].Work < best.Work {
			best = &ways[i]
		}
	}
	return best
}

// LeastCost returns the cost of the cheapest way.
func (t *Task) LeastCost() float64 {
	least := math.Inf(1)
	for i := range t.Ways {
		least = min(least, t.Ways[i].Cost)
	}
	return least
}

// LatestStart returns the last start that meets the task's due date.
func (t *Task) LatestStart() int {
	way := t.Shortest()
	return way.Calendar.Before(t.Due, way.Work)
}

// Target returns when an outlet should leave.
func (n *Network) Target(o *Outlet) int {
	demand := &n.Problem.Demands[o.Demand]
	return min(demand.Due, demand.Latest)
}

// Leaves returns when an outlet leaves if its units are there at ready.
func (n *Network) Leaves(o *Outlet, ready int) int {
	if o.Waits && n.Target(o) < schedule.Never {
		return max(ready, n.Target(o))
	}
	return ready
}

// Charge adds to a cost what an outlet pays if its units are there at ready.
func (n *Network) Charge(cost Cost, o *Outlet, ready int) {
	if ready >= schedule.Never {
		cost[LeftOutLevel]++
		return
	}
	demand := &n.Problem.Demands[o.Demand]
	at := n.Leaves(o, ready)
	if at > demand.Latest {
		cost[OverdueLevel] += float64((at - demand.Latest) * o.Quantity)
	}
	cost[o.Level] += demand.Penalty(at) * float64(o.Quantity)
}

// link fills in what follows from the tasks' and outlets' Before.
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
		task.Outlets = nil
		task.Punctual = None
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
	n.linkOutlets()
}

func (n *Network) linkOutlets() {
	for o := range n.Outlets {
		outlet := &n.Outlets[o]
		for _, arc := range outlet.Before {
			task := &n.Tasks[arc.Task]
			task.Outlets = append(task.Outlets, int32(o))
			task.Due = min(task.Due, n.Target(outlet)-int(arc.Lag))
			if !outlet.Waits && n.Problem.Demands[outlet.Demand].Early > 0 {
				task.Punctual = int32(o)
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

// Lag returns the periods from the end of a task until it reaches an outlet.
func (o *Outlet) Lag(task int32) int {
	if !o.Waits {
		// Its tasks are the last of one job.
		return int(o.Before[0].Lag)
	}
	for _, arc := range o.Before {
		if arc.Task == task {
			return int(arc.Lag)
		}
	}
	return 0
}
