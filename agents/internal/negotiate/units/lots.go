package units

import (
	"cmp"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/grid"
	"github.com/nephrite-agents/nephrite/agents/internal/routing"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/unitflow"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// lot is an offered lot with where it comes from.
type lot struct {
	unitflow.Lot
	seller  int // the index among the part's
	started bool
}

// input sums up the sellers' answers for a part.
type input struct {
	final   bool
	refusal string
}

// appendLots adds a seller's lots.
func appendLots(lots []lot, offered supply.Lots, seller int, started bool) []lot {
	lots = slices.Grow(lots, len(offered))
	for _, l := range offered {
		if l.Quantity > 0 {
			lots = append(lots, lot{unitflow.Lot{At: min(max(l.At, -grid.Horizon), unitflow.Never/2), Quantity: l.Quantity, Price: routing.Rate(l.Price)}, seller, started})
		}
	}
	return lots
}

func sortLots(lots []lot) []lot {
	slices.SortStableFunc(lots, func(a, b lot) int { return cmp.Compare(a.At, b.At) })
	return lots
}

// plain returns the lots of each part as the solver takes them.
func plain(parts [][]lot) [][]unitflow.Lot {
	supplies := make([][]unitflow.Lot, len(parts))
	for p, lots := range parts {
		supplies[p] = make([]unitflow.Lot, len(lots))
		for i, l := range lots {
			supplies[p][i] = l.Lot
		}
	}
	return supplies
}

// cover is [unitflow.Cover] with the units that have begun taken before all others.
func cover(lots []lot, needs []unitflow.Need, take func(need, lot, quantity int)) {
	prices := plain([][]lot{lots})[0]
	for i, l := range lots {
		if l.started {
			prices[i].Price = -1
		}
	}
	unitflow.Cover(prices, needs, take)
}

// withStarted leaves no choice but to use the units that have begun: of the others it keeps only the first that are needed.
func withStarted(lots []lot, needed int) []lot {
	if !slices.ContainsFunc(lots, func(l lot) bool { return l.started }) {
		return lots
	}
	lots = slices.Clone(lots)
	for _, started := range []bool{true, false} {
		for i := range lots {
			if l := &lots[i]; l.started == started {
				l.Quantity = min(l.Quantity, needed)
				needed -= l.Quantity
			}
		}
	}
	return lots
}

// nth returns the lot that holds the n-th unit, counted from 1.
func nth(lots []lot, n int) (lot, bool) {
	for _, l := range lots {
		if n -= l.Quantity; n <= 0 {
			return l, true
		}
	}
	return lot{}, false
}
