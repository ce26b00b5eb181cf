package agents

import (
	"context"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// ContractedOrder is an order that stands, with the terms that it was placed on.
type ContractedOrder struct {
	Terms model.Order
	// Start is the earliest time for a run of a new plan.
	Start time.Time
	// Period is that of its file, or zero.
	Period time.Duration
	// PenaltyPeriod is the time by which its per-period penalties count.
	PenaltyPeriod time.Duration
	// Summary is its plan without runs and contracts.
	Summary plan.Order
}

// Contracted returns the desk's contracted orders, oldest first.
func (d *Desk) Contracted(ctx context.Context) ([]ContractedOrder, error) {
	open, err := d.agent.Contracted(ctx)
	orders := make([]ContractedOrder, len(open))
	for i, o := range open {
		orders[i] = ContractedOrder(o)
	}
	return orders, err
}
