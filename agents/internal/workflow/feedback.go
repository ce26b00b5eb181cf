package workflow

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/errkind"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/audit"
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
		key, _ := wire.SplitRunID(id)
		wanted[id], keys[key] = true, true
	}
	found := map[string]subject{}
	a.eachCommitment(func(d wire.Deal, n *ledger.Commitment) {
		for _, order := range ordersWith(d, n, keys) {
			w := a.workIn(d, order)
			add := func(id string, s subject) {
				known, isKnown := found[id]
				supersedes := isKnown && d.Committed && (!known.deal.Committed || n.Revision > known.commitment.Revision)
				if wanted[id] && (!isKnown || supersedes) {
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
		if key, _ := wire.SplitRunID(p.ID); keys[key] {
			orders = append(orders, p.Order)
		}
	}
	slices.Sort(orders)
	return slices.DeleteFunc(slices.Compact(orders), func(order string) bool { return !wire.HasLot(d.Lots, order) })
}

// Owns returns those of the ids that are of the workflow's runs and purchases. With
// archived, it first takes the contracts that have them out of the archive, and surplus runs count too.
func (a *Agent) Owns(ctx context.Context, ids []string, archived bool) (owned []string, err error) {
	err = a.Look(ctx, func(context.Context) error {
		for i := 0; archived && i < len(ids); i++ {
			key, _ := wire.SplitRunID(ids[i])
			contract, err := a.agent.Store().Get(subjectKey + wire.StableID(key))
			if contract != nil {
				err = a.party.Unarchive(string(contract))
				a.seller.Sweep()
			}
			if err != nil {
				return err
			}
		}
		owned = slices.Collect(maps.Keys(a.find(ids)))
		if !archived {
			return nil
		}
		surplus, err := a.findSurplus(ids)
		owned = slices.AppendSeq(owned, maps.Keys(surplus))
		return err
	})
	return owned, err
}

func contracted(subjects map[string]subject, id string) (subject, error) {
	s, known := subjects[id]
	switch {
	case !known:
		return s, errkind.New(errkind.ErrUnknownRun, "%s is in no order's plan any more", id)
	case !s.deal.Committed:
		return s, errkind.New(errkind.ErrConflict, "%s belongs to order %s, which is only held: confirm the order before work begins", id, s.order)
	}
	return s, nil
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
		log := s.log.clone()
		log.Pins[id] = true
		action := "run.pinned"
		if !pinned {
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
