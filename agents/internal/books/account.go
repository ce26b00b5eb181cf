package books

import (
	"context"

	"github.com/nephrite-agents/nephrite/agents/internal/host"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
)

// Account is how a site's clerk reaches an agent that only sells. Its methods may be called from any goroutine.
type Account struct {
	handle *host.Handle
	seller *Seller
}

// NewAccount returns the account of an agent. The agent fills the seller in at each start.
func NewAccount(handle *host.Handle, seller *Seller) Account { return Account{handle, seller} }

// Shares returns the agent's side of its contracts.
func (a Account) Shares(ctx context.Context, contracts []string) (shares []wire.Share, err error) {
	err = a.handle.Look(ctx, func(context.Context) error {
		shares, err = a.seller.Shares(contracts)
		return err
	})
	return shares, err
}

// Resolve takes the agent's part of what the clerk has found; see [Keeper].
func (a Account) Resolve(ctx context.Context, unmatched []wire.Unmatched, repair bool) error {
	if !repair {
		return nil
	}
	return a.handle.Look(ctx, func(ctx context.Context) error { return a.seller.DropSales(ctx, unmatched) })
}
