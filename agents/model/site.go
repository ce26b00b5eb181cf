// Package model reads the files that describe a supply chain into plain values.
//
// A [Site] is one company's folder: tables, or site.xml and the PNML nets that it names, or both.
// [Orders] come from XML or a table. A [Case] is a folder with an order file and one
// folder per site. The readers report all faults of a file at once, as [Faults].
//
// Times and durations are kept as written. Rounding them up to the periods of
// an order file is left to whoever plans.
package model

import (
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
	Name         string
	Dir          string         // the folder that it was read from
	Zone         *time.Location // of its shifts, holidays and dates without an offset; UTC by default
	PrivateRuns  bool           // buyers see contracts and deliveries, but no runs
	Effort       float64        // scales the optimizer's search; 1 by default
	MaxHold      time.Duration  // the longest hold granted for a quote; zero is 24 hours
	MaxHolds     int            // the most unconfirmed holds of one partner site; zero is 256
	MaxContracts int            // the most open orders of one partner site; zero is no limit
	Calendar     Calendar       // what the site states for all its resources; theirs include it
	Workflows    []*Workflow
	Resources    []*Resource
	Agents       []Agent
	Warnings     Faults // what was read, but may not be what was meant

	Stock     []Stock
	Suppliers []Supplier
	Solver    string        // the name of the solver that plans the site; empty is the built-in one
	Optimizer string        // the name of an optimizer agent elsewhere; empty is the site's own
	Frozen    time.Duration // replanning moves no run that starts within this time from now

	originals map[*petri.Net]netFile
}

// Agent is a plugin that a site starts beside its workflows and resources.
type Agent struct {
	Name, Kind string
	Settings   map[string]string
	Line       int // in site.xml
}
