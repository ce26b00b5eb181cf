package order

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/grid"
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

const errOneAtATime noPlan = "a supplier runs the first release, which replans one order at a time"

// replacement is how contracted orders are planned again. The old contracts
// are cancelled only once the new one is committed.
type replacement struct {
	cause string
	// keep leaves the workflows that no disruption reaches as they are.
	keep bool
	// unpinned lets pinned runs and those in the frozen time move.
	unpinned bool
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
func (how *replacement) judge(records []*orderRecord, plans []*outcome, begunUntil time.Time) error {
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
		o.Surplus = slices.Concat(r.Current.Surplus, surplusOf(r.Current, o, begunUntil))
		o.Change = changeOf(r.Current, o, how.cause)
	}
	return nil
}

func objective(o *outcome) float64 { return o.Summary.Penalty + o.Summary.Cost }

// replacing says in an enquiry which orders it replaces, and returns their grid.
func (p *placing) replacing(e *wire.Enquiry, now time.Time) wire.Grid {
	g := commonGrid(p.entries)
	earliest := ledger.Later(now, p.entries[0].Current.shared.Grid.Start)
	g.Now = max(0, g.PeriodOf(earliest.Add(g.Period-1)))
	orders := make([]wire.Replaced, len(p.entries))
	for i, r := range p.entries {
		orders[i] = wire.Replaced{
			Contract: r.Current.Negotiation, Order: r.Order.ID, Revision: r.Revision,
			Now: g.At(g.Now), Keep: p.old.keep, Unpinned: p.old.unpinned, Safe: r.Risk == nil,
		}
	}
	e.From = g.Start
	e.SetReplaced(orders)
	return g
}

// commonGrid returns the coarsest grid on which the runs of all the orders lie.
func commonGrid(records []*orderRecord) wire.Grid {
	g := records[0].Current.shared.Grid
	for _, r := range records[1:] {
		other := r.Current.shared.Grid
		g.Period = grid.Grain(g.Period, other.Period, other.Start.Sub(g.Start).Abs())
		g.Start = *ledger.Soonest(&g.Start, &other.Start)
	}
	return g
}

// surplusOf returns the runs of a plan that had begun by a time, and that the next plan lacks.
func surplusOf(before, after *outcome, begunUntil time.Time) []plan.Run {
	var was, is plan.Order
	before.fill(&was)
	after.fill(&is)
	reported := map[string]bool{}
	for _, run := range is.Runs {
		reported[run.ID] = run.Reported
	}
	begun := slices.DeleteFunc(was.Runs, func(run plan.Run) bool { return reported[run.ID] || run.Reported || !run.Start.Before(begunUntil) })
	left := surplus(begun, is.Runs)
	for i := range left {
		left[i].Surplus = true
	}
	return left
}
