package order

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// urgency ranks the kinds of alert, for an order that gets several before its turn.
func urgency(alert multilevel.Alert) int {
	switch alert.Code {
	case wire.AlertChance:
		return 0
	case wire.AlertNews:
		return 1
	}
	return 2
}

func isDisruption(alert multilevel.Alert) bool {
	return alert.Code != wire.AlertChance && alert.Code != wire.AlertNews
}

func (d *Agent) onAlert(alert multilevel.Alert) {
	if alert.Code == wire.AlertAgree {
		d.clearDifference(alert)
		return
	}
	d.markAtRisk(alert)
	if alert.Code == wire.AlertDiffer {
		return
	}
	for _, id := range alert.Lots {
		if r := d.book.open[id]; r == nil || !r.standsOn(alert.Contract) {
			continue
		}
		if waiting, ok := d.alerted[id]; !ok || waiting.Contract != alert.Contract || urgency(alert) >= urgency(waiting) {
			d.alerted[id] = multilevel.Alert{Contract: alert.Contract, Reason: alert.Reason, Code: alert.Code}
		}
	}
}

// markAtRisk shows an alert's orders as at risk, until they have a new plan.
func (d *Agent) markAtRisk(alert multilevel.Alert) {
	if !isDisruption(alert) {
		return
	}
	awaitsRepair := alert.Code == wire.AlertDiffer
	var records []*orderRecord
	for _, id := range alert.Lots {
		r := d.book.open[id]
		if r == nil || r.Current == nil || r.Current.Negotiation != alert.Contract || d.status(r) != plan.Contracted {
			continue
		}
		if r.Risk == nil || r.Risk.AwaitsRepair && !awaitsRepair {
			r = r.clone()
			r.Risk = &risk{Cause: alert.Reason, Since: time.Now().UTC().Truncate(time.Second), AwaitsRepair: awaitsRepair}
			records = append(records, r)
		}
	}
	if err := d.save(d.life, records...); err != nil {
		d.agent.Log().Error("cannot mark orders as at risk", "conversation", alert.Contract, "error", err) // the alert is repeated
	}
}

// answerAlerts negotiates alerted orders again, one at a time and the most urgent first.
func (d *Agent) answerAlerts(ctx context.Context, a *platform.Agent) error {
	for {
		var id string
		if err := a.Await(ctx, func() bool { id = d.nextAlerted(); return id != "" }); err != nil {
			return err
		}
		unlock, err := d.lock(ctx, id)
		if err != nil {
			return err
		}
		alert := d.alerted[id]
		alert.Lots = []string{id}
		delete(d.alerted, id)
		d.markAtRisk(alert)
		if r := d.book.open[id]; r != nil && r.Current != nil && r.Current.Negotiation == alert.Contract {
			err = d.answerAlert(ctx, r, alert)
		}
		unlock()
		d.settleDoubt(alert.Lots)
		switch {
		case err == nil || ctx.Err() != nil:
		case isNoPlan(err):
			a.Log().Warn("an order has no new plan yet", "order", id, "conversation", alert.Contract, "reason", err)
		default:
			a.Log().Error("cannot plan an order again", "order", id, "conversation", alert.Contract, "error", err)
		}
	}
}

// nextAlerted returns the most urgent order that no other behaviour works on, if there is one.
func (d *Agent) nextAlerted() (next string) {
	var first model.Order
	for id := range d.alerted {
		r := d.book.open[id]
		if r == nil {
			return id
		}
		if d.busy[id] || r.Confirming {
			continue
		}
		o := r.Order.order()
		if next == "" || cmp.Or(cmp.Compare(o.Rank(), first.Rank()), o.Due.Compare(first.Due), strings.Compare(id, next)) < 0 {
			next, first = id, o
		}
	}
	return next
}

func (d *Agent) answerAlert(ctx context.Context, r *orderRecord, alert multilevel.Alert) error {
	switch status := d.status(r); {
	case status == plan.Quoted && isDisruption(alert):
		r = r.clone()
		r.Withdrawn = "the quote was withdrawn: " + alert.Reason
		if err := d.save(ctx, r); err != nil {
			return err
		}
		d.release(ctx, r.Current.Negotiation, r.Order.ID)
		return nil
	case status != plan.Contracted, r.Risk != nil && r.Risk.AwaitsRepair, isFutile(r.Changes, alert.Reason):
		return nil
	case alert.Code == wire.AlertChance && r.Risk == nil:
		if _, err := d.improve(ctx, []*orderRecord{r}, alert.Reason, false); !isNoPlan(err) {
			return err
		}
		return nil
	}
	if alert.Code == wire.AlertNews && r.Risk == nil {
		// The old plan can still be kept, so nothing else moves, and a failure is no risk.
		_, err := d.replace(ctx, []*orderRecord{r}, replacement{cause: alert.Reason, keep: true}, false)
		return err
	}
	_, err := d.rescue(ctx, r, alert.Reason, false)
	return err
}

// isFutile reports whether new plans have just failed, several times in a row, to end a trouble. The order then
// waits for its next retry, since each new plan brings the alert back at once.
func isFutile(changes []plan.Change, cause string) bool {
	const mostWithoutMoves, mostWithMoves = 3, 30
	if len(changes) == 0 || time.Since(changes[len(changes)-1].At) >= soonestRetry {
		return false
	}
	tries, unmoved := 0, 0
	for _, change := range slices.Backward(changes) {
		if change.Cause != cause || isFailure(change) {
			break
		}
		tries++
		if len(change.Moved) == 0 {
			unmoved++
		}
	}
	return unmoved >= mostWithoutMoves || tries >= mostWithMoves
}

// rescue finds a new plan for an order that cannot keep its own. It leaves the workflows that
// no disruption reaches as they are, unless moving them gives a better plan, or the only one.
// Pinned runs and the frozen time give way last.
func (d *Agent) rescue(ctx context.Context, r *orderRecord, cause string, dryRun bool) ([]*outcome, error) {
	records := []*orderRecord{r}
	best, err := d.replace(ctx, records, replacement{cause: cause}, true)
	if isNoPlan(err) {
		best, err = d.replace(ctx, records, replacement{cause: cause, unpinned: true}, dryRun)
		if err == nil {
			return best, nil
		}
	}
	if dryRun {
		return best, err
	}
	if err != nil {
		return nil, d.noteFailure(ctx, r.Order.ID, cause, err)
	}
	kept := replacement{cause: cause, keep: true, accept: func(_ []*orderRecord, plans []*outcome) error {
		if objective(plans[0]) > objective(best[0])+rounding {
			return noPlan("there is a better plan")
		}
		return nil
	}}
	plans, err := d.replace(ctx, records, kept, false)
	if isNoPlan(err) {
		plans, err = d.replace(ctx, records, replacement{cause: cause}, false)
	}
	return plans, d.noteFailure(ctx, r.Order.ID, cause, err)
}

// noteFailure returns the failure. If no plan was found, it keeps one note of that, however often the order is tried.
func (d *Agent) noteFailure(ctx context.Context, id, cause string, failure error) error {
	if !isNoPlan(failure) {
		return failure
	}
	r := d.book.open[id].clone()
	now := time.Now().UTC().Truncate(time.Second)
	tried := *cmp.Or(r.Risk, &risk{Cause: cause, Since: now})
	tried.tried, tried.AwaitsRepair = now, false
	r.Risk = &tried
	r.Changes = append(slices.DeleteFunc(slices.Clone(r.Changes), isFailure), plan.Change{At: tried.Since, Cause: tried.Cause, Failure: failure.Error()})
	return cmp.Or(d.save(ctx, r), failure)
}
