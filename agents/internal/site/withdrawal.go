package site

import (
	"context"
	"errors"

	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/internal/audit"
	"github.com/nephrite-agents/nephrite/platform"
)

// withdrawal is the site's decision to leave an order. Several workflows may sell to that order,
// each with its own store. So the decision is stored first, and stays until all of them have it.
type withdrawal struct {
	Reference string `json:"reference"`
	Order     string `json:"order"`
	Reason    string `json:"reason,omitempty"`
	Force     bool   `json:"force,omitempty"`
	Actor     string `json:"actor"`
}

func (s *Supervisor) withdrawalsKey() string { return "withdrawal/" + wire.StableID(s.name) + "/" }

// withdraw has all the site's workflows leave the order, or after an error none.
func (s *Supervisor) withdraw(ctx context.Context, w withdrawal) error {
	key := s.withdrawalsKey() + wire.StableID(w.Reference, w.Order)
	if err := ledger.Write(s.container.Store(wire.Ontology), key, w); err != nil {
		return err
	}
	if s.finishWithdrawal(ctx, key, w) == nil {
		return nil
	}
	if clerk, running := s.container.Agent(s.clerkHandle.Name()); running {
		clerk.Go(context.Background(), s.finishWithdrawals)
	}
	return nil
}

func (s *Supervisor) finishWithdrawal(ctx context.Context, key string, w withdrawal) error {
	var failure error
	for _, a := range s.sorted() {
		if own, isWorkflow := a.agent.(workflowAgent); isWorkflow {
			failure = errors.Join(failure, own.Withdraw(audit.WithActor(ctx, w.Actor), w.Reference, w.Order, w.Reason, w.Force))
		}
	}
	if failure != nil {
		return failure
	}
	return s.container.Store(wire.Ontology).Delete(key)
}

// finishWithdrawals is the behaviour that completes those which a crash or a failure has interrupted.
func (s *Supervisor) finishWithdrawals(ctx context.Context, a *platform.Agent) error {
	for {
		stored, failure := s.container.Store(wire.Ontology).List(s.withdrawalsKey())
		for _, record := range stored {
			w, err := ledger.Decode[withdrawal]("withdrawal", record.Value)
			if err == nil {
				err = s.finishWithdrawal(ctx, record.Key, w)
			}
			failure = errors.Join(failure, err)
		}
		if failure == nil {
			return nil
		}
		a.Log().Warn("a withdrawal has not reached all workflows yet", "error", failure)
		if err := a.Sleep(ctx, wire.Patience); err != nil {
			return err
		}
	}
}
