package site

import (
	"context"
	"errors"
	"slices"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/books"
	"github.com/nephrite-agents/nephrite/agents/internal/host"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/platform"
)

// keeper is the site's agents in this container, as their clerk sees them.
type keeper struct{ *Supervisor }

// startClerk starts the agent that compares the site's contracts with its partners'.
func (s *Supervisor) startClerk(ctx context.Context, restarted bool) error {
	return s.clerkHandle.Launch(ctx, host.ClerkKind, func(ctx context.Context, a *platform.Agent) error {
		clerk, err := books.Start(ctx, a, keeper{s}, restarted)
		if err == nil {
			s.clerk.Store(clerk)
			a.Go(ctx, s.finishWithdrawals)
		}
		return s.clerkHandle.Started(err)
	})
}

// SpeaksFor goes by names, since an agent that a restored backup knows nothing of is not running.
func (k keeper) SpeaksFor(id acl.AID) bool {
	home := k.container.Platform()
	if id.Is(acl.AID{Name: wire.InventoryName(k.name) + "@" + home}) {
		return !k.selection.Only
	}
	name, _ := wire.SplitName(id)
	if !wire.BelongsTo(id, k.name, home) {
		return false
	}
	if id.Local() == wire.AgentName(name, k.name) && slices.Contains(k.selection.Resources, name) {
		return k.selection.Only
	}
	return !k.selection.Only
}

func (k keeper) Shares(ctx context.Context, contracts []string) ([]wire.Share, error) {
	var all []wire.Share
	for _, a := range k.sorted() {
		shares, err := a.Shares(ctx, contracts)
		if err != nil {
			return nil, err // what a stopped agent has would count as missing
		}
		all = append(all, shares...)
	}
	return all, nil
}

func (k keeper) Resolve(ctx context.Context, unmatched []wire.Unmatched, repair bool) (failure error) {
	byAgent := map[string][]wire.Unmatched{}
	for _, u := range unmatched {
		name := acl.AID{Name: u.Agent}.Local()
		byAgent[name] = append(byAgent[name], u)
	}
	for _, a := range k.sorted() {
		failure = errors.Join(failure, a.Resolve(ctx, byAgent[a.Name()], repair))
	}
	return failure
}

// Reconcile compares the site's contracts with its partners'.
func (s *Supervisor) Reconcile(ctx context.Context, repair bool) (result *plan.Reconciliation, err error) {
	err = s.clerkHandle.Do(ctx, func(ctx context.Context) error {
		result, err = s.clerk.Load().Reconcile(ctx, repair)
		return err
	})
	return result, err
}

// Reconciled returns what the latest comparison has found.
func (s *Supervisor) Reconciled() *plan.Reconciliation { return s.clerk.Load().Last() }
