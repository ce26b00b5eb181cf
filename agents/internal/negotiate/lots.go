package negotiate

import (
	"cmp"
	"slices"

	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// Put adds units to a list, to its last lot if that has the same date and price.
func Put(lots supply.Lots, at, quantity int, price float64) supply.Lots {
	if n := len(lots); n > 0 && lots[n-1].At == at && lots[n-1].Price == price {
		lots[n-1].Quantity += quantity
		return lots
	}
	return append(lots, supply.Lot{At: at, Quantity: quantity, Price: price})
}

// Tidy sorts lots by date and joins the equal ones, in place.
func Tidy(lots supply.Lots) supply.Lots {
	slices.SortFunc(lots, func(a, b supply.Lot) int { return cmp.Or(cmp.Compare(a.At, b.At), cmp.Compare(a.Price, b.Price)) })
	joined := lots[:0]
	for _, l := range lots {
		joined = Put(joined, l.At, l.Quantity, l.Price)
	}
	return joined
}

// Cut splits lots after so many units.
func Cut(lots supply.Lots, units int) (first, rest supply.Lots) {
	for _, l := range lots {
		n := min(max(units, 0), l.Quantity)
		units -= n
		if n > 0 {
			first = append(first, supply.Lot{At: l.At, Quantity: n, Price: l.Price})
		}
		if n < l.Quantity {
			rest = append(rest, supply.Lot{At: l.At, Quantity: l.Quantity - n, Price: l.Price})
		}
	}
	return first, rest
}

// Covers reports whether the deliveries meet each need in time. Both are sorted by date.
func Covers(deliveries, needs supply.Lots) bool {
	stock := 0
	for _, need := range needs {
		for len(deliveries) > 0 && deliveries[0].At <= need.At {
			stock += deliveries[0].Quantity
			deliveries = deliveries[1:]
		}
		stock -= need.Quantity
		if stock < 0 {
			return false
		}
	}
	return true
}

// CompareBool puts false before true.
func CompareBool(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return 1
	}
	return -1
}
