package inventory

import (
	"maps"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/balance"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
)

// owed returns what other orders would lack without the replaced ones, whose new plans must still supply it.
// A shortage that is there with them too is theirs to make up only as far as it holds them back.
func (a *Agent) owed(files *wire.Supply, old wire.Replacements) (owed []model.Stock) {
	if len(old) == 0 {
		return nil
	}
	now := time.Now()
	with, without := a.balances(files, nil), a.balances(files, old)
	heldBack := map[string]int{}
	for _, m := range a.shortages(files, now) {
		if old.Is(m.deal.ID, m.Order) {
			heldBack[m.Part] = m.change().At
		}
	}
	for _, part := range slices.Sorted(maps.Keys(without)) {
		lacking := balance.Draws(notBefore(without[part], now))
		left := totalOf(balance.Draws(notBefore(with[part], now))) - totalOf(lacking)
		for _, draw := range lacking {
			quantity := min(-draw.Quantity, left)
			if at, is := heldBack[part]; is && draw.At <= at {
				quantity = -draw.Quantity
			}
			left -= quantity
			if quantity > balance.Tolerance {
				owed = append(owed, model.Stock{Part: part, Quantity: quantity, Available: time.Unix(int64(draw.At), 0).UTC()})
			}
		}
	}
	return owed
}

func totalOf(changes []balance.Change) (total float64) {
	for _, c := range changes {
		total += c.Quantity
	}
	return total
}
