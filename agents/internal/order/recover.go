package order

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/audit"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// A restored desk lacks what it has decided since its backup. Its sellers have a receipt
// of each such decision, and the desk takes back every one that is later than its own record.

// givenUpKey marks an order's part in a contract that the desk has committed to, and then given up.
// Without it, a restored seller's receipt of a commit that failed would look like a lost order.
func givenUpKey(contract, order string) string { return "given-up/" + wire.StableID(contract, order) }

func (d *Agent) writeChange(change multilevel.Change[wire.Task]) error {
	var w ledger.Writes
	w.Put(change.Record.Key, change.Record.Value)
	ledger.Add(&w, decidedKey, time.Now().UTC())
	for _, id := range change.Before.Lots {
		if change.Before.Confirming && !wire.HasLot(change.After.Lots, id) {
			w.Put(givenUpKey(change.Before.ID, id), []byte{})
		}
	}
	return d.book.store.Apply(w.Records...)
}

// lostRecords returns, for each order of which sellers have a later record than the desk, the latest.
func (d *Agent) lostRecords(receipts []wire.KeptReceipt) (map[string]*orderRecord, error) {
	failed := map[wire.OrderOf]bool{}
	for _, kept := range receipts {
		for _, id := range kept.Failed {
			failed[wire.OrderOf{Contract: kept.Contract, Order: id}] = true
		}
	}
	lost := map[string]*orderRecord{}
	for _, kept := range receipts {
		for _, r := range d.readReceipt(kept.Receipt) {
			id := r.Order.ID
			if !r.Cancelled && failed[wire.OrderOf{Contract: r.Current.Negotiation, Order: id}] {
				continue
			}
			isLost, err := d.isLost(r)
			if err != nil {
				return nil, err
			}
			if isLost && (lost[id] == nil || cmp.Or(compareAge(r, lost[id]), r.Revision-lost[id].Revision) > 0) {
				lost[id] = r
			}
		}
	}
	return lost, nil
}

// compareAge orders two records of one id by when they were decided.
func compareAge(a, b *orderRecord) int {
	cancelled := func(r *orderRecord) int {
		if r.Cancelled {
			return 1
		}
		return 0
	}
	return cmp.Or(a.Placed.Compare(b.Placed), cancelled(a)-cancelled(b), a.Current.Awarded.Compare(b.Current.Awarded))
}

func (d *Agent) isLost(r *orderRecord) (bool, error) {
	id := r.Order.ID
	known, err := d.book.get(id)
	if err != nil {
		return false, err
	}
	if !r.Cancelled {
		givenUp, err := d.book.store.Get(givenUpKey(r.Current.Negotiation, id))
		if err != nil || givenUp != nil {
			return false, err
		}
	}
	switch {
	case known != nil && known.Next != nil && known.Next.Negotiation == r.Current.Negotiation && !r.Cancelled:
		return false, nil // its commit is under way
	case known == nil || known.Current == nil:
		return true, nil
	case known.Cancelled:
		return false, nil
	}
	age := compareAge(r, known)
	if age == 0 && r.Current.Negotiation == known.Current.Negotiation {
		return d.status(known) == plan.Quoted || d.status(known) == plan.Cancelled, nil // a quote that was confirmed since
	}
	return cmp.Or(age, r.Revision-known.Revision) > 0, nil
}

// Recover implements [books.Customer].
func (k keeper) Recover(ctx context.Context, receipts []wire.KeptReceipt) error {
	lost, err := k.lostRecords(receipts)
	if err != nil || len(lost) == 0 {
		return err
	}
	ids := slices.Sorted(maps.Keys(lost))
	waiting, stop := context.WithTimeout(ctx, wire.Patience)
	defer stop()
	unlock, err := k.lock(waiting, ids...)
	if err != nil {
		return fmt.Errorf("orders that were lost with a restore are busy: %w", err)
	}
	defer k.settleDoubt(ids)
	defer unlock()
	if lost, err = k.lostRecords(receipts); err != nil {
		return err
	}
	var records []*orderRecord
	for _, id := range ids {
		if lost[id] != nil {
			records = append(records, lost[id])
		}
	}
	return k.takeBack(audit.WithActor(ctx, audit.System), records)
}

// takeBack puts lost records in the book. A lost plan goes in as a next plan does, so a crash on the way loses nothing more.
func (d *Agent) takeBack(ctx context.Context, lost []*orderRecord) error {
	var records []*orderRecord
	bought, ended := map[string][]wire.Request{}, map[string][]string{}
	for _, r := range lost {
		id := r.Order.ID
		known, err := d.book.get(id)
		if err != nil {
			return err
		}
		if known != nil && known.Confirming {
			return fmt.Errorf("order %s was changed after the backup, and is still confirming", id)
		}
		if known != nil && known.Current != nil && (r.Cancelled || known.Current.Negotiation != r.Current.Negotiation) {
			ended[known.Current.Negotiation] = append(ended[known.Current.Negotiation], id)
		}
		for i := 0; !r.Cancelled && i < len(r.Current.Sellers); i++ {
			bought[r.Current.Negotiation] = append(bought[r.Current.Negotiation], wire.Request{Agent: r.Current.Sellers[i], Lots: []string{id}})
		}
		records = append(records, d.merged(known, r))
		d.agent.Log().Warn("an order was changed after the backup, and is taken back from its seller's receipt", "order", id)
	}
	if err := d.save(ctx, records...); err != nil {
		return err
	}
	var failure error
	for contract, requests := range bought {
		failure = errors.Join(failure, d.party.Reclaim(contract, requests...))
	}
	d.adopt(ctx, idsOf(records))
	for _, r := range lost {
		if !r.Cancelled && !d.standsOn(r.Order.ID, r.Current.Negotiation) {
			failure = errors.Join(failure, fmt.Errorf("order %s is not taken back yet", r.Order.ID))
		}
	}
	for contract, ids := range ended {
		if ids = slices.DeleteFunc(ids, func(id string) bool { return d.standsOn(id, contract) }); len(ids) > 0 {
			d.releaseLater(contract, ids)
		}
	}
	return failure
}

func (d *Agent) standsOn(id, contract string) bool {
	r := d.book.open[id]
	return r != nil && r.standsOn(contract)
}

// merged returns what to save of a lost record, given the desk's own, which may be nil.
func (d *Agent) merged(known, lost *orderRecord) *orderRecord {
	if lost.Cancelled {
		return lost
	}
	next := *lost.Current
	if known == nil || known.Current == nil || !known.Placed.Equal(lost.Placed) || len(lost.Changes) == 0 || !isFirm(d.status(known)) {
		r := lost.clone()
		r.Current, r.Next = nil, &next
		return r
	}
	r := known.clone()
	next.Change, next.Amended = &lost.Changes[0], nil
	if lost.Order.difference(known.Order) != "" {
		next.Amended = &lost.Order
	}
	r.Next, r.Delivered = &next, false
	r.Revision = max(r.Revision, lost.Revision-1) // the replacement adds one
	return r
}

func isFirm(status plan.Status) bool { return status == plan.Contracted || status == plan.Delivered }

// checkCurrent keeps the desk from planning an order again that it has cancelled or amended since its backup.
// Only a plan from before its start can be out of date. A site that is away and gets no part in the new plan is passed over.
func (p *placing) checkCurrent(ctx context.Context) error {
	d := p.desk
	if !slices.ContainsFunc(p.entries, func(r *orderRecord) bool { return !r.Current.Awarded.After(d.started) }) {
		return nil
	}
	clerk := d.clerk.Load()
	receipts, silent, err := clerk.Receipts(ctx)
	if err != nil {
		return err
	}
	lost, err := d.lostRecords(receipts)
	if err != nil {
		return err
	}
	for i, r := range p.entries {
		if lost[r.Order.ID] != nil {
			clerk.CompareSoon()
			return noPlan("order " + r.Order.ID + " was changed after the backup that this desk runs on, and is being taken back from a seller")
		}
		if slices.ContainsFunc(p.result[i].Statement.Contracts, func(c wire.Contract) bool { return slices.Contains(silent, c.SellerSite) }) {
			return fmt.Errorf("a seller has not said whether order %s still stands (%w)", r.Order.ID, multilevel.ErrBusy)
		}
	}
	return nil
}
