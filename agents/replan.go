package agents

import (
	"cmp"
	"context"
	"fmt"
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

func (d *Desk) onAlert(alert multilevel.Alert) {
	for _, id := range alert.Lots {
		if e := d.orders[id]; e != nil && (e.Current != nil && e.Current.Negotiation == alert.Contract || e.Next != nil) {
			d.alerted[id] = alert
		}
	}
}

// replan negotiates alerted orders again, one at a time and the most urgent first.
func (d *Desk) replan(ctx context.Context, a *platform.Agent) error {
	for {
		if err := a.Await(ctx, func() bool { return len(d.alerted) > 0 }); err != nil {
			return err
		}
		due := func(id string) time.Time { return cmp.Or(d.orders[id], &entry{}).Order.Due }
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
func (p *placing) again(ctx context.Context, e entry) error {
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
	p.file, p.entries, p.old = &model.Orders{Zone: zone}, []*entry{&e}, e.Current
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

func isFailure(c plan.Change) bool { return c.Failure != "" }

// changeOf compares two plans of an order.
func changeOf(before, after *outcome, cause string) *plan.Change {
	change := &plan.Change{
		At: time.Now().UTC().Truncate(time.Second), Cause: cause,
		Before: before.Summary.Deliveries, After: after.Summary.Deliveries,
	}
	var was, is plan.Order
	before.fill(&was)
	after.fill(&is)

	type workflow struct{ site, name string }
	moves := map[workflow]*plan.Move{}
	move := func(site, name string) *plan.Move {
		key := workflow{site, name}
		moves[key] = cmp.Or(moves[key], &plan.Move{Workflow: name, Site: site})
		return moves[key]
	}
	for _, c := range was.Contracts {
		if c.Part != "" {
			m := move(c.SellerSite, c.Seller)
			m.Before = mergeDeliveries(m.Before, c.Deliveries)
		}
	}
	for _, c := range is.Contracts {
		if c.Part != "" {
			m := move(c.SellerSite, c.Seller)
			m.After = mergeDeliveries(m.After, c.Deliveries)
		}
	}
	for _, r := range surplus(was.Runs, is.Runs) {
		m := move(r.Site, r.Workflow)
		m.Dropped = append(m.Dropped, r)
	}
	for _, r := range surplus(is.Runs, was.Runs) {
		m := move(r.Site, r.Workflow)
		m.Added = append(m.Added, r)
	}
	same := func(a, b plan.Delivery) bool { return a.At.Equal(b.At) && a.Quantity == b.Quantity }
	for _, m := range moves {
		if len(m.Dropped)+len(m.Added) > 0 || !slices.EqualFunc(m.Before, m.After, same) {
			change.Moved = append(change.Moved, *m)
		}
	}
	slices.SortFunc(change.Moved, func(a, b plan.Move) int {
		return cmp.Or(strings.Compare(a.Site, b.Site), strings.Compare(a.Workflow, b.Workflow))
	})
	return change
}

func mergeDeliveries(a, b []plan.Delivery) []plan.Delivery {
	all := slices.Concat(a, b)
	slices.SortStableFunc(all, func(a, b plan.Delivery) int { return a.At.Compare(b.At) })
	var merged []plan.Delivery
	for _, d := range all {
		if last := len(merged) - 1; last >= 0 && merged[last].At.Equal(d.At) {
			merged[last].Quantity += d.Quantity
		} else {
			merged = append(merged, d)
		}
	}
	return merged
}

// surplus returns the units of runs that others has not at the same time on the same resource.
func surplus(runs, others []plan.Run) []plan.Run {
	key := func(r plan.Run) string {
		return fmt.Sprintf("%q %q %q %q %q %d", r.Site, r.Workflow, r.ResourceSite, r.Resource, r.Operations, r.Start.UnixMilli())
	}
	units := map[string]int{}
	for _, r := range others {
		units[key(r)] += r.Quantity
	}
	var left []plan.Run
	for _, r := range runs {
		k := key(r)
		common := min(units[k], r.Quantity)
		if units[k], r.Quantity = units[k]-common, r.Quantity-common; r.Quantity > 0 {
			left = append(left, r)
		}
	}
	return left
}
