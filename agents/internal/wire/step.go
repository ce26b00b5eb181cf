package wire

import (
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// Phase is a step of a workflow's negotiation that needs the optimizer.
type Phase string

// The phases, in their order. Calling and Offering repeat for each round.
const (
	Enrolling  Phase = "enrol"
	Calling    Phase = "call"
	Offering   Phase = "offer"
	Awarding   Phase = "award"
	Confirming Phase = "confirm"
	Leaving    Phase = "leave" // it gets no answer
)

// Cutoff is the content of the inform by which a customer ends the optimizers' searches for its negotiation.
const Cutoff = "cutoff"

// StepVersion changes when an optimizer of an earlier release would misread a [Step].
const StepVersion = 1

// Step is a workflow's request to its optimizer.
type Step struct {
	Version int   `json:"version"`
	Phase   Phase `json:"step"`
	// Sequence counts the workflow's steps in the negotiation, so that a repeated message is seen as one.
	Sequence  int        `json:"sequence"`
	Round     int        `json:"round,omitempty"`
	Grid      Grid       `json:"grid,omitzero"`
	Enrolment *Enrolment `json:"enrolment,omitempty"`
	// Messages are what the workflow has received: calls and awards from its buyers, the rest from its suppliers.
	Messages
}

// Messages are those of one phase between a workflow and its partners, by the partner's [Label].
type Messages struct {
	Calls         map[string]supply.Call         `json:"calls,omitempty"`
	Offers        map[string]supply.Offer        `json:"offers,omitempty"`
	Awards        map[string]supply.Award        `json:"awards,omitempty"`
	Confirmations map[string]supply.Confirmation `json:"confirmations,omitempty"`
}

// Result is the optimizer's answer to a [Step]: that workflow's part of the plan.
type Result struct {
	// Messages are what the workflow is to send: calls and awards to its suppliers, the rest to its buyers.
	Messages
	Work []Work `json:"work,omitempty"`
	// Reports go to one workflow of those that were planned together, with the orders that they are about.
	Reports []plan.Report `json:"reports,omitempty"`
	Orders  []string      `json:"orders,omitempty"`
}

// Work is what a workflow has been awarded of one order.
type Work struct {
	Order     string                  `json:"order"`
	Schedules []Schedule              `json:"runs"`
	Hires     []Hire                  `json:"hires,omitempty"`
	Waiting   map[string]supply.Spans `json:"waiting,omitempty"` // by place id, for buffers with a limit
	Movements []Movement              `json:"movements,omitempty"`
	Purchases []Purchase              `json:"purchases,omitempty"`
}

// Hire sums up one resource's runs.
type Hire struct {
	Resource string  `json:"resource"`
	Site     string  `json:"site,omitempty"`
	Quantity int     `json:"quantity"` // units run, counted once for each activity
	Price    float64 `json:"price,omitempty"`
}
