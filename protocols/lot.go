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
		_, declined := errors.AsType[*verdict](err)
		if err != nil && !declined && !errors.Is(err, ErrRejected) && !errors.Is(err, s.over) && s.ctx.Context.Err() == nil {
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
// the lot, or [ErrRejected] if the lot went to another or was not sold.
func (lot *Lot[L, P]) Bid(ctx context.Context, wants func(price P) bool) (P, error) {
	b := paddle[P]{session: lot.session, wants: wants, offers: map[string]P{}}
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
	wants func(P) bool
	// offers holds the bids that have no verdict yet, by their reply-with.
	offers map[string]P
	sent   int
	latest P
	// leads is set while the last bid known to be accepted is this one's, at price.
	leads bool
	price P
	// calls counts the prices called since then.
	calls int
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
	if b.leads || len(b.offers) >= mostOffers || !b.wants(price) {
		b.send(ctx, explain(cfp, acl.Refuse, "no bid"))
		return nil
	}
	b.sent++
	m := cfp.Reply(acl.Propose, cfp.Content)
	m.ReplyWith = "bid" + strconv.Itoa(b.sent)
	b.offers[m.ReplyWith], b.latest = price, price
	return b.say(ctx, &m)
}

func (b *paddle[P]) hear(verdict *acl.Message) {
	price, open := b.offers[verdict.InReplyTo]
	if verdict.InReplyTo == "" && len(b.offers) > 0 {
		price, open = b.latest, true
		clear(b.offers)
	}
	delete(b.offers, verdict.InReplyTo)
	if open && verdict.Performative == acl.AcceptProposal {
		b.leads, b.price, b.calls = true, price, 0
	}
}

// finalPrice is that of the accepted bid, or of the last one if the closing overtook its verdict.
func (b *paddle[P]) finalPrice(closing *acl.Message) P {
	if b.leads {
		return b.price
	}
	if price, err := decode[P](b.codec, closing, last); err == nil && price <= b.latest {
		return price
	}
	return b.latest
}
