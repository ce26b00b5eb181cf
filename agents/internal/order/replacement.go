package order

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// rounding is the least difference in penalty plus cost that counts.
const rounding = 1e-6

// noPlan is why orders keep the plans that they have.
type noPlan string

func (e noPlan) Error() string { return string(e) }

// replacement is how contracted orders are planned again. The old contracts
// are cancelled only once the new one is committed.
type replacement struct {
	cause string
	// keep leaves the workflows that no disruption reaches as they are.
	keep bool
	// promised binds each order to the date that it was promised for.
	promised bool
	amended  *terms
	// accept may turn down plans that are feasible.
	accept func(records []*orderRecord, plans []*outcome) error
}

// replace negotiates new plans for orders that the caller has locked. A trial holds and changes nothing.
func (d *Agent) replace(ctx context.Context, records []*orderRecord, how replacement, trial bool) ([]*outcome, error) {
	zone, _ := time.LoadLocation(records[0].Current.shared.Zone) // it is only for showing times
	p := &placing{desk: d, file: &model.Orders{Zone: zone}, entries: records, old: &how, quote: trial}
	if err := p.negotiate(ctx); err != nil {
		if ctx.Err() == nil && !p.inDoubt() && !errors.Is(err, multilevel.ErrUndecided) {
			err = noPlan(err.Error())
		}
		return nil, err
	}
	return p.result, nil
}

func isNoPlan(err error) bool {
	_, is := errors.AsType[noPlan](err)
	return is
}

// bind returns an order as the chain is asked for it. The replacement may be nil.
func (how *replacement) bind(r *orderRecord) model.Order {
	if how != nil && how.amended != nil {
		return how.amended.order()
	}
	o := r.Order.order()
	if how != nil && how.promised {
		o.Latest = ledger.Later(o.Due, r.Current.Summary.Figures().Complete)
		if !r.Order.Latest.IsZero() && r.Order.Latest.Before(o.Latest) {
			o.Latest = r.Order.Latest
		}
	}
	return o
}

// judge accepts the new plans or not, and notes in each what it changes.
func (how *replacement) judge(records []*orderRecord, plans []*outcome) error {
	for _, o := range plans {
		if o.Summary.Status == plan.Refused {
			return noPlan(o.Summary.Reason)
		}
	}
	if how.accept != nil {
		if err := how.accept(records, plans); err != nil {
			return err
		}
	}
	for i, r := range records {
		o := plans[i]
		o.Amended = how.amended
		o.Summary.Latest = cmp.Or(how.amended, &r.Order).Latest
		o.Surplus = slices.Concat(r.Current.Surplus, o.Surplus)
		o.Change = changeOf(r.Current, o, how.cause)
	}
	return nil
}

// replacing says in an enquiry which orders it replaces, and returns their grid.
func (p *placing) replacing(e *wire.Enquiry, now time.Time) wire.Grid {
	first := p.entries[0]
	g := first.Current.shared.Grid
	g.Now = max(0, g.PeriodOf(now.Add(g.Period-1)))
	e.From = g.Start
	e.Replaces = &wire.Replaced{Contract: first.Current.Negotiation, Order: first.Order.ID, Now: g.At(g.Now), Keep: p.old.keep}
	return g
}

func objective(o *outcome) float64 { return o.Summary.Penalty + o.Summary.Cost }
