package inventory

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/plan"
)

// Projections returns each part's stock, with all that is still to take or fill it.
func (a *Agent) Projections(ctx context.Context) (projections []plan.StockProjection, err error) {
	err = a.Look(ctx, func(context.Context) error {
		now, files := time.Now(), a.Latest().Model
		committed, coming := a.committed(files), map[string][]plan.StockMovement{}
		for part, changes := range a.settled(files) {
			for _, c := range changes {
				if at := time.Unix(int64(c.At), 0).UTC(); at.After(now) {
					coming[part] = append(coming[part], plan.StockMovement{At: at, Quantity: c.Quantity})
				}
			}
		}
		for m := range a.movements() {
			if m.at.After(now) {
				coming[m.Part] = append(coming[m.Part], plan.StockMovement{At: m.at, Quantity: m.Quantity, Order: m.Order, Held: !m.deal.Committed})
			}
		}
		parts := slices.AppendSeq(slices.Collect(maps.Keys(committed)), maps.Keys(coming))
		slices.Sort(parts)
		for _, part := range slices.Compact(parts) {
			// What arrives at a time is there for what is taken then.
			slices.SortFunc(coming[part], func(a, b plan.StockMovement) int {
				return cmp.Or(a.At.Compare(b.At), cmp.Compare(b.Quantity, a.Quantity), cmp.Compare(a.Order, b.Order))
			})
			projections = append(projections, plan.StockProjection{Part: part, OnHand: levelAt(committed[part], now), Movements: append([]plan.StockMovement{}, coming[part]...)})
		}
		return nil
	})
	return projections, err
}
