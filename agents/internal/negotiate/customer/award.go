package customer

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// Award returns the best trial and its awards by seller.
func (c *Customer) Award() (int, map[string]supply.Award) {
	awards := map[string]supply.Award{}
	if c.best == nil {
		return c.trial, awards
	}
	for _, o := range c.open() {
		if c.best.missed[o] > 0 { // The caller has ended the rounds early.
			c.explainRefusal(c.best, o, false)
			continue
		}
		lots := map[string]supply.Lots{}
		for _, l := range c.best.taken[o] {
			seller := o.sellers[l.seller]
			lots[seller] = negotiate.Put(lots[seller], l.At, l.Quantity, l.Price)
		}
		for _, seller := range slices.Sorted(maps.Keys(lots)) {
			share := supply.Share{Order: o.ID, Lots: negotiate.Tidy(lots[seller])}
			awards[seller] = supply.Award{Round: c.best.trial, Orders: append(awards[seller].Orders, share)}
		}
	}
	return c.best.trial, awards
}

// Confirm returns the plan, without runs, contracts and reports.
func (c *Customer) Confirm(confirmations map[string]supply.Confirmation) *plan.Plan {
	p := &plan.Plan{Start: c.grid.Start, PeriodSeconds: c.grid.Period.Seconds()}
	confirmed := map[string]supply.Lots{}
	for _, seller := range slices.Sorted(maps.Keys(confirmations)) {
		for _, share := range confirmations[seller].Orders {
			confirmed[share.Order] = append(confirmed[share.Order], share.Lots...)
		}
	}
	crowded := len(c.open()) > 1
	for _, o := range c.orders {
		planned := plan.Order{
			ID: o.ID, Status: plan.Refused, Reason: o.reason, Product: o.Product, Quantity: o.Quantity, Due: o.Due, Latest: o.Latest,
			Complete: o.Complete, Priority: o.Priority, Explanation: o.explanation, Runs: []plan.Run{}, Contracts: []plan.Contract{},
		}
		switch lots := confirmed[o.ID]; {
		case o.reason != "":
		case lots.Quantity() != o.Quantity || c.best == nil:
			planned.Reason = fmt.Sprintf("the sellers confirmed %d of %d units", lots.Quantity(), o.Quantity)
		default:
			c.fill(&planned, o, lots, crowded)
		}
		p.Orders = append(p.Orders, planned)
	}
	const rounding = 1e-6
	p.Optimal = c.best != nil && c.best.optimal && !p.Refused() && p.Objective() <= c.best.cost+rounding
	return p
}

func (c *Customer) fill(planned *plan.Order, o *order, lots supply.Lots, crowded bool) {
	planned.Status = plan.Contracted
	planned.Cost = rounded(lots.Total())
	for i := range lots {
		lots[i].Price = 0
	}
	last := 0
	for _, l := range negotiate.Tidy(lots) {
		planned.Penalty += float64(l.Quantity) * o.Penalty.For(l.At-o.due)
		planned.Deliveries = append(planned.Deliveries, plan.Delivery{At: c.grid.At(l.At), Quantity: l.Quantity})
		last = l.At
	}
	planned.Penalty = rounded(planned.Penalty)
	if c.grid.At(last).After(o.Due) {
		planned.Explanation = c.explainLateness(o, last, crowded)
	}
}

// rounded drops the last digits, in which sums of means and of fractions are off.
func rounded(amount float64) float64 {
	const scale = 1e7
	return math.Round(amount*scale) / scale
}
