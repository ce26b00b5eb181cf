package order

import (
	"context"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/errkind"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

const replanCause = "a planner asked for a better plan"

// Replan plans contracted orders again, or with no ids all of them. Those at
// risk come first, one by one. The rest move only for a gain, and never past what was promised.
func (d *Agent) Replan(ctx context.Context, ids []string, dryRun bool) (result *plan.Replanning, err error) {
	err = d.Do(ctx, func(ctx context.Context) error {
		ids, err := d.toReplan(ids)
		if err != nil {
			return err
		}
		unlock, err := d.lock(ctx, ids...)
		if err != nil {
			return err
		}
		defer d.settleDoubt(ids)
		defer unlock()
		result, err = d.replan(ctx, ids, dryRun)
		return err
	})
	return result, err
}

func (d *Agent) toReplan(wanted []string) ([]string, error) {
	if len(wanted) == 0 {
		return idsOf(d.book.sorted(func(r *orderRecord) bool { return d.status(r) == plan.Contracted })), nil
	}
	var ids []string
	for _, id := range wanted {
		lines, err := d.book.resolve(id)
		if err != nil {
			return nil, err
		}
		records, err := d.book.known(lines)
		if err != nil {
			return nil, err
		}
		contracted := slices.DeleteFunc(slices.Clone(records), func(r *orderRecord) bool { return d.status(r) != plan.Contracted })
		if len(contracted) == 0 {
			return nil, errkind.New(errkind.ErrConflict, "order %s is %s, and only a contracted order can be planned again", id, d.status(records[0]))
		}
		ids = append(ids, idsOf(contracted)...)
	}
	slices.Sort(ids)
	return slices.Compact(ids), nil
}

func (d *Agent) replan(ctx context.Context, ids []string, dryRun bool) (*plan.Replanning, error) {
	var atRisk, safe []*orderRecord
	for _, id := range ids {
		switch r := d.book.open[id]; {
		case r == nil || r.Current == nil || d.status(r) != plan.Contracted: // it changed during the wait for it
		case r.Risk != nil:
			atRisk = append(atRisk, r)
		default:
			safe = append(safe, r)
		}
	}
	result := &plan.Replanning{DryRun: dryRun, Orders: []plan.Comparison{}}
	for _, r := range atRisk {
		plans, err := d.rescue(ctx, r, r.Risk.Cause, dryRun)
		if err != nil && !isNoPlan(err) {
			return nil, err
		}
		result.Orders = append(result.Orders, compare([]*orderRecord{r}, plans, err)...)
	}
	for groups := planTogether(safe); len(groups) > 0; groups = groups[1:] {
		records := groups[0]
		plans, err := d.improve(ctx, records, replanCause, dryRun)
		// Each order may still gain by itself, where all together find nothing better.
		if len(records) > 1 && isNoPlan(err) {
			groups = slices.AppendSeq(groups, slices.Chunk(records, 1))
			continue
		}
		if err != nil && !isNoPlan(err) {
			return nil, err
		}
		result.Orders = append(result.Orders, compare(records, plans, err)...)
	}
	slices.SortFunc(result.Orders, func(a, b plan.Comparison) int { return strings.Compare(a.ID, b.ID) })
	return result, nil
}

// planTogether divides orders into the groups that one negotiation can replace: those
// whose penalties count by the same time, and whose runs lie on one grid of a fair size.
func planTogether(records []*orderRecord) (groups [][]*orderRecord) {
	const mostOrders = 500
	now := time.Now()
	fits := func(group []*orderRecord, r *orderRecord) bool {
		first, own := group[0].Current.shared, r.Current.shared
		if len(group) >= mostOrders || first.PenaltyPeriod != own.PenaltyPeriod {
			return false
		}
		g := commonGrid(append(slices.Clip(group), r))
		soon := now.Add(time.Hour) // a start before this was not chosen by the customer
		sameStart := ledger.Later(soon, first.Grid.Start).Equal(ledger.Later(soon, own.Grid.Start))
		samePeriod := g.Period == own.Grid.Period && own.Grid.Period == first.Grid.Period
		return sameStart && (samePeriod || own.PenaltyPeriod > 0 && g.Period >= time.Minute) && g.PeriodOf(ledger.Later(r.Order.Due, now)) <= model.MaxPeriods
	}
	for _, r := range records {
		if at := slices.IndexFunc(groups, func(group []*orderRecord) bool { return fits(group, r) }); at >= 0 {
			groups[at] = append(groups[at], r)
		} else {
			groups = append(groups, []*orderRecord{r})
		}
	}
	return groups
}

// improve replaces plans with better ones, and returns them, with nil for an order that stays.
func (d *Agent) improve(ctx context.Context, records []*orderRecord, cause string, dryRun bool) ([]*outcome, error) {
	how := replacement{cause: cause, promised: true, accept: isImprovement}
	if len(records) == 1 {
		return d.replace(ctx, records, how, dryRun)
	}
	best, err := d.replace(ctx, records, how, true)
	if err != nil {
		return nil, err
	}
	// Orders that neither gain nor lose stay as they are, unless the others need their place.
	var affected []*orderRecord
	var places []int
	for i, r := range records {
		if math.Abs(objective(best[i])-objective(r.Current)) > rounding {
			affected = append(affected, r)
			places = append(places, i)
		}
	}
	if len(affected) < len(records) {
		fewer := how
		fewer.accept = func(affected []*orderRecord, plans []*outcome) error {
			if gainOf(affected, plans) < gainOf(records, best)-rounding {
				return noPlan("there is a better plan")
			}
			return isImprovement(affected, plans)
		}
		if plans, err := d.replace(ctx, affected, fewer, dryRun); !isNoPlan(err) {
			all := make([]*outcome, len(records))
			for i, o := range plans {
				all[places[i]] = o
			}
			return all, err
		}
	}
	if dryRun {
		return best, nil
	}
	return d.replace(ctx, records, how, false)
}

func gainOf(records []*orderRecord, plans []*outcome) (gain float64) {
	for i, r := range records {
		gain += objective(r.Current) - objective(plans[i])
	}
	return gain
}

// isImprovement accepts plans that break no promise, if the first priority for which they differ gains.
func isImprovement(records []*orderRecord, plans []*outcome) error {
	gains := map[int]float64{}
	for i, r := range records {
		if breaksPromise(&r.Current.Summary, &plans[i].Summary) {
			return noPlan("a better plan would deliver order " + r.Order.ID + " later than promised")
		}
		gains[r.Order.order().Rank()] += objective(r.Current) - objective(plans[i])
	}
	for _, rank := range slices.Sorted(maps.Keys(gains)) {
		if gains[rank] > rounding {
			return nil
		} else if gains[rank] < -rounding {
			break
		}
	}
	return noPlan("no better plan was found")
}

// breaksPromise reports whether any unit comes later than both the due date and the date that it had.
func breaksPromise(was, is *plan.Order) bool {
	promised, delivered, later := 0, 0, is.Deliveries
	for _, d := range was.Deliveries {
		promised += d.Quantity
		for ; len(later) > 0 && !later[0].At.After(ledger.Later(d.At, was.Due)); later = later[1:] {
			delivered += later[0].Quantity
		}
		if delivered < promised {
			return true
		}
	}
	return false
}

// compare sets orders beside their new plans. With a failure there are none.
func compare(records []*orderRecord, plans []*outcome, failure error) []plan.Comparison {
	comparisons := make([]plan.Comparison, len(records))
	for i, r := range records {
		c := plan.Comparison{ID: r.Order.ID, Before: r.Current.Summary.Figures()}
		c.Before.AtRisk = r.Risk != nil
		c.After = c.Before
		switch {
		case failure != nil:
			c.Reason = failure.Error()
		case plans[i] == nil:
			c.Reason = "a move would bring no gain"
		default:
			c.After, c.Gain = plans[i].Summary.Figures(), objective(r.Current)-objective(plans[i])
			c.Moved = len(plans[i].Change.Moved) > 0 || math.Abs(c.Gain) > rounding
		}
		comparisons[i] = c
	}
	return comparisons
}
