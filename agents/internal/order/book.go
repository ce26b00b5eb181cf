package order

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

const (
	orderKey       = "order/"
	negotiationKey = "negotiation/"
)

// status comes from the desk's contracts, so that it never claims more than the chain has confirmed.
func (d *Agent) status(e *orderRecord) plan.Status {
	if e.Current.Summary.Status == plan.Refused {
		return plan.Refused
	}
	switch stands, committed := d.party.Stands(e.Current.Negotiation, e.Order.ID); {
	case !stands || e.Cancelled || e.Withdrawn != "":
		return plan.Cancelled
	case committed:
		return plan.Contracted
	}
	return plan.Quoted
}

func (d *Agent) summary(e *orderRecord) plan.Order {
	o := e.Current.Summary
	o.Status, o.Changes = d.status(e), slices.Clone(e.Changes)
	o.Runs, o.Contracts = []plan.Run{}, []plan.Contract{}
	if o.Status == plan.Cancelled {
		o.Penalty, o.Cost, o.Deliveries, o.Explanation = 0, 0, nil, nil
		if o.Changes = slices.DeleteFunc(o.Changes, isFailure); e.lapsed() {
			o.Reason = cmp.Or(e.Withdrawn, "the hold of its quote has ended")
		}
	}
	if o.Status != plan.Quoted {
		o.Expires = time.Time{}
	}
	return o
}

// planOf returns the plan of these orders, on the grid of the last one's negotiation.
func (d *Agent) planOf(entries ...*orderRecord) *plan.Plan {
	p := &plan.Plan{Orders: make([]plan.Order, len(entries))}
	var seen []*negotiation
	for i, e := range entries {
		if p.Orders[i] = d.summary(e); p.Orders[i].Status != plan.Cancelled {
			e.Current.fill(&p.Orders[i])
		}
		if n := e.Current.shared; !slices.Contains(seen, n) {
			p.Start, p.PeriodSeconds, p.Zone, p.NegotiationSeconds = n.Grid.Start, n.Grid.Period.Seconds(), n.Zone, n.Seconds
			p.Optimal, p.Reports = n.Optimal && len(seen) == 0, append(p.Reports, n.Reports...)
			seen = append(seen, n)
		}
	}
	return p
}

// save puts entries in the book, all or none. One with no plan is removed.
func (d *Agent) save(entries ...*orderRecord) error {
	var records []platform.Record
	var failure error
	add := func(key string, data []byte, err error) {
		records, failure = append(records, platform.Record{Key: key, Value: data}), cmp.Or(failure, err)
	}
	written := map[string]bool{}
	for _, e := range entries {
		if e.Current == nil && e.Next == nil {
			add(orderKey+wire.StableID(e.Order.ID), nil, nil)
			continue
		}
		data, err := ledger.Encode(e)
		add(orderKey+wire.StableID(e.Order.ID), data, err)
		if o := cmp.Or(e.Next, e.Current); !written[o.Negotiation] {
			written[o.Negotiation] = true
			data, err := ledger.Encode(o.shared)
			add(negotiationKey+o.Negotiation, data, err)
		}
	}
	if failure == nil && len(records) > 0 {
		failure = d.agent.Store().Apply(records...)
	}
	if failure != nil {
		return fmt.Errorf("cannot store the orders: %w", failure)
	}
	d.remember(entries...)
	return nil
}

func (d *Agent) remember(entries ...*orderRecord) {
	for _, e := range entries {
		if d.orders[e.Order.ID] = e; e.Current == nil && e.Next == nil {
			delete(d.orders, e.Order.ID)
		}
	}
}

func (d *Agent) load() error {
	records, err := d.agent.Store().List(orderKey)
	if err != nil {
		return err
	}
	negotiations := map[string]*negotiation{}
	for _, r := range records {
		e, err := ledger.Decode[orderRecord](r.Key, r.Value)
		if err != nil {
			return err
		}
		for _, o := range []*outcome{e.Current, e.Next} {
			if o == nil {
				continue
			}
			if negotiations[o.Negotiation] == nil {
				if negotiations[o.Negotiation], err = ledger.Read[*negotiation](d.agent.Store(), negotiationKey+o.Negotiation); err != nil {
					return err
				}
			}
			if o.shared = negotiations[o.Negotiation]; o.shared == nil {
				return fmt.Errorf("the stored order %s is damaged: its negotiation is missing", e.Order.ID)
			}
		}
		d.remember(&e)
	}
	all, err := d.agent.Store().List(negotiationKey)
	var unused []platform.Record
	for _, r := range all {
		if negotiations[strings.TrimPrefix(r.Key, negotiationKey)] == nil {
			unused = append(unused, platform.Record{Key: r.Key})
		}
	}
	if len(unused) > 0 {
		_ = d.agent.Store().Apply(unused...) // they only take room, until the next start
	}
	return err
}

// resume finishes what a crash has interrupted: commits, and the release of all that no order stands on.
func (d *Agent) resume() {
	pending := map[string][]string{}
	for _, id := range slices.Sorted(maps.Keys(d.orders)) {
		if next := d.orders[id].Next; next != nil {
			pending[next.Negotiation] = append(pending[next.Negotiation], id)
		}
	}
	for negotiation, ids := range pending {
		d.settleLater(negotiation, ids)
	}
	for _, c := range d.party.Contracts() {
		stale := slices.DeleteFunc(c.Lots, func(id string) bool {
			e := d.orders[id]
			return e != nil && (e.Next != nil && e.Next.Negotiation == c.ID ||
				e.Current != nil && e.Current.Negotiation == c.ID && !e.Cancelled && e.Withdrawn == "")
		})
		if len(stale) > 0 {
			d.releaseLater(c.ID, stale)
		}
	}
}

// settleLater takes the orders, and learns in the background whether their next plan has come about.
func (d *Agent) settleLater(negotiation string, ids []string) {
	busy := d.busy
	for _, id := range ids {
		busy[id] = true
	}
	d.agent.Go(d.life, func(ctx context.Context, a *platform.Agent) error {
		for {
			var err error
			if !d.orders[ids[0]].Next.Quote {
				err = d.party.Commit(ctx, negotiation)
			}
			if err != nil && ctx.Err() == nil && !errors.Is(err, multilevel.ErrExpired) {
				err = d.party.Cancel(ctx, negotiation)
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
	var entries []*orderRecord
	superseded := map[string]string{}
	var held wire.Deal // the orders share it
	for _, id := range ids {
		if d.orders[id] == nil || d.orders[id].Next == nil {
			continue
		}
		e := *d.orders[id]
		if stands, _ := d.party.Stands(e.Next.Negotiation, id); stands || e.Next.Summary.Status == plan.Refused {
			next := *e.Next
			if next.Quote && stands {
				if held.ID != next.Negotiation {
					held, _ = d.party.Contract(next.Negotiation)
				}
				next.Summary.Expires = held.Expires.UTC().Truncate(time.Second)
			}
			if next.Change != nil {
				superseded[id], e.Changes = e.Current.Negotiation, append(slices.DeleteFunc(slices.Clone(e.Changes), isFailure), *next.Change)
				const mostChanges = 100
				e.Changes = e.Changes[max(0, len(e.Changes)-mostChanges):]
			}
			next.Change, e.Current = nil, &next
		}
		e.Next = nil
		entries = append(entries, &e)
	}
	if err := d.save(entries...); err != nil {
		// What is on disk leads to the same result after a restart.
		d.agent.Log().Error("cannot update the order book", "error", err)
		d.remember(entries...)
	}
	for id, negotiation := range superseded {
		d.release(ctx, negotiation, id)
	}
}

// release cancels an order's lot, which the book has given up already, and keeps trying if that cannot be stored.
func (d *Agent) release(ctx context.Context, negotiation, id string) {
	if d.party.Cancel(ctx, negotiation, id) != nil {
		d.releaseLater(negotiation, []string{id})
	}
}

func (d *Agent) releaseLater(negotiation string, ids []string) {
	d.agent.Go(d.life, func(ctx context.Context, a *platform.Agent) error {
		for d.party.Cancel(ctx, negotiation, ids...) != nil {
			if err := a.Sleep(ctx, wire.Patience); err != nil {
				return err
			}
		}
		return nil
	})
}
