package protocols

import (
	"context"
	"errors"
	"strconv"
	"time"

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
	b := &paddle[P]{session: lot.session}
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
	b := &paddle[P]{session: lot.session}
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

// follow returns the last price at which the bidder won.
func (b *paddle[P]) follow(ctx context.Context) (P, error) {
	b.offers = map[string]offer[P]{}
	for deadline := b.holdUntil(time.Time{}); ; {
		m, err := b.listen(ctx, deadline, acl.CFP, acl.AcceptProposal, acl.RejectProposal, acl.Inform)
		switch {
		case err != nil && b.leads && b.protocol == dutchAuction:
			return b.price, nil // an accepted bid binds, whatever became of the closing
		case err != nil:
			return 0, err
		case m.Performative == acl.Inform:
			b.stop(errOver)
			if outcome := m.Param(paramOutcome); outcome == outcomeWon && b.sent > 0 || outcome == "" && b.leads {
				return b.finalPrice(&m), nil
			}
			return 0, ErrRejected
		case m.Performative == acl.CFP:
			deadline = b.holdUntil(m.ReplyBy)
			if err := b.consider(ctx, &m); err != nil {
				return 0, err
			}
		default:
			b.hear(&m)
		}
	}
}

// paddle is a bidder's side of an auction.
type paddle[P Price] struct {
	*session
	// wants returns how many of the units that are left to bid for.
	wants func(price P, left int) int
	// offers holds the bids that have no verdict yet, by their reply-with.
	offers map[string]offer[P]
	sent   int
	latest offer[P]
	// leads is set while the last bid known to be accepted is this one's, at price.
	leads bool
	price P
	// calls counts the prices called since then.
	calls int
	// inParts is set once a call has stated units. Parts are then what it has bought, and units their sum.
	inParts bool
	parts   []Part[P]
	units   int
}

type offer[P Price] struct {
	price P
	units int
}

// mostOffers bounds what is kept for an auctioneer that gives no verdicts.
const mostOffers = 1024

func (b *paddle[P]) consider(ctx context.Context, cfp *acl.Message) error {
	// A second rise means that the first drew another's bid.
	if b.calls++; b.calls > 1 && b.protocol == englishAuction {
		b.leads = false
	}
	price, err := decode[P](b.codec, cfp, last)
	if err != nil {
		b.send(ctx, explain(cfp, acl.NotUnderstood, err.Error()))
		return nil
	}
	b.inParts = b.protocol == dutchAuction && cfp.Param(paramUnits) != ""
	wanted, left := 0, 1
	if b.inParts {
		left = unitsOf(cfp)
	}
	// Until a bid for a part has its verdict, the bidder does not know what it still needs.
	if len(b.offers) < mostOffers && (!b.inParts || len(b.offers) == 0) {
		wanted = b.wants(price, left)
	}
	if wanted <= 0 {
		b.send(ctx, explain(cfp, acl.Refuse, "no bid"))
		return nil
	}
	b.sent++
	m := cfp.Reply(acl.Propose, cfp.Content)
	m.ReplyWith = "bid" + strconv.Itoa(b.sent)
	if b.inParts {
		m.Params = withUnits(wanted)
	}
	b.latest = offer[P]{price, wanted}
	b.offers[m.ReplyWith] = b.latest
	return b.say(ctx, &m)
}

func (b *paddle[P]) hear(verdict *acl.Message) {
	bid, open := b.offers[verdict.InReplyTo]
	if verdict.InReplyTo == "" && len(b.offers) > 0 {
		bid, open = b.latest, true
		clear(b.offers)
	}
	delete(b.offers, verdict.InReplyTo)
	if open && verdict.Performative == acl.AcceptProposal {
		b.leads, b.price, b.calls = true, bid.price, 0
		if units := min(unitsOf(verdict), bid.units); b.inParts && units > 0 {
			b.parts, b.units = append(b.parts, Part[P]{Bid[P]{b.agent.ID(), bid.price}, units}), b.units+units
		}
	}
}

// finalPrice is that of the accepted bid, or of the last one if the closing overtook its verdict.
func (b *paddle[P]) finalPrice(closing *acl.Message) P {
	if b.leads {
		return b.price
	}
	if price, err := decode[P](b.codec, closing, last); err == nil && price <= b.latest.price {
		return price
	}
	return b.latest.price
}
