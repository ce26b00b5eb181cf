package ledger

import (
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// Commitment is what a workflow stores with a contract. Only the orders among the contract's lots count.
type Commitment struct {
	Grid      wire.Grid       `json:"grid"`
	Reference string          `json:"reference"`
	Quote     bool            `json:"quote,omitempty"`
	Recipe    Recipe          `json:"recipe"`
	Contracts []wire.Contract `json:"contracts"` // bought, hired and sold
	Schedules []wire.Schedule `json:"runs"`
	Waiting   []Queue         `json:"waiting,omitempty"`
}

// Queue is an order's units in the buffer between two operations.
type Queue struct {
	Order string       `json:"order"`
	From  string       `json:"from"`
	To    string       `json:"to"`
	Spans supply.Spans `json:"spans"`
}

// Queued returns the room that the orders which count take in a buffer.
func (c *Commitment) Queued(place model.Place, counts func(order string) bool) supply.Spans {
	var spans supply.Spans
	for _, q := range c.Waiting {
		if q.From == place.From && q.To == place.To && counts(q.Order) {
			spans = append(spans, q.Spans...)
		}
	}
	return spans
}

// ChangedIn says how the workflow differs from the one that was planned, where that matters.
func (c *Commitment) ChangedIn(w *model.Workflow, schedules []wire.Schedule) string {
	if w == nil {
		return "is missing"
	}
	rounded := func(d time.Duration) time.Duration { return (d + c.Grid.Period - 1) / c.Grid.Period }
	switch now := RecipeOf(w); {
	case now.Product != c.Recipe.Product:
		return "no longer makes " + c.Recipe.Product
	case !slices.Equal(now.Steps, c.Recipe.Steps):
		return "has other operations, or another order of them"
	case !slices.Equal(now.Inputs, c.Recipe.Inputs):
		return "needs other inputs"
	case rounded(now.Shipping) > rounded(c.Recipe.Shipping):
		return "takes longer to ship"
	}
	for _, s := range schedules {
		for _, op := range w.Operations {
			if s.Resource == "" && slices.Contains(s.Operations, op.Name) && (!op.Unattended || int(rounded(op.Duration)) > s.Periods) {
				return "needs more time, or a resource, for " + op.Name
			}
		}
	}
	return ""
}
