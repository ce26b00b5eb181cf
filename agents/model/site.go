// Package model reads the files that describe a supply chain into plain values.
//
// A [Site] is one company's folder: site.xml and the PNML nets that it names.
// [Orders] come from XML or CSV. A [Case] is a folder with orders.xml and one
// folder per site. The readers report all faults of a file at once, as [Faults].
//
// Times and durations are kept as written. Rounding them up to the periods of
// an order file is left to whoever plans.
package model

import (
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/petri"
)

// Case is a whole supply chain with the orders to plan on it.
type Case struct {
	Sites  []*Site // sorted by folder
	Orders *Orders
}

// Site is what one company makes and what it makes it with.
type Site struct {
	Name        string
	Dir         string         // the folder that it was read from
	Zone        *time.Location // of its shifts, holidays and dates without an offset; UTC by default
	PrivateRuns bool           // buyers see contracts and deliveries, but no runs
	Effort      float64        // scales the optimizer's search; 1 by default
	MaxHold     time.Duration  // the longest hold granted for a quote; zero is 24 hours
	MaxHolds    int            // the most unconfirmed holds of one agent for one partner platform; zero is 256
	Calendar    Calendar       // what the site states for all its resources; theirs include it
	Workflows   []*Workflow
	Resources   []*Resource
	Agents      []Agent
	Warnings    Faults // what was read, but may not be what was meant
}

// Agent is a plugin that a site starts beside its workflows and resources.
type Agent struct {
	Name, Kind string
	Settings   map[string]string
	Line       int // in site.xml
}

// Workflow makes one part type.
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
	Model      string        // the net's file, relative to the site's folder
	TimeUnit   time.Duration // of the net's times, if its file gives none
	Net        *petri.Net
}

// Operation is a transition of a workflow's net.
type Operation struct {
	Name       string
	Unattended bool          // it needs no resource
	Duration   time.Duration // of an unattended operation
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
	Quantity int    // per unit made
	Place    string // id of its start place; may be empty
	// Operations wait for the part: a unit needs it when the first of them starts.
	Operations []string
}

// Resource is a machine, a crew or a pool of equal ones.
type Resource struct {
	Name       string
	Site       string
	Units      int  // units of product that it works on at once
	Open       bool // it also serves other sites' workflows
	Activities []Activity
	Calendar   Calendar
}

// Activity is one cycle through a resource's idle place.
type Activity struct {
	Operations []string
	Duration   time.Duration // the sum of the firing times
	Cost       float64       // per unit run
	Model      string        // the net's file, relative to the site's folder; it may hold several activities
	TimeUnit   time.Duration // of the net's times, if its file gives none
	Net        *petri.Net
}

// Serves reports whether the activity's operations follow one another in w.
// Whether its resource may work for w's site is a matter of [Resource.Open].
func (a Activity) Serves(w *Workflow) bool {
	if len(a.Operations) == 0 || !slices.ContainsFunc(w.Operations, func(o Operation) bool { return o.Name == a.Operations[0] }) {
		return false
	}
	for i, to := range a.Operations[1:] {
		if !slices.ContainsFunc(w.Places, func(p Place) bool { return p.From == a.Operations[i] && p.To == to }) {
			return false
		}
	}
	return true
}
