package network

import (
	"math"

	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/internal/timeline"
)

// Task is a run that is yet to be placed.
type Task struct {
	Alternatives []Alternative
	Before       []Arc
	Release      int     // the first period in which its stock and purchases are there
	Due          int     // the last end that leaves time for what follows, if nothing queues
	Rate         float64 // its demand's penalty for each period of lateness
	Level        int     // its demand's place in a Cost

	After      []Arc
	BufferUses []BufferUse // in the buffers before it
	Deliveries []int32     // that wait for it
	// JustInTime is a delivery that leaves as this task ends and pays for being early, or None.
	JustInTime int32

	Demand, Job, Step, Quantity int
}

// Shortest returns the alternative with the least work.
func (t *Task) Shortest() *Alternative { return shortest(t.Alternatives) }

// LeastCost returns the cost of the cheapest alternative.
func (t *Task) LeastCost() float64 {
	least := math.Inf(1)
	for i := range t.Alternatives {
		least = min(least, t.Alternatives[i].Cost)
	}
	return least
}

// LatestStart returns the last start that meets the task's due date.
func (t *Task) LatestStart() int {
	alt := t.Shortest()
	return alt.Calendar.Before(t.Due, alt.Work)
}

// Alternative is one way to run a task: a mode, with a resource for each of its needs.
type Alternative struct {
	Holds    []rules.Hold
	Calendar *timeline.Calendar
	Work     int
	Pauses   bool
	Cost     float64

	Mode      int
	Resources []int
}

func shortest(alts []Alternative) *Alternative {
	best := &alts[0]
	for i := range alts {
		if alts[i].Work < best.Work {
			best = &alts[i]
		}
	}
	return best
}

// Arc names a task at the other end of a precedence, and the periods from the end of the first to the start of the second.
type Arc struct{ Task, Lag int32 }

// BufferUse is a number of units that wait in a buffer until a task starts.
type BufferUse struct {
	Buffer, Units int
	From          int32 // the task that ends before, or None
	Since         int   // with None, when they came
	Forced        bool  // it takes its room, free or not
}
