package protocols

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

// DutchAuction is fipa-auction-dutch: the price P of a lot L falls until the
// first bid, or the reserve. Each price stands until all have declined, or for Timeout.
type DutchAuction[L any, P Price] Options

// Call auctions the lot and returns the winning bid. The error is [ErrNoDeal] if it is not sold.
func (p DutchAuction[L, P]) Call(ctx context.Context, a *platform.Agent, bidders []acl.AID, lot L, prices Prices[P]) (Bid[P], error) {
	return p.run(ctx, a, bidders, lot, prices, nil)
}

// Part is some of a lot's units, sold to a bidder whose offer is the price of each.
type Part[P Price] struct {
	Bid[P]
	Units int
}

// CallInParts auctions a lot of several units, at a price for each. Bids are
// served as they come, and what is left goes on at the next lower price. It returns
// the parts that were sold, also with an error, which is [ErrNoDeal] if there are none.
func (p DutchAuction[L, P]) CallInParts(ctx context.Context, a *platform.Agent, bidders []acl.AID, lot L, units int, prices Prices[P]) ([]Part[P], error) {
	if units < 1 {
		return nil, fmt.Errorf("a lot cannot have %d units", units)
	}
	stock := &stock[P]{left: units}
	_, err := p.run(ctx, a, bidders, lot, prices, stock)
	return stock.sold, err
}

// stock is the state of a lot that is sold in parts.
type stock[P Price] struct {
	left int
	sold []Part[P]
}

func (s *stock[P]) soldTo(id acl.AID) bool {
	return s != nil && slices.ContainsFunc(s.sold, func(part Part[P]) bool { return part.Bidder.Is(id) })
}

// unitsOf reads a message's count of units, which is 1 if it states none, and 0 if it is no count.
func unitsOf(m *acl.Message) int {
	units, err := strconv.Atoi(cmp.Or(m.Param(paramUnits), "1"))
	if err != nil {
		return 0
	}
	return max(units, 0)
}

func withUnits(units int) []acl.Param {
	return []acl.Param{{Name: paramUnits, Value: strconv.Itoa(units)}}
}

func (p DutchAuction[L, P]) run(ctx context.Context, a *platform.Agent, bidders []acl.AID, lot L, prices Prices[P], stock *stock[P]) (Bid[P], error) {
	if prices.Start < prices.Reserve {
		return Bid[P]{}, fmt.Errorf("a Dutch auction cannot start at %v, below its reserve of %v", prices.Start, prices.Reserve)
	}
	return auction(ctx, Options(p), dutchAuction, a, bidders, lot, prices, func(s *auctioneer[P]) error {
		s.stock = stock
		for price := prices.Start; ; {
			next := max(price-prices.Step, prices.Reserve)
			if taken, err := s.callForBids(ctx, price); err != nil || taken || next >= price {
				return err
			}
			price = next
		}
	})
}

// Serve is like [EnglishAuction.Serve].
func (p DutchAuction[L, P]) Serve(handle func(ctx context.Context, lot *Lot[L, P]) error) platform.Behaviour {
	return serveLots(Options(p), dutchAuction, "fipa-dutch-auction", handle)
}
