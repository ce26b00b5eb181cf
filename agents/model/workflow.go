package model

import (
	"cmp"
	"time"

	"github.com/nephrite-agents/nephrite/agents/petri"
)

// Workflow makes one part type. One without Operations sells a product from its site's stock and purchases.
type Workflow struct {
	Name     string
	Site     string
	Product  string
	Price    float64       // per unit made
	Shipping time.Duration // from a unit's last operation to its arrival at the buyer
	// Operations are ordered so that each comes after all that it waits for.
	Operations []Operation
	Places     []Place
	Inputs     []Input
	Model      string        // the net's file, relative to the site's folder; empty if the net was drawn from tables
	TimeUnit   time.Duration // of the net's times, if its file gives none
	Net        *petri.Net    `json:"-"`

	Route string // tells it from the site's other workflows for the product; may be empty
	// Minimum and Multiple bind the quantity that it makes for one order. Zero is 1.
	Minimum, Multiple int
	// Modes are the ways to run its operations in lots. An operation without
	// any is unattended, or is run by the activities of resources.
	Modes []Mode
	Loops []Loop
	// Branches are set if the net has choices, loops or invisible transitions.
	// Operations then lists what any branch runs, and Places and Inputs only
	// record what the files state. Plan with [Workflow.Alternatives].
	Branches []*Workflow
}

// Alternatives returns the plain workflows of which a planner picks one for
// each lot: the workflow itself, or its branches, which have its name and terms.
func (w *Workflow) Alternatives() []*Workflow {
	if len(w.Branches) > 0 {
		return w.Branches
	}
	return []*Workflow{w}
}

// ModesOf returns the ways to run an operation, each with its Family filled in.
func (w *Workflow) ModesOf(operation string) []Mode {
	var modes []Mode
	for _, m := range w.Modes {
		if m.Operation == operation {
			m.Family = cmp.Or(m.Family, w.Product)
			modes = append(modes, m)
		}
	}
	return modes
}

// passesOf returns the names of the operations that stand for a transition.
func (w *Workflow) passesOf(transition string) []string {
	var names []string
	for _, op := range w.Operations {
		if cmp.Or(op.Repeats, op.Name) == transition {
			names = append(names, op.Name)
		}
	}
	return names
}

// Mode is one way to run an operation on a lot: one row of the routings.
type Mode struct {
	Operation string
	Needs     []Need // all are held for the whole run; with none it is unattended, at all hours
	// A run of q units is Setup + q × PerUnit of work.
	Setup, PerUnit time.Duration
	Batch          int     // the most units in one run; zero is no limit
	NoPause        bool    // the run must fit between two closed times
	Family         string  // its key in changeovers; empty is the workflow's product
	Cost           float64 // per unit run
}

// Need asks for units of one resource of the workflow's site.
type Need struct {
	Resource string // a resource's name, or a group's for any one member
	Units    int    // 1 or more
}

// Loop states how often a unit passes a transition that lies on a loop of the net.
type Loop struct {
	Transition string
	Passes     int
}

// Operation is a transition of a workflow's net.
type Operation struct {
	Name       string
	Unattended bool          // it needs no resource
	Duration   time.Duration // of an unattended operation
	// Repeats is set on the later passes of an unrolled loop, which are named
	// as in "coat (2)". It is the name that the net and the activities use.
	Repeats string
}

// NoLimit is the Capacity of a place without a buffer limit.
const NoLimit = -1

// Place is where units wait between the operations From and To.
type Place struct {
	ID       string
	From, To string
	Capacity int // the most units waiting, which may be 0, or NoLimit
}

// Input is a part that a workflow buys.
type Input struct {
	Part     string
	Quantity int    // per unit made, rounded up; see [Input.PerUnit]
	Place    string // id of its start place; may be empty
	// Operations wait for the part: a unit needs it when the first of them starts.
	Operations []string
	Fraction   float64 // the exact quantity per unit made, if that is no whole number
}

// PerUnit returns the exact quantity of the part in one unit of product.
func (in Input) PerUnit() float64 { return cmp.Or(in.Fraction, float64(in.Quantity)) }
