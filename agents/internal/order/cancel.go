package order

import (
	"context"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/errkind"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/platform"
)

// Cancel releases an order, or its lines, through the whole chain. The other orders of its file stay.
func (d *Agent) Cancel(ctx context.Context, id string) (p *plan.Plan, err error) {
	err = d.withOrders(ctx, id, func(ctx context.Context, records []*orderRecord) error {
		var cancelled []*orderRecord
		var objections []error
		for _, r := range records {
			switch status := d.status(r); {
			case status == plan.Refused:
				objections = append(objections, errkind.New(errkind.ErrConflict, "order %s was refused, so there is nothing to cancel", r.Order.ID))
			case status == plan.Delivered:
				objections = append(objections, errkind.New(errkind.ErrConflict, "order %s is delivered, and can no longer be cancelled", r.Order.ID))
			case status != plan.Cancelled:
				r = r.clone()
				r.Cancelled = true
				cancelled = append(cancelled, r)
			}
		}
		if len(objections) == len(records) {
			return objections[0]
		}
		if err := d.save(ctx, cancelled...); err != nil {
			return err
		}
		for _, r := range cancelled {
			d.release(ctx, r.Current.Negotiation, r.Order.ID)
		}
		p, err = d.planByID(idsOf(records))
		return err
	})
	return p, err
}

// release cancels lots that the book has given up already, and keeps trying if that cannot be stored.
func (d *Agent) release(ctx context.Context, contract string, ids ...string) {
	if d.party.Cancel(ctx, contract, ids...) != nil {
		d.releaseLater(contract, ids)
	}
	d.reviewAt(time.Now()) // the rest of the contract may be finished
}

func (d *Agent) releaseLater(contract string, ids []string) {
	d.agent.Go(d.life, func(ctx context.Context, a *platform.Agent) error {
		for d.party.Cancel(ctx, contract, ids...) != nil {
			if err := a.Sleep(ctx, wire.Patience); err != nil {
				return err
			}
		}
		return nil
	})
}
