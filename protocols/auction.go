package protocols

import (
	"context"
	"fmt"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

const (
	englishAuction = "fipa-auction-english"
	dutchAuction   = "fipa-auction-dutch"
	// paramOutcome is on the inform that closes an auction, whose content FIPA leaves open.
	paramOutcome = "X-Outcome"
	outcomeWon   = "won"
	// paramUnits is how many units are left in a cfp, wanted in a bid, and sold in its acceptance.
	paramUnits = "X-Units"
)

// Price is a type in which an auction can count.
type Price interface {
	~int | ~int32 | ~int64 | ~float64
}

// Prices are an auctioneer's terms. Bidders are not told the reserve, below which the lot is not sold.
type Prices[P Price] struct {
	Start, Step, Reserve P
}

// EnglishAuction is fipa-auction-english: the price P of a lot L rises until no
// one bids. Each price stands until the first bid, or until all have declined, or for Timeout.
type EnglishAuction[L any, P Price] Options

// Call auctions the lot and returns the winning bid. The error is [ErrNoDeal] if it is not sold.
func (p EnglishAuction[L, P]) Call(ctx context.Context, a *platform.Agent, bidders []acl.AID, lot L, prices Prices[P]) (Bid[P], error) {
	return auction(ctx, Options(p), englishAuction, a, bidders, lot, prices, func(s *auctioneer[P]) error {
		for price := prices.Start; ; price += prices.Step {
			if taken, err := s.callForBids(ctx, price); err != nil || !taken || price+prices.Step <= price {
				return err
			}
		}
	})
}

// Serve returns a behaviour that calls handle for each lot that is put up. To take part, it calls [Lot.Bid] or [Lot.BidUpTo].
func (p EnglishAuction[L, P]) Serve(handle func(ctx context.Context, lot *Lot[L, P]) error) platform.Behaviour {
	return serveLots(Options(p), englishAuction, "fipa-english-auction", handle)
}

func auction[L any, P Price](ctx context.Context, o Options, protocol string, a *platform.Agent, bidders []acl.AID, lot L, prices Prices[P], run func(*auctioneer[P]) error) (Bid[P], error) {
	// A sum that is infinite or not a number does not give zero.
	if sum := float64(prices.Start) + float64(prices.Step) + float64(prices.Reserve); prices.Step <= 0 || sum*0 != 0 {
		return Bid[P]{}, fmt.Errorf("an auction needs finite prices and a step above zero, not %+v", prices)
	}
	k := newCall(o, codecFor[L](&o), protocol, a, bidders...)
	defer k.close()
	s := &auctioneer[P]{call: k, excluded: make([]bool, len(k.parties)), lastBids: make([][2]string, len(k.parties)), leader: -1}
	opening := k.message(acl.Inform, tagOpen, time.Time{})
	if err := encode(k.codec, &opening, lot, framing{}); err != nil {
		return Bid[P]{}, err
	}
	for i := range k.parties {
		opening.Receivers = k.parties[i : i+1 : i+1]
		k.tell(ctx, opening, tagOpen)
	}
	err := run(s)
	switch {
	case err != nil:
	case s.leader < 0:
		err = fmt.Errorf("%w: there is no bid", ErrNoDeal)
	case s.best.Offer < prices.Reserve:
		err = fmt.Errorf("%w: the best bid, %v, is below the reserve", ErrNoDeal, s.best.Offer)
	}
	if err != nil {
		s.leader = -1
		s.best = Bid[P]{}
	}
	s.announce(ctx)
	return s.best, err
}
