package order

import (
	"context"
	"encoding/xml"
	"maps"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/host"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

const (
	// reviewRetry is the wait after a review that could not finish.
	reviewRetry = 5 * time.Second
	// reviewGap spaces reviews, since each reads all open orders.
	reviewGap = 100 * time.Millisecond
	// An order at risk is tried again after as long as it has been so, within these bounds.
	soonestRetry, latestRetry = time.Minute, time.Hour
)

func (d *Agent) reviewAt(at time.Time) {
	if !at.IsZero() && (d.nextReview.IsZero() || at.Before(d.nextReview)) {
		d.nextReview = at
	}
}

// reviewTime returns when the clock next changes an order, or zero.
func (d *Agent) reviewTime(r *orderRecord) time.Time {
	if r.Current == nil || r.finished() {
		return time.Time{}
	}
	if r.Told.Status == plan.Quoted {
		return r.Current.Summary.Expires.Add(time.Second) // which was rounded down
	}
	if at, known := r.arrival(); known && r.Told.Status == plan.Contracted {
		return at
	}
	return r.retryTime()
}

func (r *orderRecord) retryTime() time.Time {
	if r.Risk == nil || r.Risk.AwaitsRepair {
		return time.Time{}
	}
	tried := ledger.Later(r.Risk.tried, r.Risk.Since)
	return tried.Add(min(max(tried.Sub(r.Risk.Since), soonestRetry), latestRetry))
}

// reviewInTime stores what time does to orders: quotes lapse, deliveries fall due, and orders at risk get another try.
func (d *Agent) reviewInTime(ctx context.Context, a *platform.Agent) error {
	for {
		if err := host.AwaitTime(ctx, a, &d.nextReview); err != nil {
			return err
		}
		if err := d.review(ctx); err != nil {
			a.Log().Error("cannot update the order book", "error", err)
			d.reviewAt(time.Now().Add(reviewRetry))
		}
		if !d.nextReview.IsZero() {
			d.nextReview = ledger.Later(d.nextReview, time.Now().Add(reviewGap))
		}
	}
}

func (d *Agent) review(ctx context.Context) error {
	now := time.Now()
	var changed []*orderRecord
	for id, r := range d.book.open {
		if r.Current == nil {
			continue
		}
		status, at := d.status(r), d.reviewTime(r)
		stale := status != r.Told.Status || r.Current.Negotiation != r.Told.Negotiation
		_, alerted := d.alerted[id]
		arrives, known := r.arrival()
		switch {
		case !stale && (at.IsZero() || at.After(now)):
			d.reviewAt(at)
		case d.busy[id] || alerted || r.Confirming:
			d.reviewAt(now.Add(time.Second))
		case status == plan.Contracted && known && !arrives.After(now):
			r = r.clone()
			r.Delivered, r.Risk = true, nil
			changed = append(changed, r)
		case stale:
			changed = append(changed, r)
		case r.Risk != nil:
			d.alerted[id] = multilevel.Alert{Contract: r.Current.Negotiation, Reason: r.Risk.Cause}
		default:
			d.reviewAt(now.Add(reviewRetry))
		}
	}
	slices.SortFunc(changed, byPosition)
	if err := d.save(ctx, changed...); err != nil {
		return err
	}
	return d.archiveContracts()
}

// archiveContracts takes the contracts out of memory whose orders are all delivered.
func (d *Agent) archiveContracts() error {
	ended := map[string]time.Time{}
	for _, deal := range d.party.Contracts() {
		if !slices.ContainsFunc(deal.Lots, func(id string) bool { return d.book.open[id] != nil }) && d.allDelivered(deal) {
			ended[deal.ID] = time.Now()
		}
	}
	return d.party.Archive(ended)
}

// allDelivered keeps a contract in memory whose release is still to be stored.
func (d *Agent) allDelivered(deal wire.Deal) bool {
	return !slices.ContainsFunc(deal.Lots, func(id string) bool {
		r, _ := d.book.get(id) // the next review reads it again
		return r == nil || !r.standsOn(deal.ID)
	})
}

// onProgress takes what a seller's shop floor has reported. The seller repeats it until it has an answer.
func (d *Agent) onProgress(ctx context.Context, a *platform.Agent, m acl.Message) error {
	var progress wire.Progress
	if err := xml.Unmarshal([]byte(m.Content), &progress); err != nil {
		return a.Send(ctx, m.Reply(acl.NotUnderstood, err.Error()))
	}
	deal, _ := d.party.Contract(progress.Contract)
	r := d.book.open[progress.Order]
	if r != nil && r.Next != nil && r.Next.Negotiation == deal.ID {
		return a.Send(ctx, m.Reply(acl.Failure, "the contract is not committed yet"))
	}
	if r != nil && r.Current != nil && r.Current.Negotiation == deal.ID && slices.ContainsFunc(deal.Suppliers, m.Sender.Is) {
		r = r.clone()
		all := map[string]wire.Progress{}
		maps.Copy(all, r.Progress)
		all[sellerKey(wire.SplitName(m.Sender))] = progress
		r.Progress = all
		if err := d.save(ctx, r); err != nil {
			return a.Send(ctx, m.Reply(acl.Failure, err.Error()))
		}
	}
	return a.Send(ctx, m.Reply(acl.Inform, ""))
}
