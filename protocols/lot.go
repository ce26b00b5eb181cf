package protocols

import (
	"context"
	"errors"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

// Lot is what an auction is for, as a bidder sees it.
type Lot[L any, P Price] struct {
	Incoming[L]
}

func serveLots[L any, P Price](o Options, protocol, alias string, handle func(context.Context, *Lot[L, P]) error) platform.Behaviour {
	r := role{Options: o, codec: codecFor[L](&o), protocol: protocol, alias: alias, opens: acl.Inform, refuses: acl.Refuse, errorsRefuse: true}
	r.converse = func(ctx context.Context, s *session) (acl.Message, error) {
		lot := new(Lot[L, P])
		if err := lot.read(s); err != nil {
			return acl.Message{}, err
		}
		err := handle(ctx, lot)
		// The auctioneer has no use for a bidder's own errors, so they go to the log.
		if err != nil && !declines(err) && !errors.Is(err, ErrRejected) && !errors.Is(err, s.over) && s.ctx.Context.Err() == nil {
			s.agent.Log().Warn("a bidder's handler failed", "conversation", s.conv.ID(), "error", err)
		}
		if s.over == nil {
			// Declining each price spares the auctioneer the wait.
			_, _ = lot.Bid(ctx, func(P) bool { return false })
		}
		return acl.Message{}, nil
	}
	return r.behaviour()
}

// BidUpTo is [Lot.Bid] at any price up to the limit.
func (lot *Lot[L, P]) BidUpTo(ctx context.Context, limit P) (P, error) {
	return lot.Bid(ctx, func(price P) bool { return price <= limit })
}

// Bid follows the auction to its end, and bids at each price for which wants
// returns true, but never against itself. It returns the price at which it won
// the lot, or [ErrRejected] if the lot went to another or was not sold. Of a lot
// that is sold in parts, it buys one unit.
func (lot *Lot[L, P]) Bid(ctx context.Context, wants func(price P) bool) (P, error) {
	b := &auctionBidder[P]{session: lot.session}
	b.wants = func(price P, _ int) int {
		if b.leads || !wants(price) {
			return 0
		}
		return 1
	}
	return b.follow(ctx)
}

// BidInParts is [Lot.Bid] for a lot that [DutchAuction.CallInParts] sells. At each
// price, wants is told how many units are left and how many it has bought, and
// returns how many more to bid for. It may get fewer. Any other lot is one unit.
func (lot *Lot[L, P]) BidInParts(ctx context.Context, wants func(price P, left, bought int) int) ([]Part[P], error) {
	b := &auctionBidder[P]{session: lot.session}
	b.wants = func(price P, left int) int {
		if !b.inParts && b.leads {
			return 0
		}
		return min(wants(price, left, b.units), left)
	}
	price, err := b.follow(ctx)
	if err == nil && len(b.parts) == 0 {
		b.parts = []Part[P]{{Bid[P]{b.agent.ID(), price}, 1}}
	}
	return b.parts, err
}
