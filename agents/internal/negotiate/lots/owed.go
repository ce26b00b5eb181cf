package lots

import (
	"math"
	"slices"
	"strconv"

	"github.com/nephrite-agents/nephrite/agents/internal/balance"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// An order that buys or makes a whole lot leaves the rest in stock, and later orders count on that.
// So when it is planned again, each such quantity becomes a demand beside its own, whose latest date
// is when the other order needs it. The units are never delivered: they stay in stock, at the replaced order's cost.

// owedDemands returns a demand for each owed quantity that goes with one of a group's demands, and with none downstream.
func (g *group) owedDemands(hosts []*demand) (owed []*demand) {
	s := g.site
	for i, stock := range s.Owed {
		part, used := s.catalog.partIndex[stock.Part]
		key := demandKey{kind: owedStock, id: strconv.Itoa(i), part: part}
		at := slices.IndexFunc(hosts, func(d *demand) bool { return s.mayOwe(d, part) })
		if !used || at < 0 || g.round.hasDemand(key) {
			continue
		}
		host := hosts[at]
		due := max(s.grid.Floor(stock.Available), s.grid.Now)
		quantity := int(math.Ceil(stock.Quantity - balance.Tolerance))
		owed = append(owed, &demand{
			Demand: schedule.Demand{Order: host.Order, Part: part, Quantity: quantity, Due: due, Latest: due, Complete: true, Priority: host.Priority},
			key:    key, group: g, calledQuantity: quantity, firm: quantity, sole: host.sole, host: host, roundedUp: float64(quantity) - stock.Quantity,
		})
	}
	return owed
}

// mayOwe reports whether a demand is for an order that the site has had work for, and can have a surplus of the part.
func (s *Site) mayOwe(d *demand, part int) bool {
	replaces := func(seller string) bool {
		return slices.ContainsFunc(s.members[seller].Frozen, func(work negotiate.FrozenWork) bool { return d.isFor(work.Order) })
	}
	return slices.ContainsFunc(d.sellers, replaces) && slices.Contains(s.catalog.reach(d.Part), part)
}

func (r *round) hasDemand(key demandKey) bool {
	for _, demands := range r.demands {
		if slices.ContainsFunc(demands, func(d *demand) bool { return d.key == key }) {
			return true
		}
	}
	return false
}

// payer returns the demand whose buyer pays for this one's work.
func (d *demand) payer() *demand {
	if d.host != nil {
		return d.host
	}
	return d
}

// calledFor counts the stage's demands that a buyer has called for.
func (st *stage) calledFor() (count int) {
	for _, d := range st.demands {
		if d.host == nil {
			count++
		}
	}
	return count
}

// costOf returns what a demand costs together with the stock that it owes.
func (st *stage) costOf(payer *demand, score rules.Score) (cost float64) {
	for _, d := range st.demands {
		if d.payer() == payer {
			cost += score.Demands[d.index].Cost
		}
	}
	return cost
}
