package workflow

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/audit"
)

// Sale is an order that the workflow sells to a buyer outside its site.
type Sale struct {
	// Reference tells the customer from others with an order of the same id.
	Reference string
	Buyer     acl.AID
	// Begun says that the workflow has work on it to keep, so that a withdrawal leaves the contract until it is replaced.
	Begun bool
}

// sales returns the committed work for the orders of that id which is not over.
func (a *Agent) sales(order string) (all []work) {
	for _, d := range a.party.Contracts() {
		if !d.Committed || !wire.HasLot(d.Lots, order) {
			continue
		}
		w := a.workIn(d, order)
		if len(a.buyersAbroad(w)) > 0 && !a.isDelivered(w) {
			all = append(all, w)
		}
	}
	return all
}

// isDelivered reports whether the work has reached its buyers, by report or by the clock.
func (a *Agent) isDelivered(w work) bool {
	now := time.Now()
	progress := w.progress(now)
	switch {
	case progress.Arrives != nil:
		return !progress.Arrives.After(now)
	case progress.Working || w.isWithdrawn() || w.deviation().disruption != nil:
		return false
	}
	if stopped := a.replacing[w.key()].disruption; stopped != nil && w.commitment.EndOf(w.order).After(*stopped) {
		return false // The clock makes nothing that was due after a breakdown.
	}
	return !w.commitment.EndOf(w.order).After(now)
}

// Sales returns what a withdrawal from an order could be about.
func (a *Agent) Sales(ctx context.Context, order string) (sales []Sale, err error) {
	err = a.Look(ctx, func(context.Context) error {
		for _, w := range a.sales(order) {
			for _, buyer := range a.buyersAbroad(w) {
				sales = append(sales, Sale{w.commitment.Reference, buyer, w.hasBegun()})
			}
		}
		return nil
	})
	return sales, err
}

// isWithdrawn reports whether the site has withdrawn from this contract, or from an earlier one whose open work this has taken over.
func (w work) isWithdrawn() bool {
	withdrawn := w.log.Withdrawn
	if withdrawn == nil {
		return false
	}
	return withdrawn.Contract == w.deal.ID || slices.ContainsFunc(w.runs(), func(run plan.Run) bool {
		return run.Resource != "" && !run.Start.Before(withdrawn.At) && !w.actual(run).Reported
	})
}

func (w work) hasBegun() bool {
	until := time.Now()
	if w.log.Withdrawn != nil {
		until = w.log.Withdrawn.At
	}
	return slices.ContainsFunc(w.runs(), func(run plan.Run) bool { return run.Start.Before(until) || w.actual(run).Reported })
}

// Withdraw notes that the site will do no more work on a customer's order, and has the customer told.
func (a *Agent) Withdraw(ctx context.Context, reference, order, reason string, forced bool) error {
	return a.Look(ctx, func(ctx context.Context) error {
		logs := map[customerOrder]*orderLog{}
		var events []audit.Event
		for _, w := range a.sales(order) {
			known := w.isWithdrawn()
			if w.commitment.Reference != reference || known && (w.log.Withdrawn.Forced || !forced) {
				continue
			}
			log := w.log.clone()
			log.Withdrawn = &withdrawal{At: time.Now().UTC(), Contract: w.deal.ID, Reason: reason, Forced: forced}
			if known {
				log.Withdrawn.At = w.log.Withdrawn.At
				log.Withdrawn.Reason = cmp.Or(reason, w.log.Withdrawn.Reason)
			}
			logs[w.customerOrder()] = log
			events = append(events, audit.Event{Action: "contract.released", Site: a.site, Subject: a.name, OrderID: order, Detail: reason})
		}
		return a.saveLogs(ctx, logs, events)
	})
}

// honourWithdrawal returns the refusal of a workflow that has withdrawn from the one order
// that is being replaced. One with begun work bids, but for no new run. If the withdrawal is forced, the
// contract of one without is dropped here, since an enquiry for an order at risk shows that the customer knows.
func (w *negotiation) honourWithdrawal() (noNewRuns bool, err error) {
	if len(w.old) != 1 {
		return false, nil
	}
	old := w.old.Sorted()[0]
	log, err := w.readLog(customerOrder{w.enquiry.Reference, old.Order})
	if log.Withdrawn == nil {
		return false, err
	}
	if len(w.replaced) > 0 {
		own := w.replaced[0].work
		if own.hasBegun() {
			return true, nil
		}
		for _, buyer := range w.buyersAbroad(own) {
			if !old.Safe && log.Withdrawn.Forced {
				err = cmp.Or(err, w.drop(own, buyer))
			}
		}
	}
	return false, cmp.Or(err, w.withdrawnFrom(old.Order))
}

// keepsWithdrawals refuses a plan with new runs for an order that the site has withdrawn from.
// Where several orders are planned together, the optimizer knows of no withdrawal.
func (w *negotiation) keepsWithdrawals(n *ledger.Commitment) error {
	for _, old := range w.old.Sorted() {
		log, err := w.readLog(customerOrder{n.Reference, old.Order})
		if err != nil {
			return err
		}
		if planned := (work{wire.Deal{ID: w.job.ID()}, n, old.Order, log}); planned.isWithdrawn() {
			return w.withdrawnFrom(old.Order)
		}
	}
	return nil
}

func (a *Agent) withdrawnFrom(order string) error {
	return fmt.Errorf("%s has %w from order %s", a.site, wire.ErrWithdrawn, order)
}

// holdsWithdrawnWork reports whether a hold that was made before a withdrawal may yet be committed.
func (a *Agent) holdsWithdrawnWork() (holds bool) {
	a.eachCommitment(func(d wire.Deal, _ *ledger.Commitment) {
		holds = holds || !d.Committed && slices.ContainsFunc(d.Lots, func(order string) bool { return a.workIn(d, order).isWithdrawn() })
	})
	return holds
}

func droppedKey(contract string) string { return "dropped/" + wire.StableID(contract) + "/" }

// drop ends a sale, and keeps a note of that, so that the buyer's record of it counts as no difference.
func (a *Agent) drop(w work, buyer acl.AID) error {
	share := wire.Share{Agent: a.agent.ID().Name, Partner: buyer.Name, Contract: w.deal.ID, Unsettled: []string{w.order}, Withdrawn: true}
	if err := ledger.Write(a.agent.Store(), droppedKey(w.deal.ID)+wire.StableID(w.order, buyer.Name), share); err != nil {
		return err
	}
	a.hasDropped = true
	return a.party.Withdraw(w.deal.ID, buyer, w.order)
}
