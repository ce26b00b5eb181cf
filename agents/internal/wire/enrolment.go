package wire

import (
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// Enrolment is what a workflow brings to a negotiation.
type Enrolment struct {
	Model *model.Workflow `json:"model"` // without its drawing
	// Rank is the workflow's distance from the customer.
	Rank    int     `json:"rank"`
	Effort  float64 `json:"effort,omitempty"`
	Solver  string  `json:"solver,omitempty"`
	Private bool    `json:"private,omitempty"`
	// Suppliers has the labels of each part's sellers, and Missing why a part has none.
	Suppliers map[string][]string `json:"suppliers,omitempty"`
	Missing   map[string]string   `json:"missing,omitempty"`
	// Waiting is, by place id, the room that other contracts take in a buffer.
	Waiting map[string]supply.Spans `json:"waiting,omitempty"`
	// Frozen is what must stay of the replaced orders.
	Frozen []negotiate.FrozenWork `json:"frozen,omitempty"`
	// Reference stands for the customer.
	Reference string `json:"reference"`
	// Lots says that the site must plan whole lots.
	Lots bool `json:"lots,omitempty"`
	// NoNewRuns says that the site has withdrawn from the order, and offers only what has begun.
	NoNewRuns bool `json:"no_new_runs,omitempty"`
	// HasInventory says that one of the site's workflows brings its Supply.
	HasInventory bool    `json:"has_inventory,omitempty"`
	Supply       *Supply `json:"supply,omitempty"`
	// Deadline, if set, ends each search with its best plan so far.
	Deadline time.Time `json:"deadline,omitzero"`
	// Resources are those that can work for the workflow.
	Resources []Candidate `json:"resources,omitempty"`
	// Proposals are those that came in full, by agent name. Other workflows bring the rest.
	Proposals map[string]Proposal `json:"proposals,omitempty"`
}

// Proposal is a resource's, with what only its own site is told.
type Proposal struct {
	supply.Proposal
	Groups   []string  `json:"groups,omitempty"`
	Sequence *Sequence `json:"sequence,omitempty"`
}

// Candidate is a resource that has made a workflow its proposal.
type Candidate struct {
	Agent acl.AID `json:"agent"`
	// Shared says that several sites plan on it, and must take turns.
	Shared bool `json:"shared,omitempty"`
}
