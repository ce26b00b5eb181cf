package order

import (
	"cmp"
	"context"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// Open is a contracted order with its terms; see package agents.
type Open struct {
	Terms         model.Order
	Start         time.Time
	Period        time.Duration
	PenaltyPeriod time.Duration
	Summary       plan.Order
}

// Contracted returns the contracted orders, oldest first.
func (d *Agent) Contracted(ctx context.Context) (open []Open, err error) {
	err = d.Look(ctx, func(context.Context) error {
		now := time.Now()
		for _, r := range d.book.sorted(func(r *orderRecord) bool { return r.Current != nil && d.status(r) == plan.Contracted }) {
			shared := r.Current.shared
			o := Open{r.Order.order(), shared.Grid.Start, r.Order.Period, cmp.Or(shared.PenaltyPeriod, shared.Grid.Period), d.summary(r)}
			if !r.Replay && o.Start.Before(now) {
				o.Start = now
			}
			open = append(open, o)
		}
		return nil
	})
	return open, err
}
