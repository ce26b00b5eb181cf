package order

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// noPlan is why the chain has refused to plan an order again.
type noPlan string

func (e noPlan) Error() string { return string(e) }

func (d *Agent) onAlert(alert multilevel.Alert) {
	for _, id := range alert.Lots {
		if e := d.orders[id]; e != nil && (e.Current != nil && e.Current.Negotiation == alert.Contract || e.Next != nil) {
			d.alerted[id] = alert
		}
	}
}

// replan negotiates alerted orders again, one at a time and the most urgent first.
func (d *Agent) replan(ctx context.Context, a *platform.Agent) error {
	for {
		if err := a.Await(ctx, func() bool { return len(d.alerted) > 0 }); err != nil {
			return err
		}
		due := func(id string) time.Time { return cmp.Or(d.orders[id], &orderRecord{}).Order.Due }
		id := slices.MinFunc(slices.Collect(maps.Keys(d.alerted)), func(a, b string) int { return cmp.Or(due(a).Compare(due(b)), strings.Compare(a, b)) })
		unlock, err := d.lock(ctx, id)
		if err != nil {
			return err
		}
		alert := d.alerted[id]
		delete(d.alerted, id)
		p := &placing{desk: d, cause: alert.Reason}
		if e, _ := d.order(id); e != nil && e.Current.Negotiation == alert.Contract {
			err = p.again(ctx, *e)
		}
		unlock()
		if p.settleDoubt(); err != nil && ctx.Err() == nil {
			a.Log().Error("cannot plan an order again", "order", id, "conversation", alert.Contract, "error", err)
		}
	}
}

// again replaces an order's plan. The old contract is cancelled only once the new one is committed.
func (p *placing) again(ctx context.Context, e orderRecord) error {
	d := p.desk
	switch d.status(&e) {
	case plan.Quoted:
		e.Withdrawn = "its quote was withdrawn: " + p.cause
		if err := d.save(&e); err != nil {
			return err
		}
		d.release(ctx, e.Current.Negotiation, e.Order.ID)
		return nil
	case plan.Contracted:
	default:
		return nil
	}
	zone, _ := time.LoadLocation(e.Current.shared.Zone) // it is only for showing times
	p.file, p.entries, p.old = &model.Orders{Zone: zone}, []*orderRecord{&e}, e.Current
	failure := p.replace(ctx)
	if failure == nil || ctx.Err() != nil || p.inDoubt() {
		return failure
	}
	change := plan.Change{At: time.Now().UTC().Truncate(time.Second), Cause: p.cause, Failure: failure.Error()}
	// The chain repeats its alert, and one note of the failure is enough.
	if at := slices.IndexFunc(e.Changes, isFailure); at >= 0 {
		change.At = e.Changes[at].At
	}
	e.Changes = append(slices.DeleteFunc(slices.Clone(e.Changes), isFailure), change)
	return cmp.Or(d.save(&e), failure)
}

// replace leaves the workflows that no outage touches as they are, unless moving them gives a better plan, or the only one.
func (p *placing) replace(ctx context.Context) error {
	p.limit = math.Inf(1)
	free := *p
	free.quote = true
	if free.negotiate(ctx) == nil {
		const rounding = 1e-6
		p.limit = free.result[0].Summary.Penalty + free.result[0].Summary.Cost + rounding
	}
	p.keep = true
	if err := p.negotiate(ctx); err == nil || ctx.Err() != nil || p.inDoubt() {
		return err
	}
	p.keep, p.limit = false, math.Inf(1)
	return p.negotiate(ctx)
}
