package order

import (
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// orderRecord is an order in the desk's book. A plan is written as Next before its
// chain is committed, and becomes Current after: a crash in between leaves
// both, and the desk's contract says which of them stands.
type orderRecord struct {
	Order     terms         `json:"order"`
	Placed    time.Time     `json:"placed"`
	Index     int           `json:"index"` // in its file
	Current   *outcome      `json:"current,omitempty"`
	Next      *outcome      `json:"next,omitempty"`
	Cancelled bool          `json:"cancelled,omitempty"`
	Withdrawn string        `json:"withdrawn,omitempty"` // why the chain gave up a quote
	Changes   []plan.Change `json:"changes,omitempty"`
}

// outcome is what one negotiation gave one order.
type outcome struct {
	Negotiation string         `json:"negotiation"` // also the id of the desk's contract
	Quote       bool           `json:"quote,omitempty"`
	Summary     plan.Order     `json:"summary"`
	Statement   wire.Statement `json:"statement"`
	Change      *plan.Change   `json:"change,omitempty"` // that it makes to the plan before

	shared *negotiation
}

// negotiation is what the orders that were planned together have in common.
type negotiation struct {
	Grid    wire.Grid     `json:"grid"`
	Zone    string        `json:"zone,omitempty"`
	Optimal bool          `json:"optimal,omitempty"`
	Reports []plan.Report `json:"reports,omitempty"`
	Seconds float64       `json:"seconds"`
}

// lapsed says of an order that no longer stands that it was a quote, and that the customer did not cancel it.
func (e *orderRecord) lapsed() bool { return e.Current.Quote && !e.Cancelled }

func (o *outcome) fill(order *plan.Order) {
	order.Runs, order.Contracts = wire.Expand(o.shared.Grid, o.Statement.Schedules), make([]plan.Contract, len(o.Statement.Contracts))
	for i, c := range o.Statement.Contracts {
		order.Contracts[i] = c.Expand(o.shared.Grid)
	}
}
