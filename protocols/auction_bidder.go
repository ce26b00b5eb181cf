package protocols

import (
	"context"
	"strconv"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// follow returns the last price at which the bidder won.
func (b *auctionBidder[P]) follow(ctx context.Context) (P, error) {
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
			if err := b.answerCall(ctx, &m); err != nil {
				return 0, err
			}
		default:
			b.takeAnswer(&m)
		}
	}
}

// auctionBidder is a bidder's side of an auction.
type auctionBidder[P Price] struct {
	*session
	// wants returns how many of the units that are left to bid for.
	wants func(price P, left int) int
	// offers holds the bids that have no answer yet, by their reply-with.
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

func (b *auctionBidder[P]) answerCall(ctx context.Context, cfp *acl.Message) error {
	// A second rise in price means that another has bid on the first.
	b.calls++
	if b.calls > 1 && b.protocol == englishAuction {
		b.leads = false
	}
	price, err := decode[P](b.codec, cfp, last)
	if err != nil {
		b.send(ctx, explain(cfp, acl.NotUnderstood, err.Error()))
		return nil
	}
	b.inParts = b.protocol == dutchAuction && cfp.Param(paramUnits) != ""
	wanted := 0
	left := 1
	if b.inParts {
		left = unitsOf(cfp)
	}
	// Until a bid for a part has its answer, the bidder does not know what it still needs.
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
	return b.sendStep(ctx, &m)
}

func (b *auctionBidder[P]) takeAnswer(answer *acl.Message) {
	bid, open := b.offers[answer.InReplyTo]
	if answer.InReplyTo == "" && len(b.offers) > 0 {
		bid = b.latest
		open = true
		clear(b.offers)
	}
	delete(b.offers, answer.InReplyTo)
	if open && answer.Performative == acl.AcceptProposal {
		b.leads = true
		b.price = bid.price
		b.calls = 0
		if units := min(unitsOf(answer), bid.units); b.inParts && units > 0 {
			b.parts = append(b.parts, Part[P]{Bid[P]{b.agent.ID(), bid.price}, units})
			b.units += units
		}
	}
}

// finalPrice is that of the accepted bid, or of the last one if the closing overtook its acceptance.
func (b *auctionBidder[P]) finalPrice(closing *acl.Message) P {
	if b.leads {
		return b.price
	}
	if price, err := decode[P](b.codec, closing, last); err == nil && price <= b.latest.price {
		return price
	}
	return b.latest.price
}

type offer[P Price] struct {
	price P
	units int
}

// mostOffers bounds what is kept for an auctioneer that answers no bids.
const mostOffers = 1024
