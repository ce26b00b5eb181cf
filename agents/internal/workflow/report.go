package workflow

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/errkind"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/audit"
)

// clockTolerance is how far a reporter's clock may be ahead without a warning.
const clockTolerance = time.Minute

// reportBatch is some reports with the changes that they make, which are stored together or not at all.
type reportBatch struct {
	*Agent
	now      time.Time
	zone     *time.Location
	subjects map[string]subject
	surplus  map[string]ledger.SurplusRun

	changedLogs    map[customerOrder]*orderLog
	changedSurplus map[string]ledger.SurplusRun
	events         []audit.Event
}

// Report takes reports on the workflow's runs and purchases, all or none. A trial stores nothing.
// After an error, the results are those of the reports before the one at fault.
func (a *Agent) Report(ctx context.Context, reports []plan.Feedback, trial bool) (results []plan.FeedbackResult, err error) {
	err = a.Look(ctx, func(ctx context.Context) error {
		batch, err := a.newReportBatch(reports)
		if err != nil {
			return err
		}
		for _, f := range reports {
			result, err := batch.take(f)
			if err != nil {
				return err
			}
			results = append(results, result)
		}
		if trial {
			return nil
		}
		batch.markReplanned(results)
		if err := a.saveSurplus(slices.Collect(maps.Values(batch.changedSurplus))); err != nil {
			return fmt.Errorf("%s cannot store the change: %w", a.name, err)
		}
		return a.saveLogs(ctx, batch.changedLogs, batch.events)
	})
	return results, err
}

func (a *Agent) newReportBatch(reports []plan.Feedback) (b *reportBatch, err error) {
	ids := make([]string, len(reports))
	for i, f := range reports {
		ids[i] = f.Subject
	}
	b = &reportBatch{
		Agent: a, now: time.Now().UTC().Truncate(time.Second), zone: a.Latest().Zone, subjects: a.find(ids),
		changedLogs: map[customerOrder]*orderLog{}, changedSurplus: map[string]ledger.SurplusRun{},
	}
	b.surplus, err = a.findSurplus(slices.DeleteFunc(ids, func(id string) bool { return b.subjects[id].log != nil }))
	return b, err
}

func (b *reportBatch) take(f plan.Feedback) (result plan.FeedbackResult, err error) {
	result = plan.FeedbackResult{Subject: f.Subject, Event: f.Event}
	_, isSurplus := b.surplus[f.Subject]
	s, notContracted := contracted(b.subjects, f.Subject)
	switch {
	case notContracted != nil && !isSurplus:
		return result, notContracted
	case f.Quantity != nil:
		err = errors.New("only a count has a quantity")
	case f.Scrap != nil && *f.Scrap != 0 && f.Event != plan.Finished:
		err = errors.New("scrap is reported with finished")
	case isSurplus:
		err = b.takeSurplus(f, &result)
	default:
		err = b.takeContracted(s, f, &result)
	}
	if err != nil {
		return result, errkind.New(errkind.ErrInvalid, "%s: %v", f.Subject, err)
	}
	if result.At.After(b.now.Add(clockTolerance)) && f.Event != plan.Delayed {
		result.Warning = "the time is in the future, and is taken as a rehearsal"
	}
	return result, nil
}

// takeContracted writes a report into a copy of its order's log.
func (b *reportBatch) takeContracted(s subject, f plan.Feedback, result *plan.FeedbackResult) (err error) {
	result.Order = s.order
	if !f.At.IsZero() && !s.isNearPlan(f.At) {
		return b.tooFar(f.At)
	}
	log := b.changedLogs[s.customerOrder()]
	if log == nil {
		log = s.log.clone()
	}
	if s.run == nil {
		err = b.takePurchase(log, f, result)
	} else {
		err = b.takeRun(log, s.run.Quantity, f, result)
	}
	if result.Changed && log.Runs[f.Subject].Scrap > s.log.Runs[f.Subject].Scrap && b.hasReachedCustomer(s.work) {
		result.Warning = "the order's delivery has passed, and scrap is not made again for a delivered order"
	}
	if err == nil && result.Changed {
		log.Reported = b.now
		b.changedLogs[s.customerOrder()] = log
	}
	return err
}

func (a *Agent) hasReachedCustomer(w work) bool {
	return len(slices.DeleteFunc(a.buyersAbroad(w), isWorkflow)) > 0 && a.isDelivered(w)
}

func (b *reportBatch) tooFar(t time.Time) error {
	return fmt.Errorf("%s is too far from the planned time", ledger.FormatTime(t, b.zone))
}

// takeSurplus takes a report on a run that no order needs. Its finish frees the resources.
func (b *reportBatch) takeSurplus(f plan.Feedback, result *plan.FeedbackResult) error {
	run := b.surplus[f.Subject]
	result.Order = run.Order
	if !f.At.IsZero() && f.At.Sub(run.Start).Abs() > model.MaxHorizon {
		return b.tooFar(f.At)
	}
	log := &orderLog{Runs: map[string]runReport{f.Subject: {run.Started, run.Finished, run.Scrap}}}
	if err := b.takeRun(log, run.Quantity, f, result); err != nil || !result.Changed {
		return err
	}
	report := log.Runs[f.Subject]
	run.Started, run.Finished, run.Scrap = report.Started, report.Finished, report.Scrap
	run.Reported = f.Event != plan.Cleared
	b.surplus[f.Subject] = run
	b.changedSurplus[f.Subject] = run
	result.Warning = "no order needs the run any more, so this moves no stock; count the part if need be"
	return nil
}

func (b *reportBatch) takeRun(log *orderLog, quantity int, f plan.Feedback, result *plan.FeedbackResult) error {
	before := log.Runs[f.Subject]
	report := before
	switch f.Event {
	case plan.Started:
		report.Started = cmp.Or(f.At.UTC(), report.Started, b.now)
		result.At = report.Started
	case plan.Finished:
		report.Finished = cmp.Or(f.At.UTC(), report.Finished, ledger.Later(b.now, report.Started))
		report.Scrap = *cmp.Or(f.Scrap, &report.Scrap)
		result.At = report.Finished
	case plan.Cleared:
		report = runReport{}
	default:
		return fmt.Errorf("a run is started, finished or cleared, and not %q", f.Event)
	}
	switch {
	case report.Scrap < 0 || report.Scrap > quantity:
		return fmt.Errorf("the run has %s, so %d cannot be scrap", textfile.Count(quantity, "unit"), report.Scrap)
	case !report.Finished.IsZero() && report.Finished.Before(report.Started):
		return fmt.Errorf("the run cannot finish at %s, before its start at %s: correct the other time first, or report the run as cleared",
			ledger.FormatTime(report.Finished, b.zone), ledger.FormatTime(report.Started, b.zone))
	case f.Event == plan.Cleared:
		delete(log.Runs, f.Subject)
	default:
		log.Runs[f.Subject] = report
		delete(log.Moves, f.Subject)
	}
	result.Changed = !report.Started.Equal(before.Started) || !report.Finished.Equal(before.Finished) || report.Scrap != before.Scrap
	var remark string
	if report.Scrap > 0 && f.Event == plan.Finished {
		remark = fmt.Sprintf(", with %d scrap", report.Scrap)
	}
	b.noteEvent("run", *result, remark)
	return nil
}

func (b *reportBatch) takePurchase(log *orderLog, f plan.Feedback, result *plan.FeedbackResult) error {
	before := log.Purchases[f.Subject]
	report := purchaseReport{At: f.At.UTC(), Arrived: f.Event == plan.Arrived}
	switch {
	case f.Event == plan.Cleared:
		report = purchaseReport{}
	case f.Event != plan.Arrived && f.Event != plan.Delayed:
		return fmt.Errorf("a purchase is arrived, delayed or cleared, and not %q", f.Event)
	case !f.At.IsZero():
	case f.Event == plan.Delayed:
		return errors.New("a delay needs the time at which the purchase is now expected")
	case before.Arrived:
		report.At = before.At
	default:
		report.At = b.now
	}
	if f.Event == plan.Cleared {
		delete(log.Purchases, f.Subject)
	} else {
		log.Purchases[f.Subject] = report
	}
	result.At = report.At
	result.Changed = !report.At.Equal(before.At) || report.Arrived != before.Arrived
	b.noteEvent("purchase", *result, "")
	return nil
}

// noteEvent adds a report on a run or a purchase to the audit trail, unless it changes nothing.
func (b *reportBatch) noteEvent(kind string, result plan.FeedbackResult, remark string) {
	if !result.Changed {
		return
	}
	e := audit.Event{Action: kind + "." + string(result.Event), Site: b.site, Subject: result.Subject, OrderID: result.Order}
	if !result.At.IsZero() {
		e.Detail = "at " + ledger.FormatTime(result.At, b.zone) + remark
	}
	b.events = append(b.events, e)
}

// markReplanned marks the results whose order now differs from its plan.
func (b *reportBatch) markReplanned(results []plan.FeedbackResult) {
	deviates := map[customerOrder]bool{}
	for i, result := range results {
		s, underContract := b.subjects[result.Subject]
		if !underContract || !result.Changed {
			continue
		}
		order := s.customerOrder()
		if _, known := deviates[order]; !known {
			delivered := b.hasReachedCustomer(s.work)
			s.log = b.changedLogs[order]
			deviates[order] = s.deviation().what != "" && !delivered
		}
		results[i].Replans = deviates[order]
	}
}
