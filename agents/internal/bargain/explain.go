package bargain

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// soonest returns when the best round could complete an order that had the sellers to itself, and what stands in the way.
func (t *Top) soonest(o *order) (at int, possible bool, cause supply.Cause) {
	var lots []lot
	for s, seller := range o.sellers {
		lots = appendLots(lots, t.best.offers[seller].Lots, s, false)
	}
	last, possible := nth(sortLots(lots), o.Quantity)
	planned, complete := nth(sortLots(slices.Clone(t.best.taken[o])), o.Quantity)
	if complete && (!possible || planned.At < last.At) {
		last, possible = planned, true
	}
	seller := o.sellers[last.seller]
	cause = supply.Cause{Kind: supply.CauseSupplier, Subject: seller, Text: fmt.Sprintf("%s cannot deliver sooner", seller)}
	offer := t.best.offers[seller]
	if i := slices.IndexFunc(offer.Orders, func(s supply.Share) bool { return s.Order == o.ID }); i >= 0 {
		offer.Cause = cmp.Or(offer.Orders[i].Cause, offer.Cause)
	}
	return last.At, possible, *cmp.Or(offer.Cause, &cause)
}

func (t *Top) when(period int) string {
	at := t.grid.At(period)
	if at.Second() != 0 {
		return at.Format("2006-01-02 15:04:05 MST")
	}
	return at.Format("2006-01-02 15:04 MST")
}

func (t *Top) explainRefusal(o *order, crowded bool) {
	at, possible, cause := t.soonest(o)
	e := &plan.Explanation{Kind: cause.Kind, Subject: cause.Subject, Cause: cause.Text}
	switch {
	case !possible || at > horizon:
		offered, refusal := 0, ""
		for _, seller := range o.sellers {
			offer, answered := t.best.offers[seller]
			if !answered {
				offer.Refusal = fmt.Sprintf("%s, which makes %s, did not answer", seller, o.Product)
			}
			offered, refusal = offered+offer.Lots.Quantity(), cmp.Or(refusal, offer.Refusal)
		}
		if offered == 0 && refusal != "" {
			o.reason, e.Cause = refusal, refusal
		} else {
			o.reason = fmt.Sprintf("its %d units cannot all be made within the time that can be planned: %s", o.Quantity, cause.Text)
		}
	case at > o.latest || !crowded:
		e.Earliest = t.grid.At(at)
		o.reason = fmt.Sprintf("it cannot be delivered by its latest date, %s: %s; the earliest date for all units is %s", t.when(o.latest), cause.Text, t.when(at))
	default:
		last, _ := nth(sortLots(slices.Clone(t.best.taken[o])), o.Quantity)
		e.Earliest = t.grid.At(max(at, last.At))
		o.reason = fmt.Sprintf("it cannot be delivered by its latest date, %s, beside the other orders: %s; with them, the earliest date for all units is %s",
			t.when(o.latest), cause.Text, t.when(max(at, last.At)))
	}
	o.explanation = e
}

// explainLateness explains an order whose last unit comes in the given period.
func (t *Top) explainLateness(o *order, last int) *plan.Explanation {
	at, _, cause := t.soonest(o)
	e := &plan.Explanation{Kind: cause.Kind, Subject: cause.Subject, Cause: cause.Text, Earliest: t.grid.At(min(at, last))}
	switch {
	case at > o.due:
	case len(t.open()) > 1:
		e.Cause += "; alone it could be on time, but that would cost more in early units, prices or the other orders' penalties"
	default:
		e.Cause += "; it could be on time, but that would cost more in early units or prices"
	}
	return e
}
