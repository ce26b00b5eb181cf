package ledger

import (
	"cmp"
	"math"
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
	Purchases []wire.Purchase `json:"purchases,omitempty"`
	Revision  int             `json:"revision,omitempty"`
	// Lots says that the runs were planned as whole lots, so that only the lot planner can keep them.
	Lots bool `json:"lots,omitempty"`

	byOrder map[string][]wire.Schedule
}

// SchedulesOf returns an order's schedules. Call it only once the commitment is complete.
func (c *Commitment) SchedulesOf(order string) []wire.Schedule {
	if c.byOrder == nil {
		c.byOrder = map[string][]wire.Schedule{}
		for _, s := range c.Schedules {
			c.byOrder[s.Order] = append(c.byOrder[s.Order], s)
		}
	}
	return c.byOrder[order]
}

// End returns when the last run, delivery or purchase is over.
func (c *Commitment) End() time.Time { return c.end(func(string) bool { return true }) }

// EndOf is [Commitment.End] for one order.
func (c *Commitment) EndOf(order string) time.Time {
	return c.end(func(other string) bool { return other == order })
}

func (c *Commitment) end(counts func(order string) bool) time.Time {
	last := math.MinInt
	note := func(order string, period int) {
		if counts(order) {
			last = max(last, period)
		}
	}
	for _, s := range c.Schedules {
		for _, lot := range s.Starts {
			note(s.Order, lot.At+s.Periods)
		}
	}
	for _, contract := range c.Contracts {
		for _, lot := range contract.Deliveries {
			note(contract.Order, lot.At)
		}
	}
	for _, p := range c.Purchases {
		note(p.Order, p.Arrives)
	}
	if last == math.MinInt {
		return c.Grid.Start
	}
	return c.Grid.At(last)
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
			if slices.Contains(s.Operations, op.Name) && !c.stillDoes(w, op, s) {
				return "needs more time, or another resource, for " + op.Name
			}
		}
	}
	return ""
}

// stillDoes reports whether the workflow can still run an operation as scheduled. A resource answers for its own activities.
func (c *Commitment) stillDoes(w *model.Workflow, op model.Operation, s wire.Schedule) bool {
	if s.Resource != "" && len(s.Uses) == 0 {
		return true
	}
	planned := time.Duration(cmp.Or(s.Work, s.Periods)) * c.Grid.Period
	if op.Unattended {
		return s.Resource == "" && op.Duration <= planned
	}
	return slices.ContainsFunc(w.ModesOf(op.Name), func(m model.Mode) bool {
		tooMany := func(run supply.Lot) bool {
			return m.Batch > 0 && run.Quantity > m.Batch || m.Setup+m.PerUnit*time.Duration(run.Quantity) > planned
		}
		held := slices.EqualFunc(m.Needs, s.Uses, func(need model.Need, use wire.Use) bool { return need.Units <= use.Units })
		return held && (s.Work == 0 || !m.NoPause) && !slices.ContainsFunc(s.Starts, tooMany)
	})
}
