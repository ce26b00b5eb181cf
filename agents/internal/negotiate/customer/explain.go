package customer

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/grid"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// soonest returns when the best round could complete an order that had the sellers to itself, and what stands in the way.
func (c *Customer) soonest(o *order) (at int, possible bool, cause supply.Cause) {
	var lots []offeredLot
	for s, seller := range o.sellers {
		lots = appendLots(lots, c.best.alone(o, seller), s, false)
	}
	last, possible := nthUnit(sortByDate(lots), o.Quantity)
	planned, complete := nthUnit(sortByDate(slices.Clone(c.best.taken[o])), o.Quantity)
	if complete && (!possible || planned.At < last.At) {
		last, possible = planned, true
	}
	seller := o.sellers[last.seller]
	cause = supply.Cause{Kind: supply.CauseSupplier, Subject: seller, Text: fmt.Sprintf("%s cannot deliver sooner", seller)}
	return last.At, possible, *cmp.Or(c.best.shares[sale{seller, o.ID}].Cause, c.best.offers[seller].Cause, &cause)
}

func (c *Customer) when(period int) string {
	at := c.grid.At(period)
	if at.Second() != 0 {
		return at.Format("2006-01-02 15:04:05 MST")
	}
	return at.Format("2006-01-02 15:04 MST")
}

func (c *Customer) explainRefusal(o *order, crowded bool) {
	at, possible, cause := c.soonest(o)
	e := &plan.Explanation{Kind: cause.Kind, Subject: cause.Subject, Cause: cause.Text}
	switch {
	case !possible || at >= grid.Horizon:
		offered, refusal := 0, ""
		for _, seller := range o.sellers {
			offer, answered := c.best.offers[seller]
			if !answered {
				offer.Refusal = fmt.Sprintf("%s, which makes %s, did not answer", seller, o.Product)
			}
			if offer.Refusal == "" && offer.LotSite == "" && o.needsLots {
				offer.Refusal = fmt.Sprintf("%s cannot %s: its site must upgrade from the first release, or the order do without", seller, o.lotFeature())
			}
			if share := c.best.shares[sale{seller, o.ID}]; offer.LotSite != "" && share.Cause != nil {
				offer.Refusal = share.Cause.Text
			}
			offered += c.best.alone(o, seller).Quantity()
			refusal = cmp.Or(refusal, offer.Refusal)
		}
		if offered == 0 && refusal != "" {
			o.reason, e.Cause = refusal, refusal
		} else {
			o.reason = fmt.Sprintf("its %d units cannot all be made within the time that can be planned: %s", o.Quantity, cause.Text)
		}
	case at > o.latest || !crowded:
		e.Earliest = c.grid.At(at)
		o.reason = fmt.Sprintf("it cannot be delivered by its latest date, %s: %s; the earliest date for all units is %s", c.when(o.latest), cause.Text, c.when(at))
	default:
		last, _ := nthUnit(sortByDate(slices.Clone(c.best.taken[o])), o.Quantity)
		e.Earliest = c.grid.At(max(at, last.At))
		o.reason = fmt.Sprintf("it cannot be delivered by its latest date, %s, beside the other orders: %s; with them, the earliest date for all units is %s",
			c.when(o.latest), cause.Text, c.when(max(at, last.At)))
	}
	o.explanation = e
}

// explainLateness explains an order whose last unit comes in the given period.
func (c *Customer) explainLateness(o *order, last int, crowded bool) *plan.Explanation {
	at, _, cause := c.soonest(o)
	e := &plan.Explanation{Kind: cause.Kind, Subject: cause.Subject, Cause: cause.Text, Earliest: c.grid.At(min(at, last))}
	switch {
	case at > o.due:
	case crowded:
		e.Cause += "; alone it could be on time, but that would cost more in early units, prices or the other orders' penalties"
	default:
		e.Cause += "; it could be on time, but that would cost more in early units or prices"
	}
	return e
}

// lotFeature names what the order needs of a seller that plans whole lots.
func (o *order) lotFeature() string {
	if o.Complete {
		return "deliver an order complete"
	}
	return "plan by priority"
}
