// Package bargain decides what the parties of a negotiation call for, offer and award.
//
// It has no agents, goroutines or I/O. The caller carries the messages:
//
//	for calls, more := top.Next(); more; calls, more = top.Next() {
//		Group.Down for every group, buyers before their suppliers
//		Group.Up for every group, suppliers before their buyers
//		top.Take
//	}
//	top.Award, then Group.Award down, Group.Confirm up and top.Confirm
//
// A group is the workflows of one site at one rank of the chain. The groups of
// a site share a [Site], and must be called one at a time and in the order of
// their ranks. The same messages always give the same answers.
package bargain

import (
	"errors"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// ErrAward is returned for an award that asks for what was not offered.
var ErrAward = errors.New("the award does not match the offer")

// Grid is the time axis of a negotiation.
type Grid struct {
	Start  time.Time
	Period time.Duration
	// Now is the first period in which a run may start. It is 0 but in replanning.
	Now int
}

// Link is a buyer and one of its sellers, by the caller's names for them.
type Link struct{ Buyer, Seller string }

// Workflow is a member of a group.
type Workflow struct {
	Name      string // as in links
	Model     *model.Workflow
	Suppliers map[string][]string // by part, the sellers' names as in links
	// Private keeps the names of its resources and buffers out of its offers.
	Private bool
	// Missing may say, by part, why it has no suppliers.
	Missing map[string]string
	// Waiting is, by place id, the room that other contracts take in a buffer.
	Waiting map[string]supply.Spans
	// Started are runs of the one order being replanned that must stay as they
	// are. They are part of the new plan, and must not count as Busy or Waiting.
	Started []plan.Run
}

// Outcome is a group's part of the awarded plan.
type Outcome struct {
	Work    []Work
	Awards  map[Link]supply.Award // a supplier without one has lost
	Reports []plan.Report         // Site is left to the caller
}

// Work is what one workflow does for one order.
type Work struct {
	Workflow string // as in links
	Order    string
	Runs     []plan.Run
	Hires    []Hire
	Waiting  map[string]supply.Spans // by place id, for buffers with a limit
}

// Hire sums up one resource's runs.
type Hire struct {
	Resource, Site string
	Quantity       int // units run, counted once for each activity
	Price          float64
}
