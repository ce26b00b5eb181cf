package order

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/audit"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// placing is the orders of one negotiation: new ones, or ones whose plans are to be replaced.
type placing struct {
	desk     *Agent
	file     *model.Orders
	quote    bool
	hold     time.Duration
	replay   bool
	progress func(Progress)
	search   context.Context // may be nil

	entries []*orderRecord // the orders to negotiate
	old     *replacement   // nil for new orders
	// merged says that the orders are those of several callers. A refusal is then not final.
	merged bool

	began  time.Time
	tries  int
	waits  int // for other negotiations' holds to settle
	result []*outcome
}

func (p *placing) keeps() bool { return !p.quote || p.hold > 0 }

func (p *placing) ids() []string { return idsOf(p.entries) }

// negotiate leaves the result in the book, unless it is a quote with no hold.
func (p *placing) negotiate(ctx context.Context) (err error) {
	d := p.desk
	p.began, p.tries, p.waits = time.Now(), 0, 0
	var bought wire.Deal
	if p.quote {
		bought, err = d.party.Reserve(ctx, p.hold, p.attempt)
	} else {
		bought, err = d.party.Buy(ctx, p.attempt)
	}
	if _, refused := errors.AsType[*multilevel.Refusal](err); refused && p.old == nil && ctx.Err() == nil && !p.inDoubt() {
		err = p.refuseAll(ctx, err.Error())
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
	return slices.ContainsFunc(p.entries, func(r *orderRecord) bool {
		if r = p.desk.book.open[r.Order.ID]; r == nil || r.Next == nil {
			return false
		}
		stands, _ := p.desk.party.Stands(r.Next.Negotiation, r.Order.ID)
		return stands
	})
}

// settleDoubt must follow the unlocking of the orders at once.
func (p *placing) settleDoubt() { p.desk.settleDoubt(p.ids()) }

// settleDoubt sees to the orders that were left with a next plan.
func (d *Agent) settleDoubt(ids []string) {
	pending := map[string][]string{}
	for _, id := range ids {
		if r := d.book.open[id]; r != nil && r.Next != nil {
			pending[r.Next.Negotiation] = append(pending[r.Next.Negotiation], id)
		}
	}
	for contract, ids := range pending {
		d.settleLater(contract, ids)
	}
}

func (p *placing) refuseAll(ctx context.Context, reason string) error {
	shared := &negotiation{Grid: wire.Grid{Start: p.file.Start, Period: p.file.Period}, Zone: p.zone()}
	id := wire.StableID(p.ids()[0], p.began.String())
	p.result = nil
	for _, r := range p.entries {
		o := r.Order
		summary := plan.Order{ID: o.ID, Status: plan.Refused, Reason: reason, Product: o.Product, Quantity: o.Quantity, Due: o.Due, Latest: o.Latest}
		p.result = append(p.result, &outcome{Negotiation: id, Summary: summary, shared: shared})
	}
	return p.record(ctx)
}

func (p *placing) zone() string {
	if p.file.Zone == nil {
		return ""
	}
	return p.file.Zone.String()
}

// record writes the result as the orders' next plans.
func (p *placing) record(ctx context.Context) error {
	if !p.keeps() {
		return nil
	}
	var records []*orderRecord
	for i, r := range p.entries {
		next := p.result[i]
		next.Actor = cmp.Or(r.actor, audit.Actor(ctx))
		if p.old != nil {
			r = p.desk.book.open[r.Order.ID] // an alert may have changed it meanwhile
		}
		r = r.clone()
		r.Next = next
		if p.merged && next.Summary.Status == plan.Refused {
			r.Next = nil // an earlier attempt may have left one
		}
		records = append(records, r)
	}
	return p.desk.save(ctx, records...)
}

// attempt is the customer's job in one negotiation.
func (p *placing) attempt(ctx context.Context, j *wire.Job) error {
	d := p.desk
	// Runs that must stay can clash in the same way at every try, and the orders are locked meanwhile.
	const mostReplacementTries = 16
	if p.old != nil && p.tries >= mostReplacementTries {
		return noPlan("each new plan has clashed with other work")
	}
	if p.tries > 0 {
		// Orders that have clashed once would go on doing so, so a desk tries those one at a time.
		queued, cancel := context.WithTimeout(ctx, time.Minute)
		defer cancel()
		if d.agent.Await(queued, func() bool { return !d.retrying }) == nil {
			d.retrying = true
			defer func() { d.retrying = false }()
		}
	}
	p.tries++
	if !p.replay && p.old == nil {
		p.file = startingNow(p.file, time.Now())
	}
	c := &customerJob{placing: p, job: j}
	for _, r := range p.entries {
		c.orders = append(c.orders, p.old.bind(r))
	}
	if err := c.run(ctx); err != nil {
		return err
	}
	p.noteSilence(j)
	if err := cmp.Or(p.awaitSkipped(ctx, j), p.awaitOthers(c.unsettled)); err != nil {
		return err
	}
	if p.old != nil {
		if err := p.old.judge(p.entries, p.result, c.begunUntil); err != nil {
			return err
		}
	}
	if p.old != nil && p.keeps() {
		if err := p.checkCurrent(ctx); err != nil {
			return err
		}
	}
	c.report("commit")
	return p.record(ctx)
}

// startingNow returns the file with a start that is not in the past, on the grid that the file states.
func startingNow(file *model.Orders, now time.Time) *model.Orders {
	if file.Start.IsZero() || !file.Start.Before(now) {
		return file
	}
	moved := *file
	moved.Start = time.Time{}
	if g := (wire.Grid{Start: file.Start, Period: file.Period}); g.Period > 0 && now.Sub(g.Start) < math.MaxInt64-g.Period {
		moved.Start = g.At(g.PeriodOf(now.Add(g.Period - 1)))
	}
	return &moved
}

// noteSilence names the partners that did not answer, without whom no plan is proven the best.
func (p *placing) noteSilence(j *wire.Job) {
	shared := p.result[0].shared
	for _, id := range j.Unanswered() {
		shared.Unanswered = append(shared.Unanswered, wire.Label(id, p.desk.agent.ID().Platform()))
	}
	shared.Optimal = shared.Optimal && len(shared.Unanswered) == 0 && !p.merged
	p.desk.silent = shared.Unanswered
}

// awaitSkipped asks for one more attempt after a refusal that came too soon for a silent partner to have had its chance.
// The partner was called all the same, and takes part again as soon as it has answered.
func (p *placing) awaitSkipped(ctx context.Context, j *wire.Job) error {
	const signOfLife = time.Second
	if len(j.Unanswered()) == 0 || p.tries > 1 || !p.hasRefusal() || time.Since(p.began) >= wire.Patience {
		return nil
	}
	return cmp.Or(p.desk.agent.Sleep(ctx, signOfLife), fmt.Errorf("a silent partner may be back (%w)", multilevel.ErrBusy))
}

func (p *placing) hasRefusal() bool {
	return slices.ContainsFunc(p.result, func(o *outcome) bool { return o.Summary.Status == plan.Refused })
}

// awaitOthers asks for another attempt while a refusal may be for want of capacity that others only hold.
func (p *placing) awaitOthers(unsettled bool) error {
	const mostWaits = 12
	if !unsettled || p.merged || !p.hasRefusal() {
		return nil
	}
	if p.waits++; p.waits <= mostWaits {
		return fmt.Errorf("other orders hold capacity (%w)", multilevel.ErrBusy)
	}
	for _, o := range p.result {
		if o.Summary.Status == plan.Refused {
			o.Summary.Reason += " (other negotiations are under way, and may yet give capacity back)"
		}
	}
	return nil
}
