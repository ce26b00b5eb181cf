// Package unitflow schedules the workflows of one site. It knows nothing of agents, files or clocks.
//
// Time is counted in periods. A [Shop] is a [Problem] made ready for solving,
// and [Shop.Solve] picks the method:
//
//   - A workflow that has its machines to itself has one earliest schedule, and
//     its best schedule for one order is the dual of a minimum-cost flow.
//   - Contended machines are priced by Lagrangian relaxation, which gives a bound
//     and, after repair, schedules. Annealing or tabu search improves the best.
//
// Searches are budgeted by work, so equal problems give equal schedules.
package unitflow

import (
	"cmp"
	"slices"
)

// Never is later than any period of a plan.
const Never = 1 << 28

// epsilon is the least difference between two costs that is more than rounding.
const epsilon = 1e-9

// None stands for no machine or no buffer.
const None = -1

// Problem is a number of units to make, and what there is to make them with.
type Problem struct {
	Now        int        // no run starts earlier, unless it is pinned
	Capacities []Capacity // of machines and of buffers
	Flows      []Flow
	Supplies   [][]Lot // by part, each by date; there must be enough for all demands
	Demands    []Demand
}

// Capacity is the room on a machine or in a buffer.
type Capacity struct {
	Units  int
	Closed []Span // sorted and apart
	Busy   []Span // they add up
}

// Span takes Units from From up to To.
type Span struct{ From, To, Units int }

// Flow is a workflow.
type Flow struct {
	Routes   []Route // each unit takes one
	Inputs   []Input
	Shipping int
	Price    float64
}

// Input is what a unit uses of a part.
type Input struct{ Part, Quantity int }

// Route is one way to divide a workflow into runs. A step comes after those that it waits for.
type Route []Step

// Step is one run of a unit.
type Step struct {
	Options []Option // at most MaxOptions
	After   []Arc
	Inputs  []int // those of the flow that must be there at its start
}

// MaxOptions is the most options of a step, and the most routes of a flow.
const MaxOptions = 250

// Option is a way to run a step.
type Option struct {
	Machine int // or None
	Time    int
	Cost    float64
}

// Arc leads from an earlier step.
type Arc struct {
	Step   int
	Buffer int // or None
}

// Lot is a number of parts that arrive together.
type Lot struct {
	At, Quantity int
	Price        float64
}

// Demand is a number of units that are wanted by the same date.
//
// An order's units are delivered when they are made. Other units go to a workflow
// downstream, to which they are interchangeable: the n-th that a flow makes
// serves its n-th such demand. These demands must be sorted by Due.
type Demand struct {
	Flow, Quantity int
	Order          bool // the units go to a customer's order, and not to a workflow
	Due            int
	Latest         int // of an order
	Early, Late    float64
	Flat           bool
	// Kit, if above 0, numbers the first unit, and the others follow. Units with
	// the same number go into one of the buyer's, so each is as late as the latest.
	Kit int
	// Pinned are the runs that have begun, for each of the first units.
	Pinned []Pin
}

// Pin fixes a unit's route and some of its steps.
type Pin struct {
	Route int
	Runs  []PinnedRun
}

// PinnedRun is a step that cannot move.
type PinnedRun struct{ Step, Option, Start int }

// Penalty returns what it costs to deliver one unit at t.
func (d *Demand) Penalty(t int) float64 {
	off := t - d.Due
	rate := d.Late
	if off < 0 {
		off = -off
		rate = d.Early
	}
	if d.Flat {
		off = min(off, 1)
	}
	return rate * float64(off)
}

// lead returns the longest path through a route, with the time of each step picked from its options'.
func (r Route) lead(pick func([]int) int) int {
	ends := make([]int, len(r))
	for k, st := range r {
		for _, a := range st.After {
			ends[k] = max(ends[k], ends[a.Step])
		}
		ends[k] += pick(st.times())
	}
	return slices.Max(ends)
}

func (st Step) times() []int {
	times := make([]int, len(st.Options))
	for i, o := range st.Options {
		times[i] = o.Time
	}
	return times
}

func (f Flow) hasCostlyChoice() bool {
	for _, route := range f.Routes {
		for _, st := range route {
			if slices.ContainsFunc(st.Options, func(o Option) bool { return o.Cost != st.Options[0].Cost }) {
				return true
			}
		}
	}
	return false
}

func (f Flow) leastCost() float64 {
	costs := make([]float64, len(f.Routes))
	for r, route := range f.Routes {
		for _, st := range route {
			costs[r] += slices.MinFunc(st.Options, func(a, b Option) int { return cmp.Compare(a.Cost, b.Cost) }).Cost
		}
	}
	return f.Price + slices.Min(costs)
}

// LeadTime returns the least time in which a unit is made and shipped, if it never waits.
func (f Flow) LeadTime() int {
	least := Never
	for _, route := range f.Routes {
		ends := make([]int, len(route))
		length := 0
		for k, st := range route {
			for _, a := range st.After {
				ends[k] = max(ends[k], ends[a.Step])
			}
			ends[k] += slices.Min(st.times())
			length = max(length, ends[k])
		}
		least = min(least, length)
	}
	return least + f.Shipping
}
