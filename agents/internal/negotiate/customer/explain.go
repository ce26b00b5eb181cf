package customer

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/grid"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate/whatif"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// soonest returns when the round could complete an order that had the sellers to itself, and what stands in the way.
func (ch *choice) soonest(o *order) (at int, possible bool, cause supply.Cause) {
	var lots []offeredLot
	for s, seller := range o.sellers {
		lots = appendLots(lots, ch.alone(o, seller), s, false)
	}
	last, possible := nthUnit(sortByDate(lots), o.Quantity)
	planned, complete := nthUnit(sortByDate(slices.Clone(ch.taken[o])), o.Quantity)
	if complete && (!possible || planned.At < last.At) {
		last, possible = planned, true
	}
	seller := o.sellers[last.seller]
	cause = supply.Cause{Kind: supply.CauseSupplier, Subject: seller, Text: fmt.Sprintf("%s cannot deliver sooner", seller)}
	return last.At, possible, *cmp.Or(ch.shares[sale{seller, o.ID}].Cause, ch.offers[seller].Cause, &cause)
}

func (c *Customer) when(period int) string {
	at := c.grid.At(period)
	if at.Second() != 0 {
		return at.Format("2006-01-02 15:04:05 MST")
	}
	return at.Format("2006-01-02 15:04 MST")
}

func (c *Customer) explainRefusal(ch *choice, o *order, crowded bool) {
	at, possible, cause := ch.soonest(o)
	e := &plan.Explanation{Kind: cause.Kind, Subject: cause.Subject, Cause: cause.Text}
	switch {
	case !possible || at >= grid.Horizon:
		offered, refusal := 0, ""
		for _, seller := range o.sellers {
			offer, answered := ch.offers[seller]
			if !answered {
				offer.Refusal = fmt.Sprintf("%s, which makes %s, did not answer", seller, o.Product)
			}
			if offer.Refusal == "" && offer.LotSite == "" && o.needsLots {
				offer.Refusal = fmt.Sprintf("%s cannot %s: that site must upgrade from the first release, or the order do without", seller, o.lotFeature())
			}
			if share := ch.shares[sale{seller, o.ID}]; offer.LotSite != "" && share.Cause != nil {
				offer.Refusal = share.Cause.Text
			}
			offered += ch.alone(o, seller).Quantity()
			refusal = cmp.Or(refusal, offer.Refusal)
		}
		if offered == 0 && refusal != "" {
			o.reason, e.Cause = refusal, refusal
		} else {
			o.reason = fmt.Sprintf("the %d units cannot all be made within the time that can be planned: %s", o.Quantity, cause.Text)
		}
	case at > o.latest || !crowded:
		e = c.explain(o, delay{wanted: o.latest, last: at, alone: at, longestWait: cause})
		e.Earliest = c.grid.At(at)
		o.reason = fmt.Sprintf("the latest date, %s, cannot be met: %s; the earliest date for all units is %s", c.when(o.latest), e.Cause, c.when(at))
	default:
		last, _ := ch.last(o)
		last = max(last, at)
		e = c.explain(o, delay{wanted: o.latest, last: last, alone: at, crowded: true, longestWait: cause})
		e.Earliest = c.grid.At(last)
		o.reason = fmt.Sprintf("the latest date, %s, cannot be met beside the other orders: %s; with them, the earliest date for all units is %s",
			c.when(o.latest), e.Cause, c.when(last))
	}
	o.explanation = e
}

// explainLateness explains an order whose last unit comes in the given period.
func (c *Customer) explainLateness(o *order, last int, crowded bool) *plan.Explanation {
	at, _, cause := c.best.soonest(o)
	e := c.explain(o, delay{wanted: o.due, last: last, alone: at, crowded: crowded, longestWait: cause})
	e.Earliest = c.grid.At(min(at, last))
	switch {
	case at > o.due:
	case crowded:
		e.Cause += "; alone the order could be on time, but that would cost more in early units, prices or the other orders' penalties"
	default:
		e.Cause += "; the order could be on time, but that would cost more in early units or prices"
	}
	return e
}

// delay is how an order misses its due date or its latest date.
type delay struct {
	wanted, last int
	alone        int // when the last unit could come without the other orders
	crowded      bool
	longestWait  supply.Cause
}

// displaced reports whether it is the other orders that make the order miss its date.
func (d delay) displaced() bool { return d.crowded && d.alone <= d.wanted }

// explain names what wins back the most of a delay: a later date, or a remedy. Failing both, it tells of the longest wait.
func (c *Customer) explain(o *order, d delay) *plan.Explanation {
	found := cmp.Or(o.findings, &findings{})
	best, worth := found.best(d)
	floor := c.grid.Now
	if found.floorOf != "" {
		floor = max(floor, min(found.floor, d.alone))
	}
	impossible := floor - d.wanted
	// Without trials, a date that has passed is blamed only for the greater part of the delay.
	if o.findings == nil {
		worth = float64(d.last - floor)
	}
	switch {
	case impossible > 0 && float64(impossible) >= worth:
		return c.explainDate(o, d, floor, found.floorOf)
	case best.gain > 0:
		return c.explainRemedy(d, best)
	case d.displaced():
		return &plan.Explanation{Kind: supply.CauseOrders, Cause: "other orders go first"}
	}
	e := &plan.Explanation{Kind: d.longestWait.Kind, Subject: d.longestWait.Subject, Cause: d.longestWait.Text}
	if o.findings == nil {
		e.Cause += " (no trial plan has tested this)"
	} else {
		e.Cause += ", but no single change that was tried helps"
	}
	return e
}

// best returns the remedy that is worth the most, in periods won back.
func (f *findings) best(d delay) (best remedy, worth float64) {
	// A broad change is named only if it wins twice as much as any narrower one.
	const broadShare = 0.499
	for _, r := range f.remedies {
		value := float64(min(r.gain, d.last-d.wanted))
		value *= math.Pow(broadShare, float64(max(r.breadth, 0)))
		// Closed hours are not why an order is late that would fit in the open ones.
		if d.displaced() && r.cause.Kind == supply.CauseClosed {
			continue
		}
		// Among equals, the open hours stay as they are.
		if value > worth || value == worth && best.cause.Kind == supply.CauseClosed && r.cause.Kind != supply.CauseClosed {
			best, worth = r, value
		}
	}
	return best, worth
}

func (c *Customer) explainRemedy(d delay, r remedy) *plan.Explanation {
	gain := c.length(min(r.gain, d.last-d.wanted))
	e := &plan.Explanation{Kind: r.cause.Kind, Subject: r.cause.Subject, Remedy: r.change, GainSeconds: gain.Seconds()}
	e.Cause = fmt.Sprintf("%s; with %s, the order would be complete %s sooner", r.cause.Text, r.change, whatif.Length(gain))
	if r.gain >= d.last-d.wanted {
		e.Cause += ", in time"
	}
	return e
}

// explainDate explains a date before the floor, which no change to a resource or a supplier could meet.
func (c *Customer) explainDate(o *order, d delay, floor int, workflow string) *plan.Explanation {
	gain := c.length(floor - d.wanted)
	e := &plan.Explanation{Remedy: "a later date", GainSeconds: gain.Seconds()}
	work := whatif.LeadTime(workflow, o.Product, c.length(floor-c.grid.Now)).Text
	if d.wanted >= c.grid.Now {
		e.Kind, e.Subject = supply.CauseLeadTime, workflow
		e.Cause = fmt.Sprintf("the date was never possible, by %s: even with every resource free and every part at hand, %s", whatif.Length(gain), work)
		return e
	}
	e.Kind = supply.CauseOverdue
	e.Cause = "the order was overdue at the start of its plan, by " + whatif.Length(c.length(c.grid.Now-d.wanted))
	if floor > c.grid.Now {
		e.Cause += ", and " + work
	}
	return e
}

func (c *Customer) length(periods int) time.Duration { return time.Duration(periods) * c.grid.Period }

// lotFeature names what the order needs of a seller that plans whole lots.
func (o *order) lotFeature() string {
	if o.Complete {
		return "deliver an order complete"
	}
	return "plan by priority"
}
