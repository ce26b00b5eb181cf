package plan

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
)

// tolerance is the quantity below which fractions of a part count as equal.
const tolerance = 1e-6

// movement is a change in the stock of a part.
type movement struct {
	t        int64
	quantity float64
}

func movementsOf(lots []lot, perUnit float64) []movement {
	movements := make([]movement, len(lots))
	for i, l := range lots {
		movements[i] = movement{l.t, float64(l.units) * perUnit}
	}
	return movements
}

// follow returns the lowest level below zero that movements give a stock, with its first period, and the level at the end.
func follow(movements []movement) (lowest movement, left float64) {
	slices.SortStableFunc(movements, func(a, b movement) int { return cmp.Compare(a.t, b.t) })
	for i, m := range movements {
		left += m.quantity
		if settled := i+1 == len(movements) || movements[i+1].t != m.t; settled && left < lowest.quantity-tolerance {
			lowest = movement{m.t, left}
		}
	}
	if math.Abs(left) < tolerance {
		left = 0
	}
	return lowest, left
}

// sharesStock reports whether a case has anything by which an order can get more or less than is made for it.
func sharesStock(c *model.Case) bool {
	leavesSurplus := func(w *model.Workflow) bool {
		return len(w.Modes) > 0 || w.Minimum > 1 || w.Multiple > 1 || slices.ContainsFunc(w.Inputs, func(in model.Input) bool { return in.Fraction != 0 })
	}
	return slices.ContainsFunc(c.Orders.Orders, func(o model.Order) bool { return o.Complete }) ||
		slices.ContainsFunc(c.Sites, func(s *model.Site) bool {
			return len(s.Stock)+len(s.Suppliers) > 0 || slices.ContainsFunc(s.Workflows, leavesSurplus)
		})
}

// checkStock checks the purchases and each part's balance over all sites, and returns the purchases' cost.
func (v *verifier) checkStock(p *Plan) (cost float64) {
	for _, purchase := range p.Purchases {
		cost += v.checkPurchase(purchase)
	}
	if !v.pooled || v.incomplete {
		return cost
	}
	for _, site := range v.sites {
		for _, stock := range site.Stock {
			var at int64
			if stock.Available.After(v.start) {
				at = v.periods(stock.Available.Sub(v.start))
			}
			v.stock[stock.Part] = append(v.stock[stock.Part], movement{at, stock.Quantity})
		}
	}
	for _, part := range slices.Sorted(maps.Keys(v.stock)) {
		if lowest, _ := follow(v.stock[part]); lowest.quantity < 0 {
			v.failf("%s is used before it arrives: %.10g short at %s", part, -lowest.quantity, v.at(lowest.t))
		}
	}
	const cent, rounding = 0.01, 1e-9
	if actual := v.cost + cost; math.Abs(v.statedCost-actual) > cent+rounding*actual {
		v.failf("the orders' costs add up to %.10g, but the runs and purchases give %.10g", v.statedCost, actual)
	}
	return cost
}

func (v *verifier) checkPurchase(p Purchase) (cost float64) {
	fail := func(cause string) {
		v.failf("the purchase of %.10g %s from %s at %s: %s", p.Quantity, p.Part, p.Supplier, p.Ordered.In(v.zone).Format(time.RFC3339), cause)
	}
	supplier, known := v.supplierOf(p)
	switch {
	case !known:
		fail("the site has no such supplier of the part")
	case !v.onGrid(p.Ordered) || !v.onGrid(p.Arrives):
		fail("the purchase lies before the start, or off the grid")
	case p.Arrives.Sub(p.Ordered) < supplier.LeadTime:
		fail("the purchase arrives before its lead time of " + span(supplier.LeadTime))
	case p.Quantity <= 0 || p.Quantity < supplier.Minimum-tolerance:
		fail("the purchase is below the minimum")
	case supplier.Multiple > 0 && math.Abs(math.Remainder(p.Quantity, supplier.Multiple)) > tolerance:
		fail("the purchase breaks the multiple")
	}
	v.stock[p.Part] = append(v.stock[p.Part], movement{v.floor(p.Arrives), p.Quantity})
	return supplier.Price * p.Quantity
}

func (v *verifier) supplierOf(p Purchase) (model.Supplier, bool) {
	for _, site := range v.sites {
		for _, s := range site.Suppliers {
			if site.Name == p.Site && s.Name == p.Supplier && s.Part == p.Part {
				return s, true
			}
		}
	}
	return model.Supplier{}, false
}
