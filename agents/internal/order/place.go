package order

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/errkind"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// Progress is how far a negotiation has come.
type Progress struct {
	Step    string  `json:"step"` // "survey", "enquiry", "round", "award" or "commit"
	Round   int     `json:"round,omitempty"`
	Parties int     `json:"parties,omitempty"` // the customer's own sellers
	Best    float64 `json:"best,omitempty"`    // the least penalty plus price so far
}

// Request says how to place orders.
type Request struct {
	Orders   *model.Orders
	Quote    bool
	Hold     time.Duration // of a quote; with none, nothing is kept
	Progress func(Progress)
}

// placing is one call of Place or Quote, or the replanning of one order.
type placing struct {
	desk     *Agent
	file     *model.Orders
	quote    bool
	hold     time.Duration
	progress func(Progress)

	entries []*orderRecord // the orders to negotiate
	old     *outcome       // the plan to replace, and why
	cause   string
	keep    bool    // untouched workflows stay put
	limit   float64 // the most penalty plus cost that a replacement may have

	began  time.Time
	tried  bool
	waits  int // for other negotiations' holds to settle
	result []*outcome
}

// Place negotiates the orders together.
func (d *Agent) Place(ctx context.Context, r Request) (result *plan.Plan, err error) {
	p := &placing{desk: d, file: r.Orders, quote: r.Quote, hold: r.Hold, progress: r.Progress}
	ids, err := checkOrders(p.file)
	if err != nil {
		return nil, err
	}
	err = d.Do(ctx, func(ctx context.Context) error {
		unlock, err := d.lock(ctx, ids...)
		if err != nil {
			return err
		}
		err = p.selectOrders(ctx)
		if err == nil && len(p.entries) > 0 {
			err = p.negotiate(ctx)
		}
		if err == nil {
			result = p.plan(ids)
		}
		unlock()
		p.settleDoubt()
		return err
	})
	return result, err
}

func checkOrders(file *model.Orders) (ids []string, err error) {
	if file == nil || len(file.Orders) == 0 || len(file.Orders) > model.MaxOrders || file.Period < 0 {
		return nil, errkind.New(errkind.ErrInvalid, "a file needs from 1 to %d orders, and no negative period", model.MaxOrders)
	}
	seen := map[string]bool{}
	for _, o := range file.Orders {
		switch {
		case o.ID == "" || seen[o.ID]:
			return nil, errkind.New(errkind.ErrInvalid, "order %q: each order needs an id of its own", o.ID)
		case o.Product == "" || o.Due.IsZero():
			return nil, errkind.New(errkind.ErrInvalid, "order %s needs a product and a due date", o.ID)
		case o.Quantity < 1 || o.Quantity > model.MaxQuantity:
			return nil, errkind.New(errkind.ErrInvalid, "order %s: the quantity must be from 1 to %d", o.ID, model.MaxQuantity)
		}
		seen[o.ID], ids = true, append(ids, o.ID)
	}
	return ids, nil
}

// selectOrders picks the orders to negotiate, and confirms those that are held.
func (p *placing) selectOrders(ctx context.Context) error {
	d, now := p.desk, time.Now().UTC()
	var held []*orderRecord
	for i, o := range p.file.Orders {
		e := &orderRecord{Order: termsOf(o, p.file), Placed: now, Index: i}
		known, _ := d.order(o.ID)
		if known == nil || d.status(known) == plan.Refused || d.status(known) == plan.Cancelled && known.lapsed() {
			p.entries = append(p.entries, e)
		} else if what := known.Order.difference(e.Order); what != "" {
			return errkind.New(errkind.ErrConflict, "order %s exists with another %s (it is %s): give the new order another id", o.ID, what, d.status(known))
		} else if !p.quote && d.status(known) == plan.Quoted {
			held = append(held, known)
		}
	}
	for _, e := range held {
		if err := d.confirm(ctx, e); err != nil {
			return err
		}
	}
	return nil
}

func (p *placing) keeps() bool { return !p.quote || p.hold > 0 }

func (p *placing) ids() []string {
	ids := make([]string, len(p.entries))
	for i, e := range p.entries {
		ids[i] = e.Order.ID
	}
	return ids
}

// negotiate leaves the result in the book, unless it is a quote with no hold.
func (p *placing) negotiate(ctx context.Context) (err error) {
	d := p.desk
	p.began, p.tried, p.waits = time.Now(), false, 0
	var bought wire.Deal
	if p.quote {
		bought, err = d.party.Reserve(ctx, p.hold, p.attempt)
	} else {
		bought, err = d.party.Buy(ctx, p.attempt)
	}
	if _, refused := errors.AsType[*multilevel.Refusal](err); refused && p.old == nil && ctx.Err() == nil && !p.inDoubt() {
		err = p.refuseAll(err.Error())
	}
	if err == nil {
		p.result[0].shared.Seconds = time.Since(p.began).Seconds()
	}
	ctx = context.WithoutCancel(ctx)
	switch {
	case !p.keeps() && err == nil:
		return d.party.Cancel(ctx, bought.ID)
	case err == nil || !p.inDoubt():
		d.adopt(ctx, p.ids())
	}
	return err
}

// inDoubt says, after an error, that the contract could not be cancelled and may yet come about.
func (p *placing) inDoubt() bool {
	return slices.ContainsFunc(p.ids(), func(id string) bool {
		e := p.desk.orders[id]
		if e == nil || e.Next == nil {
			return false
		}
		stands, _ := p.desk.party.Stands(e.Next.Negotiation, id)
		return stands
	})
}

// settleDoubt must follow the unlocking of the orders at once.
func (p *placing) settleDoubt() {
	if p.inDoubt() {
		p.desk.settleLater(p.desk.orders[p.ids()[0]].Next.Negotiation, p.ids())
	}
}

func (p *placing) refuseAll(reason string) error {
	shared := &negotiation{Grid: wire.Grid{Start: p.file.Start, Period: p.file.Period}, Zone: p.zone()}
	id := wire.StableID(p.ids()[0], p.began.String())
	p.result = nil
	for _, e := range p.entries {
		o := e.Order
		summary := plan.Order{ID: o.ID, Status: plan.Refused, Reason: reason, Product: o.Product, Quantity: o.Quantity, Due: o.Due, Latest: o.Latest}
		p.result = append(p.result, &outcome{Negotiation: id, Summary: summary, shared: shared})
	}
	return p.record()
}

func (p *placing) zone() string {
	if p.file.Zone == nil {
		return ""
	}
	return p.file.Zone.String()
}

// record writes the result as the orders' next plans.
func (p *placing) record() error {
	if !p.keeps() {
		return nil
	}
	entries := make([]*orderRecord, len(p.entries))
	for i, e := range p.entries {
		next := *e
		next.Next, entries[i] = p.result[i], &next
	}
	return p.desk.save(entries...)
}

// plan returns the plan of all the file's orders, the new and the known.
func (p *placing) plan(ids []string) *plan.Plan {
	d := p.desk
	unkept := map[string]*orderRecord{}
	for i, e := range p.entries {
		if !p.keeps() {
			unkept[e.Order.ID] = &orderRecord{Order: e.Order, Current: p.result[i]}
		}
	}
	entries := make([]*orderRecord, len(ids))
	for i, id := range ids {
		entries[i] = cmp.Or(unkept[id], d.orders[id])
	}
	result := d.planOf(entries...)
	for i, id := range ids {
		if o := &result.Orders[i]; unkept[id] != nil && o.Status != plan.Refused {
			*o = unkept[id].Current.Summary
			o.Status = plan.Quoted
			unkept[id].Current.fill(o)
		}
	}
	return result
}

// attempt is the customer's job in one negotiation.
func (p *placing) attempt(ctx context.Context, j *wire.Job) error {
	if p.tried {
		// Orders that have clashed once would go on doing so, so a desk tries those one at a time.
		d := p.desk
		queued, cancel := context.WithTimeout(ctx, time.Minute)
		defer cancel()
		if d.agent.Await(queued, func() bool { return !d.retrying }) == nil {
			d.retrying = true
			defer func() { d.retrying = false }()
		}
	}
	p.tried = true
	c := &customerJob{placing: p, job: j}
	for _, e := range p.entries {
		c.orders = append(c.orders, e.Order.order())
	}
	if err := c.run(ctx); err != nil {
		return err
	}
	refused := slices.IndexFunc(p.result, func(o *outcome) bool { return o.Summary.Status == plan.Refused })
	// Capacity that others only hold may come back, so a refusal for want of it is not final yet.
	const mostWaits = 12
	if refused >= 0 && c.unsettled {
		if p.waits++; p.waits <= mostWaits {
			return fmt.Errorf("other orders hold capacity (%w)", multilevel.ErrBusy)
		}
		for _, o := range p.result {
			if o.Summary.Status == plan.Refused {
				o.Summary.Reason += " (other negotiations are under way, and may yet give capacity back)"
			}
		}
	}
	if p.old != nil {
		if refused >= 0 {
			return noPlan(p.result[0].Summary.Reason)
		}
		if o := p.result[0].Summary; o.Penalty+o.Cost > p.limit {
			return noPlan("there is a better plan")
		}
		p.result[0].Change = changeOf(p.old, p.result[0], p.cause)
	}
	c.report("commit")
	return p.record()
}
