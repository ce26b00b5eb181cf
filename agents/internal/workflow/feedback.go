package workflow

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/audit"
	"github.com/nephrite-agents/nephrite/agents/internal/errkind"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// subject is a run or a purchase, with the work that it belongs to.
type subject struct {
	work
	run      *plan.Run
	purchase *plan.Purchase
}

// find returns those of the runs and purchases that the workflow has under contract, by id.
func (a *Agent) find(ids []string) map[string]subject {
	wanted, keys := map[string]bool{}, map[string]bool{}
	for _, id := range ids {
		key, _ := splitID(id)
		wanted[id], keys[key] = true, true
	}
	found := map[string]subject{}
	a.eachCommitment(func(d wire.Deal, n *ledger.Commitment) {
		for _, order := range ordersWith(d, n, keys) {
			w := a.workIn(d, order)
			add := func(id string, s subject) {
				if known, ok := found[id]; wanted[id] && (!ok || d.Committed && (!known.deal.Committed || n.Revision > known.commitment.Revision)) {
					found[id] = s
				}
			}
			for _, run := range w.runs() {
				add(run.ID, subject{work: w, run: &run})
			}
			for _, p := range w.purchases() {
				add(p.ID, subject{work: w, purchase: &p})
			}
		}
	})
	return found
}

// ordersWith returns a contract's orders that have runs or purchases of these keys.
func ordersWith(d wire.Deal, n *ledger.Commitment, keys map[string]bool) []string {
	var orders []string
	for _, s := range n.Schedules {
		if keys[s.Key] {
			orders = append(orders, s.Order)
		}
	}
	for _, p := range n.Purchases {
		if key, _ := splitID(p.ID); keys[key] {
			orders = append(orders, p.Order)
		}
	}
	slices.Sort(orders)
	return slices.DeleteFunc(slices.Compact(orders), func(order string) bool { return !wire.HasLot(d.Lots, order) })
}

// Owns returns those of the ids that are of the workflow's runs and purchases. With
// archived, it first takes the contracts that have them out of the archive.
func (a *Agent) Owns(ctx context.Context, ids []string, archived bool) (owned []string, err error) {
	err = a.Look(ctx, func(context.Context) error {
		for i := 0; archived && i < len(ids); i++ {
			key, _ := splitID(ids[i])
			contract, err := a.agent.Store().Get(subjectKey + wire.StableID(key))
			if contract != nil {
				err = a.party.Recall(string(contract))
				a.seller.Sweep()
			}
			if err != nil {
				return err
			}
		}
		owned = slices.Collect(maps.Keys(a.find(ids)))
		return nil
	})
	return owned, err
}

// Report takes reports on the workflow's runs and purchases, all or none. A trial stores nothing.
// After an error, the receipts are those of the reports before the one at fault.
func (a *Agent) Report(ctx context.Context, reports []plan.Feedback, trial bool) (receipts []plan.Receipt, err error) {
	err = a.Look(ctx, func(ctx context.Context) error {
		ids := make([]string, len(reports))
		for i, f := range reports {
			ids[i] = f.Subject
		}
		subjects, now := a.find(ids), time.Now().UTC().Truncate(time.Second)
		logs := map[customerOrder]*orderLog{}
		var events []audit.Event
		for _, f := range reports {
			s, err := contracted(subjects, f.Subject)
			if err != nil {
				return err
			}
			if s.log = logs[s.customerOrder()]; s.log == nil {
				s.log = subjects[f.Subject].log.clone()
			}
			receipt, err := s.take(f, now)
			if err != nil {
				return errkind.New(errkind.ErrInvalid, "%s: %v", f.Subject, err)
			}
			if receipt.Changed {
				s.log.Reported = now
				logs[s.customerOrder()] = s.log
				events = append(events, a.eventOf(s, receipt))
			}
			receipts = append(receipts, receipt)
		}
		if trial {
			return nil
		}
		deviates := map[customerOrder]bool{}
		for i, f := range reports {
			s := subjects[f.Subject]
			o := s.customerOrder()
			if _, known := deviates[o]; !known && logs[o] != nil {
				s.log = logs[o]
				deviates[o] = s.deviation().what != ""
			}
			receipts[i].Replans = receipts[i].Changed && deviates[o]
		}
		return a.saveLogs(ctx, logs, events)
	})
	return receipts, err
}

func contracted(subjects map[string]subject, id string) (subject, error) {
	s, known := subjects[id]
	switch {
	case !known:
		return s, errkind.New(errkind.ErrUnknownRun, "%q has just left the plan", id)
	case !s.deal.Committed:
		return s, errkind.New(errkind.ErrConflict, "%s belongs to order %s, which is only held: it is not to be worked on before it is confirmed", id, s.order)
	}
	return s, nil
}

func (a *Agent) eventOf(s subject, r plan.Receipt) audit.Event {
	e := audit.Event{Action: "purchase." + string(r.Event), Site: a.site, Subject: r.Subject, OrderID: s.order}
	if !r.At.IsZero() {
		e.Detail = "at " + ledger.FormatTime(r.At, a.Latest().Zone)
	}
	if s.run != nil {
		e.Action = "run." + string(r.Event)
		if scrap := s.log.Runs[r.Subject].Scrap; scrap > 0 && r.Event == plan.Finished {
			e.Detail += fmt.Sprintf(", with %d scrap", scrap)
		}
	}
	return e
}

// take writes a report into the subject's log.
func (s subject) take(f plan.Feedback, now time.Time) (r plan.Receipt, err error) {
	r = plan.Receipt{Subject: f.Subject, Event: f.Event, Order: s.order}
	g := s.commitment.Grid
	switch {
	case f.Quantity != nil:
		return r, errors.New("only a count has a quantity")
	case f.Scrap != nil && *f.Scrap != 0 && f.Event != plan.Finished:
		return r, errors.New("scrap is reported with finished")
	case !f.At.IsZero() && f.At.Sub(g.Start).Abs()/g.Period > model.MaxPeriods, !f.At.IsZero() && f.At.Sub(g.Start).Abs() > model.MaxHorizon:
		return r, fmt.Errorf("%s is too far from its plan", ledger.FormatTime(f.At, nil))
	case s.run != nil:
		r.At, r.Changed, err = s.takeRun(f, now)
	default:
		r.At, r.Changed, err = s.takePurchase(f, now)
	}
	if r.At.After(now.Add(time.Minute)) && f.Event != plan.Delayed {
		r.Warning = "the time is in the future, and is taken as a rehearsal"
	}
	return r, err
}

func (s subject) takeRun(f plan.Feedback, now time.Time) (at time.Time, changed bool, err error) {
	before := s.log.Runs[f.Subject]
	report := before
	switch f.Event {
	case plan.Started:
		at = cmp.Or(f.At.UTC(), report.Started, now)
		report.Started = at
	case plan.Finished:
		at = cmp.Or(f.At.UTC(), report.Finished, ledger.Later(now, report.Started))
		report.Finished = at
		report.Scrap = *cmp.Or(f.Scrap, &report.Scrap)
	case plan.Cleared:
		delete(s.log.Runs, f.Subject)
		return at, before != runReport{}, nil
	default:
		return at, false, fmt.Errorf("a run is started, finished or cleared, and not %q", f.Event)
	}
	switch {
	case report.Scrap < 0 || report.Scrap > s.run.Quantity:
		return at, false, fmt.Errorf("the run has %s, so %d cannot be scrap", textfile.Count(s.run.Quantity, "unit"), report.Scrap)
	case !report.Finished.IsZero() && report.Finished.Before(report.Started):
		return at, false, fmt.Errorf("the run cannot finish at %s, before its start at %s: correct the other time first, or report it as cleared",
			ledger.FormatTime(report.Finished, nil), ledger.FormatTime(report.Started, nil))
	}
	s.log.Runs[f.Subject] = report
	delete(s.log.Moves, f.Subject)
	return at, !report.Started.Equal(before.Started) || !report.Finished.Equal(before.Finished) || report.Scrap != before.Scrap, nil
}

func (s subject) takePurchase(f plan.Feedback, now time.Time) (at time.Time, changed bool, err error) {
	before, known := s.log.Purchases[f.Subject]
	report := purchaseReport{At: f.At.UTC(), Arrived: f.Event == plan.Arrived}
	switch {
	case f.Event == plan.Cleared:
		delete(s.log.Purchases, f.Subject)
		return at, known, nil
	case f.Event != plan.Arrived && f.Event != plan.Delayed:
		return at, false, fmt.Errorf("a purchase is arrived, delayed or cleared, and not %q", f.Event)
	case !f.At.IsZero():
	case f.Event == plan.Delayed:
		return at, false, errors.New("a delay needs the time at which the purchase is now expected")
	case before.Arrived:
		report.At = before.At
	default:
		report.At = now
	}
	s.log.Purchases[f.Subject] = report
	return report.At, !report.At.Equal(before.At) || report.Arrived != before.Arrived, nil
}

// Pin keeps a run where it is when its order is planned again, or lets it move again.
func (a *Agent) Pin(ctx context.Context, id string, pinned bool) (run plan.SiteRun, err error) {
	err = a.Look(ctx, func(ctx context.Context) error {
		s, err := contracted(a.find([]string{id}), id)
		switch {
		case err != nil:
			return err
		case s.run == nil:
			return errkind.New(errkind.ErrInvalid, "%s is a purchase, and only a run can be pinned", id)
		}
		run = s.siteRun(*s.run)
		if run.Pinned == pinned {
			return nil
		}
		run.Pinned = pinned
		log, action := s.log.clone(), "run.pinned"
		if log.Pins[id] = true; !pinned {
			delete(log.Pins, id)
			if _, pending := s.pendingMove(id); pending {
				log.Moves[id] = move{}
			}
			action = "run.unpinned"
		}
		event := audit.Event{Action: action, Site: a.site, Subject: id, OrderID: s.order}
		return a.saveLogs(ctx, map[customerOrder]*orderLog{s.customerOrder(): log}, []audit.Event{event})
	})
	return run, err
}

// Work returns the runs and the purchases of the contracts that are not over by since.
func (a *Agent) Work(ctx context.Context, since time.Time) (runs []plan.SiteRun, purchases []plan.SitePurchase, err error) {
	err = a.Look(ctx, func(context.Context) error {
		return a.eachSince(since, func(d wire.Deal, n *ledger.Commitment) error {
			for _, order := range d.Lots {
				log, err := a.readLog(customerOrder{n.Reference, order})
				if err != nil {
					return err
				}
				w := work{d, n, order, log}
				for _, run := range w.runs() {
					runs = append(runs, w.siteRun(run))
				}
				for _, p := range w.purchases() {
					report := log.Purchases[p.ID]
					p.Arrives = cmp.Or(report.At, p.Arrives)
					purchases = append(purchases, plan.SitePurchase{Purchase: p, Held: !d.Committed, Arrived: report.Arrived})
				}
			}
			return nil
		})
	})
	return runs, purchases, err
}
