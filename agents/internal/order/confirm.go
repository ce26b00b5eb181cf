package order

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/errkind"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/audit"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// confirmWait is how long a caller waits for a commit before it is told that the order is confirming.
const confirmWait = 10 * time.Second

// Confirm commits a held quote, with the other orders of its file. While that is undecided, it returns the plan and an error.
func (d *Agent) Confirm(ctx context.Context, id string) (p *plan.Plan, err error) {
	err = d.withOrders(ctx, id, func(ctx context.Context, records []*orderRecord) error {
		if lines := slices.DeleteFunc(slices.Clone(records), func(r *orderRecord) bool { return !d.status(r).Planned() }); len(lines) > 0 {
			records = lines
		}
		failure := d.confirm(ctx, records)
		if failure != nil && !errors.Is(failure, errkind.ErrUndecided) {
			return failure
		}
		first := records[0]
		together := d.book.sorted(func(r *orderRecord) bool {
			return r.Current.Negotiation == first.Current.Negotiation && r.Placed.Equal(first.Placed) && d.status(r).Planned()
		})
		for _, r := range records {
			if !slices.Contains(idsOf(together), r.Order.ID) {
				together = append(together, r)
			}
		}
		p, err = d.planByID(idsOf(together))
		return cmp.Or(err, failure)
	})
	return p, err
}

func (d *Agent) confirm(ctx context.Context, records []*orderRecord) error {
	for _, r := range records {
		if err := d.confirmOne(ctx, r); err != nil {
			return err
		}
	}
	return nil
}

func (d *Agent) confirmOne(ctx context.Context, r *orderRecord) error {
	id, contract := r.Order.ID, r.Current.Negotiation
	if d.status(r) == plan.Quoted {
		var quoted []*orderRecord
		for _, other := range d.book.sorted(func(r *orderRecord) bool { return r.Current.Negotiation == contract && d.status(r) == plan.Quoted }) {
			other = other.clone()
			other.Confirming = true
			quoted = append(quoted, other)
		}
		if err := d.save(ctx, quoted...); err != nil {
			return fmt.Errorf("order %s is not confirmed: %w", id, err)
		}
		d.commitLater(audit.Actor(ctx), contract)
	}
	waiting, stop := context.WithTimeout(ctx, confirmWait)
	defer stop()
	_ = d.agent.Await(waiting, func() bool { return d.book.open[id] == nil || !d.book.open[id].Confirming }) // the status tells how far it is

	records, err := d.book.known([]string{id})
	if err != nil {
		return err
	}
	switch r, status := records[0], d.status(records[0]); {
	case status == plan.Contracted || status == plan.Delivered:
		return nil
	case status == plan.Confirming:
		return errkind.New(errkind.ErrUndecided, "order %s is confirming: a supplier has not answered yet, and it becomes contracted or cancelled once that is decided", id)
	case status == plan.Cancelled && r.lapsed():
		return errkind.New(errkind.ErrExpired, "order %s: %s", id, d.summary(r).Reason)
	default:
		return errkind.New(errkind.ErrConflict, "order %s is %s, so it cannot be confirmed", id, status)
	}
}

// commitLater sees a quote's commit through, however long that takes, and stores how it ended.
func (d *Agent) commitLater(actor, contract string) {
	d.agent.Go(audit.WithActor(d.life, actor), func(ctx context.Context, a *platform.Agent) error {
		for {
			failure := d.party.Commit(ctx, contract)
			if errors.Is(failure, multilevel.ErrUndecided) {
				failure = d.party.AwaitCommit(ctx, contract)
			}
			if ctx.Err() != nil {
				return ctx.Err()
			}
			if _, stands := d.party.Contract(contract); (failure == nil || !stands) && d.endCommit(ctx, contract, failure) == nil {
				return nil
			}
			if err := a.Sleep(ctx, time.Second); err != nil { // the store cannot be written
				return err
			}
		}
	})
}

func (d *Agent) endCommit(ctx context.Context, contract string, failure error) error {
	records := d.book.sorted(func(r *orderRecord) bool { return r.Confirming && r.Current.Negotiation == contract })
	for i, r := range records {
		r = r.clone()
		r.Confirming = false
		if failure != nil {
			r.Withdrawn = "the quote is no longer held: " + failure.Error()
		}
		records[i] = r
	}
	return d.save(ctx, records...)
}
