package order

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/audit"
)

// status comes from the desk's contracts, so that it never claims more than the chain has confirmed.
func (d *Agent) status(r *orderRecord) plan.Status {
	switch {
	case r.Current.Summary.Status == plan.Refused:
		return plan.Refused
	case r.unkept:
		return plan.Quoted
	case r.Cancelled || r.Withdrawn != "":
		return plan.Cancelled
	case r.Delivered:
		return plan.Delivered
	}
	switch stands, committed := d.party.Stands(r.Current.Negotiation, r.Order.ID); {
	case !stands:
		return plan.Cancelled
	case committed:
		return plan.Contracted
	case r.Confirming:
		return plan.Confirming
	}
	return plan.Quoted
}

// isFree reports whether an order's id may be used for another.
func (d *Agent) isFree(r *orderRecord) bool {
	status := d.status(r)
	return status == plan.Refused || status == plan.Cancelled && r.lapsed()
}

// summary returns an order without its runs and contracts.
func (d *Agent) summary(r *orderRecord) plan.Order {
	o := r.Current.Summary
	o.Status, o.Changes, o.Revision = d.status(r), slices.Clone(r.Changes), r.Revision
	o.Runs, o.Contracts = []plan.Run{}, []plan.Contract{}
	if o.Status == plan.Contracted && r.Risk != nil {
		o.AtRisk, o.Risk = true, r.Risk.Cause
	} else {
		o.Changes = slices.DeleteFunc(o.Changes, isFailure)
	}
	if o.Status == plan.Cancelled {
		o.Penalty, o.Cost, o.Deliveries, o.Explanation = 0, 0, nil, nil
		if r.lapsed() {
			o.Reason = cmp.Or(r.Withdrawn, "the hold of its quote has ended")
		}
	}
	if o.Status != plan.Quoted {
		o.Expires = time.Time{}
	}
	return o
}

// planOf returns the plan of these orders, on the grid of the last one's negotiation.
func (d *Agent) planOf(records ...*orderRecord) *plan.Plan {
	p := &plan.Plan{Orders: make([]plan.Order, len(records))}
	seen := map[string]bool{}
	for i, r := range records {
		o := &p.Orders[i]
		*o = d.summary(r)
		if o.Status != plan.Cancelled {
			r.Current.fill(o)
			r.Current.addTo(p)
			addSurplus(o, r.Current.Surplus)
		} else if r.Revision > 0 { // format 1 counted no cancellation
			var was plan.Order
			r.Current.fill(&was)
			o.CancelledRuns, o.CancelledPurchases = was.Runs, r.Current.purchases()
			o.CancelledDeliveries = r.Current.Summary.Deliveries
		}
		if seen[r.Current.Negotiation] {
			continue
		}
		n := r.Current.shared
		p.Start, p.PeriodSeconds, p.Zone, p.NegotiationSeconds = n.Grid.Start, n.Grid.Period.Seconds(), n.Zone, n.Seconds
		p.Optimal = n.Optimal && len(seen) == 0
		p.Reports = append(p.Reports, n.Reports...)
		p.Unanswered = append(p.Unanswered, n.Unanswered...)
		seen[r.Current.Negotiation] = true
	}
	slices.Sort(p.Unanswered)
	p.Unanswered = slices.Compact(p.Unanswered)
	return p
}

func addSurplus(o *plan.Order, surplus []plan.Run) {
	if len(surplus) > 0 {
		o.Runs = append(o.Runs, surplus...)
		slices.SortStableFunc(o.Runs, func(a, b plan.Run) int { return a.Start.Compare(b.Start) })
	}
}

// save puts records in the book, with an event for each order that has changed since its last one.
func (d *Agent) save(ctx context.Context, records ...*orderRecord) error {
	if len(records) == 0 {
		return nil
	}
	updates := make([]update, len(records))
	var events []audit.Event
	for i, r := range records {
		r = r.clone()
		updates[i].record = r
		if r.Current == nil {
			continue
		}
		if r.Told.Status != plan.Cancelled && d.status(r) == plan.Cancelled {
			r.Revision++
		}
		summary := d.summary(r)
		updates[i].summary = &summary
		if now := (told{summary.Status, summary.AtRisk, r.Current.Negotiation}); now != r.Told {
			events = append(events, eventOf(r, summary, now))
			r.Told = now
		}
		r.actor = ""
	}
	if err := d.book.write(ctx, updates, events); err != nil {
		return err
	}
	for _, u := range updates {
		d.reviewAt(d.reviewTime(u.record))
	}
	return nil
}

func eventOf(r *orderRecord, o plan.Order, now told) audit.Event {
	action, detail := string(now.Status), o.Reason
	switch {
	case now.Status != r.Told.Status:
	case now.Negotiation != r.Told.Negotiation && len(o.Changes) > 0:
		action, detail = "replanned", o.Changes[len(o.Changes)-1].Cause
		if r.Current.Amended != nil {
			action = "amended"
		}
	case now.AtRisk:
		action, detail = "at_risk", o.Risk
	case r.Told.AtRisk:
		action = "safe"
	}
	o.Changes = nil
	return audit.Event{Actor: r.actor, Action: "order." + action, OrderID: o.ID, Detail: detail, Order: &o}
}

// Get returns the plan of one order, or of its lines.
func (d *Agent) Get(ctx context.Context, id string) (p *plan.Plan, err error) {
	err = d.Look(ctx, func(context.Context) error {
		ids, err := d.book.resolve(id)
		if err == nil {
			p, err = d.planByID(ids)
		}
		return err
	})
	return p, err
}

func (d *Agent) planByID(ids []string) (*plan.Plan, error) {
	records, err := d.book.known(ids)
	if err != nil {
		return nil, err
	}
	return d.planOf(records...), nil
}
