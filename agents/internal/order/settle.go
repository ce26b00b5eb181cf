package order

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/audit"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// resume finishes what a crash has interrupted: commits, and the release of all that no order stands on.
func (d *Agent) resume(ctx context.Context) error {
	deals := d.party.Contracts()
	d.migrate(ctx, deals)
	pending, confirming := map[string][]string{}, map[string]bool{}
	for _, id := range slices.Sorted(maps.Keys(d.book.open)) {
		if r := d.book.open[id]; r.Next != nil {
			pending[r.Next.Negotiation] = append(pending[r.Next.Negotiation], id)
		} else if r.Confirming {
			confirming[r.Current.Negotiation] = true
		}
	}
	for contract, ids := range pending {
		d.settleLater(contract, ids)
	}
	for contract := range confirming {
		d.commitLater(audit.System, contract)
	}
	for _, deal := range deals {
		var stale []string
		for _, id := range deal.Lots {
			r, err := d.book.get(id)
			if err != nil {
				return err
			}
			if r == nil || !r.standsOn(deal.ID) {
				stale = append(stale, id)
			}
		}
		if len(stale) > 0 {
			d.releaseLater(deal.ID, stale)
		}
	}
	return nil
}

// migrate fills in what records of format 1 lack, and archives those that are finished. Their past gets no events.
func (d *Agent) migrate(ctx context.Context, deals []wire.Deal) {
	confirming := map[string]bool{}
	for _, deal := range deals {
		confirming[deal.ID] = deal.Confirming
	}
	records := d.book.sorted(func(r *orderRecord) bool { return r.Told == told{} })
	for _, r := range records {
		r.Confirming = r.Current.Quote && confirming[r.Current.Negotiation]
		if at := slices.IndexFunc(r.Changes, isFailure); at >= 0 {
			r.Risk = &risk{Cause: r.Changes[at].Cause, Since: r.Changes[at].At}
		}
		o := d.summary(r)
		r.Told = told{o.Status, o.AtRisk, r.Current.Negotiation}
	}
	if err := d.save(ctx, records...); err != nil {
		d.agent.Log().Error("cannot bring the order book up to this release's format; the next start tries again", "error", err)
	}
}

// settleLater takes the orders, and learns in the background whether their next plan has come about.
func (d *Agent) settleLater(contract string, ids []string) {
	busy := d.busy
	for _, id := range ids {
		busy[id] = true
	}
	quote := d.book.open[ids[0]].Next.Quote
	d.agent.Go(d.life, func(ctx context.Context, a *platform.Agent) error {
		for {
			var err error
			if !quote {
				err = d.party.Commit(ctx, contract)
			}
			if err != nil && ctx.Err() == nil && !errors.Is(err, multilevel.ErrExpired) {
				err = d.party.Cancel(ctx, contract)
			}
			if (err == nil || errors.Is(err, multilevel.ErrExpired)) && ctx.Err() == nil {
				break
			}
			if err := a.Sleep(ctx, wire.Patience); err != nil {
				return err
			}
		}
		d.adopt(ctx, ids)
		for _, id := range ids {
			delete(busy, id)
		}
		return nil
	})
}

// adopt makes the orders' next plans current if their contract stands, and else drops them.
func (d *Agent) adopt(ctx context.Context, ids []string) {
	var records []*orderRecord
	superseded := map[string][]string{}
	var held wire.Deal // the orders share it
	for _, id := range ids {
		r := d.book.open[id]
		if r == nil || r.Next == nil {
			continue
		}
		r = r.clone()
		next := *r.Next
		r.Next = nil
		records = append(records, r)
		stands, _ := d.party.Stands(next.Negotiation, id)
		if !stands && next.Summary.Status != plan.Refused {
			continue
		}
		if next.Quote && stands {
			if held.ID != next.Negotiation {
				held, _ = d.party.Contract(next.Negotiation)
			}
			next.Summary.Expires = held.Expires.UTC().Truncate(time.Second)
		}
		if next.Change != nil {
			superseded[r.Current.Negotiation] = append(superseded[r.Current.Negotiation], id)
			r.noteReplacement(&next)
		}
		r.Current, r.actor = &next, next.Actor
	}
	if err := d.save(ctx, records...); err != nil {
		// What is on disk leads to the same result after a restart, and the review writes it again.
		d.agent.Log().Error("cannot update the order book", "error", err)
		for _, r := range records {
			if d.book.open[r.Order.ID] = r; r.Current == nil {
				delete(d.book.open, r.Order.ID)
			}
		}
		d.reviewAt(time.Now().Add(reviewRetry))
	}
	for contract, ids := range superseded {
		d.release(ctx, contract, ids...)
	}
}

// noteReplacement moves into the record what a plan says of the one that it replaces.
func (r *orderRecord) noteReplacement(next *outcome) {
	const mostChanges = 100
	r.Changes = append(slices.DeleteFunc(slices.Clone(r.Changes), isFailure), *next.Change)
	r.Changes = r.Changes[max(0, len(r.Changes)-mostChanges):]
	r.Revision++
	r.Risk, next.Change = nil, nil
	if next.Amended != nil {
		before := r.Order
		r.Original = cmp.Or(r.Original, &before)
		r.Order = *next.Amended
	}
	// What was finished may no longer be all. The sellers report again on their new contracts.
	progress := map[string]wire.Progress{}
	for seller, p := range r.Progress {
		progress[seller] = wire.Progress{Working: p.Working || p.Arrives != nil}
	}
	r.Progress = progress
}
