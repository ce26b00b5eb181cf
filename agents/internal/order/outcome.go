package order

import (
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// outcome is what one negotiation gave one order.
type outcome struct {
	Negotiation string         `json:"negotiation"` // also the id of the desk's contract
	Quote       bool           `json:"quote,omitempty"`
	Summary     plan.Order     `json:"summary"`
	Statement   wire.Statement `json:"statement"`
	Change      *plan.Change   `json:"change,omitempty"` // that it makes to the plan before
	// Amended are the terms that it was planned for, if they are to replace the order's.
	Amended *terms `json:"amended,omitempty"`
	// Surplus are begun runs of earlier plans that this one has no use for.
	Surplus []plan.Run `json:"surplus,omitempty"`
	Actor   string     `json:"actor,omitempty"` // who asked for it
	// Awarded and Sellers say when the plan was made, and with whom the desk has its contract.
	Awarded time.Time `json:"awarded,omitzero"`
	Sellers []acl.AID `json:"sellers,omitempty"`

	shared *negotiation
}

// negotiation is what the orders that were planned together have in common.
type negotiation struct {
	Grid          wire.Grid     `json:"grid"`
	Zone          string        `json:"zone,omitempty"`
	Optimal       bool          `json:"optimal,omitempty"`
	Reports       []plan.Report `json:"reports,omitempty"`
	Seconds       float64       `json:"seconds"`
	PenaltyPeriod time.Duration `json:"penalty_period,omitempty"`
	// Unanswered are the partners that were silent.
	Unanswered []string `json:"unanswered,omitempty"`
}

func (o *outcome) fill(order *plan.Order) {
	order.Runs, order.Contracts = wire.Expand(o.shared.Grid, o.Statement.Schedules), make([]plan.Contract, len(o.Statement.Contracts))
	for i, c := range o.Statement.Contracts {
		order.Contracts[i] = c.Expand(o.shared.Grid)
	}
	order.FromStock, order.ToStock = nil, nil
	for _, change := range o.Statement.Stock {
		if change.Quantity < 0 {
			order.FromStock = append(order.FromStock, plan.StockChange{Site: change.Site, Part: change.Part, Quantity: -change.Quantity})
		} else {
			order.ToStock = append(order.ToStock, plan.StockChange{Site: change.Site, Part: change.Part, Quantity: change.Quantity})
		}
	}
}

// addTo adds to a plan what belongs to no one order there.
func (o *outcome) addTo(p *plan.Plan) {
	p.PenaltySeconds = o.shared.PenaltyPeriod.Seconds()
	p.Purchases = append(p.Purchases, o.purchases()...)
}

func (o *outcome) purchases() (all []plan.Purchase) {
	for _, purchase := range o.Statement.Purchases {
		all = append(all, purchase.Expand(o.shared.Grid))
	}
	return all
}
