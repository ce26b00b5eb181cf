package workflow

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// End returns when a contract's work is over. That is never while a run is still going, or the customer is still to be told of trouble.
func (a *Agent) End(d wire.Deal) time.Time {
	n, _ := a.commitment(d)
	end := n.End()
	for _, order := range d.Lots {
		w := a.workIn(d, order)
		if w.log == emptyLog {
			continue
		}
		p := w.progress(time.Now())
		awaitsNewPlan := p.Arrives == nil && w.deviation().disruption != nil
		if p.Working || awaitsNewPlan || w.isWithdrawn() {
			return ledger.EndOfTime
		}
		if p.Arrives != nil && len(d.Lots) == 1 && w.deviation().what == "" {
			end = slices.MaxFunc(w.runs(), func(a, b plan.Run) int { return a.End.Compare(b.End) }).End
		}
		const toTellCustomer = 10 * time.Second
		end = ledger.Later(end, w.log.Reported.Add(toTellCustomer))
	}
	return end
}

// onArchived notes where a contract's runs and purchases went, for a report that comes late.
func (a *Agent) onArchived(d wire.Deal) {
	n, _ := a.commitment(d)
	var w ledger.Writes
	for _, s := range n.Schedules {
		w.Put(subjectKey+wire.StableID(s.Key), []byte(d.ID))
	}
	for _, p := range n.Purchases {
		key, _ := wire.SplitRunID(p.ID)
		w.Put(subjectKey+wire.StableID(key), []byte(d.ID))
	}
	if err := a.agent.Store().Apply(w.Records...); err != nil {
		a.agent.Log().Warn("the runs of an archived contract will take no more reports", "conversation", d.ID, "error", err)
	}
	a.forget(d, n, d.Lots)
	delete(a.commitments, d.ID)
}

func (a *Agent) forget(d wire.Deal, n *ledger.Commitment, orders []string) {
	for _, order := range orders {
		delete(a.replacing, wire.OrderOf{Contract: d.ID, Order: order})
		if o := (customerOrder{n.Reference, order}); a.logs[o] == emptyLog || !a.hasContract(o) {
			delete(a.logs, o)
		}
	}
}

func (a *Agent) hasContract(o customerOrder) bool { return len(a.workFor(o)) > 0 }

func (a *Agent) workFor(o customerOrder) (all []work) {
	for _, d := range a.party.Contracts() {
		if n, _ := a.commitment(d); n.Reference == o.reference && wire.HasLot(d.Lots, o.id) {
			all = append(all, a.workIn(d, o.id))
		}
	}
	return all
}

// onReleased sees to what the orders of an ended contract leave behind.
func (a *Agent) onReleased(d wire.Deal, orders []string) {
	n, _ := a.commitment(d)
	defer a.forget(d, n, orders)
	if !d.Committed {
		return
	}
	var surplus []ledger.SurplusRun
	for _, order := range orders {
		w := a.workIn(d, order)
		surplus = append(surplus, a.surplusOf(w)...)
		if _, replaced := a.replacing[w.key()]; replaced {
			a.lastReplanned = w.customerOrder()
			a.noteOverflow(w.customerOrder())
		}
	}
	if err := a.saveSurplus(surplus); err != nil {
		a.agent.Log().Error("cannot store the begun runs of a contract that has ended", "conversation", d.ID, "error", err)
	}
	a.Alerter.Changed()
	a.progressChanges++
	a.seller.Sweep()
}

// eachSince visits the contracts in memory, and the archived ones that are not over by since.
func (a *Agent) eachSince(since time.Time, visit func(wire.Deal, *ledger.Commitment) error) error {
	deals, err := a.seller.Deals(since)
	for i := 0; err == nil && i < len(deals); i++ {
		n := a.commitments[deals[i].ID]
		if n == nil {
			n, err = readCommitment(deals[i])
		}
		if err == nil && (!deals[i].Committed || !n.End().Before(since) || a.commitments[deals[i].ID] != nil && a.End(deals[i]).After(since)) {
			err = visit(deals[i], n)
		}
	}
	return err
}

// Contracts returns those in which the workflow buys, hires or sells, unless they are over by since.
func (a *Agent) Contracts(ctx context.Context, since time.Time) (entries []ledger.Entry, err error) {
	err = a.Look(ctx, func(context.Context) error {
		return a.eachSince(since, func(d wire.Deal, n *ledger.Commitment) error {
			for _, c := range n.Contracts {
				if wire.HasLot(d.Lots, c.Order) {
					entries = append(entries, ledger.Entry{Deal: d.ID, Contract: c, Grid: n.Grid, Committed: d.Committed, Expires: d.Expires})
				}
			}
			return nil
		})
	})
	return entries, err
}

// Shares returns the workflow's side of its contracts, for its site's clerk.
func (a *Agent) Shares(ctx context.Context, contracts []string) (shares []wire.Share, err error) {
	err = a.Look(ctx, func(context.Context) error {
		if shares, err = a.seller.Shares(contracts); err != nil || !a.hasDropped {
			return err
		}
		for _, id := range contracts {
			for stored, err := range a.agent.Store().Scan(droppedKey(id), "") {
				share, unread := ledger.Decode[wire.Share](stored.Key, stored.Value)
				if err := cmp.Or(err, unread); err != nil {
					return err
				}
				shares = append(shares, share)
			}
		}
		return nil
	})
	return shares, err
}

// Resolve takes the workflow's part of what its site's clerk has found; see [books.Keeper].
func (a *Agent) Resolve(ctx context.Context, unmatched []wire.Unmatched, repair bool) error {
	return a.Look(ctx, func(ctx context.Context) error {
		bought := slices.DeleteFunc(slices.Clone(unmatched), func(u wire.Unmatched) bool { return !u.Bought })
		if !repair {
			for _, u := range a.lost {
				if !slices.Contains(bought, u) {
					a.party.Alert(multilevel.Alert{Contract: u.Contract, Lots: []string{u.Order}, Code: wire.AlertAgree})
				}
			}
			a.lost = bought
		}
		for _, u := range bought {
			a.party.Alert(u.Alert(repair))
		}
		if repair {
			return a.seller.DropSales(ctx, unmatched)
		}
		return nil
	})
}

// isLost reports whether the seller of one of a contract's purchases has no record of it.
func (a *Agent) isLost(contract string, c wire.Contract) bool {
	return slices.ContainsFunc(a.lost, func(u wire.Unmatched) bool {
		name, site := wire.SplitName(acl.AID{Name: u.Partner})
		return u.Contract == contract && u.Order == c.Order && name == c.Seller && site == c.SellerSite
	})
}
