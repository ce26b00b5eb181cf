package order

import (
	"context"
	"slices"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// keeper is the desk as its clerk sees it. The clerk is a behaviour of the same agent.
type keeper struct{ *Agent }

func (k keeper) SpeaksFor(agent acl.AID) bool { return agent.Is(k.agent.ID()) }

func (k keeper) Shares(_ context.Context, contracts []string) ([]wire.Share, error) {
	return wire.SharesOf(k.agent.ID(), k.party, contracts)
}

func (k keeper) Gaps() []wire.Gap { return k.gaps }

func (k keeper) Resolve(_ context.Context, unmatched []wire.Unmatched, repair bool) error {
	if !repair {
		for _, u := range k.unmatched {
			if !slices.Contains(unmatched, u) {
				k.onAlert(multilevel.Alert{Contract: u.Contract, Lots: []string{u.Order}, Code: wire.AlertAgree})
			}
		}
		k.unmatched = unmatched
	}
	for _, u := range unmatched {
		k.onAlert(u.Alert(repair))
	}
	return nil
}

// Reconcile compares the desk's contracts with its sellers'.
func (d *Agent) Reconcile(ctx context.Context, repair bool) (result *plan.Reconciliation, err error) {
	err = d.Do(ctx, func(ctx context.Context) error {
		result, err = d.clerk.Load().Reconcile(ctx, repair)
		return err
	})
	return result, err
}

// Reconciled returns what the latest comparison has found.
func (d *Agent) Reconciled() *plan.Reconciliation { return d.clerk.Load().Last() }

// clearDifference ends the risk of orders whose suppliers have their contracts after all.
func (d *Agent) clearDifference(alert multilevel.Alert) {
	var records []*orderRecord
	for _, id := range alert.Lots {
		if r := d.book.open[id]; r != nil && r.standsOn(alert.Contract) && r.Risk != nil && r.Risk.AwaitsRepair {
			r = r.clone()
			r.Risk = nil
			records = append(records, r)
		}
	}
	if err := d.save(d.life, records...); err != nil {
		d.agent.Log().Error("cannot update the order book", "error", err)
	}
}
