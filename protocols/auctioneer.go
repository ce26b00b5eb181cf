package protocols

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// auctioneer is the auctioneer's side of an auction.
type auctioneer[P Price] struct {
	*call
	round int
	// excluded marks the parties that cannot be reached or will not take part.
	excluded []bool
	// lastBids holds the fingerprint of each party's last bid, so that a repeat gets no second answer.
	lastBids [][2]string
	// leader is the party whose bid was accepted last, or -1.
	leader int
	best   Bid[P]
	// stock is nil for a lot that is sold whole.
	stock *stock[P]
}

// callForBids calls for bids at a price, and reports whether the lot was taken at it.
func (s *auctioneer[P]) callForBids(ctx context.Context, price P) (taken bool, err error) {
	s.round++
	cfp := s.message(acl.CFP, tagPrefix+"price"+strconv.Itoa(s.round), s.bidsBy(ctx))
	if err := encode(s.codec, &cfp, price, framing{}); err != nil {
		return false, err
	}
	if s.stock != nil {
		cfp.Params = withUnits(s.stock.left)
	}
	for i := range s.parties {
		if !s.excluded[i] {
			if err := s.ask(ctx, i, &cfp); err != nil {
				return false, err
			}
		}
	}
	for s.awaitedCount > 0 && !taken {
		m, err := s.receive(ctx, cfp.ReplyBy)
		if errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
			break
		} else if err != nil {
			return false, err
		}
		taken = s.handleMessage(ctx, &m, price)
	}
	return taken, nil
}

// handleMessage handles a bidder's message, and reports whether it was a bid that takes the lot, or the last of it.
func (s *auctioneer[P]) handleMessage(ctx context.Context, m *acl.Message, price P) bool {
	i := s.partyOf(m)
	current := s.answers(i, m)
	if m.Performative != acl.Propose {
		// Some platforms' bidders decline a price with not-understood.
		declines := m.InReplyTo != tagOpen && (m.Performative == acl.Refuse || m.Performative == acl.NotUnderstood)
		if !declines {
			s.excluded[i] = true
			_ = s.fault(ctx, m) // the auction goes on without this bidder
		}
		// One that is out may yet decline the price that was sent before that was known.
		if current || m.Performative == acl.Failure {
			s.markAnswered(i)
		}
		return false
	}
	fingerprint := [2]string{m.InReplyTo + " " + m.ReplyWith, m.Content}
	if s.lastBids[i] == fingerprint {
		return false
	}
	s.lastBids[i] = fingerprint
	if current {
		s.markAnswered(i)
	}
	offer, err := decode[P](s.codec, m, last)
	switch {
	case err != nil:
		_ = s.replyNotUnderstood(ctx, m, err) // the auction goes on without this bid
	case !current || offer < price:
		s.tell(ctx, explain(m, acl.RejectProposal, "another bid came first, or the price has moved"), tagReject)
	case s.stock != nil && unitsOf(m) == 0:
		_ = s.replyNotUnderstood(ctx, m, errors.New(paramUnits+" is not a whole number above zero")) // likewise
	default:
		return s.accept(ctx, i, m, price)
	}
	return false
}

// accept reports whether the bid leaves nothing to be sold at this price.
func (s *auctioneer[P]) accept(ctx context.Context, party int, bid *acl.Message, price P) bool {
	s.leader = party
	s.best = Bid[P]{bid.Sender, price}
	acceptance := bid.Reply(acl.AcceptProposal, bid.Content)
	if stock := s.stock; stock != nil {
		units := min(unitsOf(bid), stock.left)
		stock.left -= units
		stock.sold = append(stock.sold, Part[P]{s.best, units})
		acceptance.Params = withUnits(units)
	}
	s.tell(ctx, acceptance, tagAward)
	return s.stock == nil || s.stock.left == 0
}

// announce closes the auction, and tells the price if the lot was sold.
func (s *auctioneer[P]) announce(ctx context.Context) {
	m := s.message(acl.Inform, "", time.Time{})
	outcome := "lost"
	if s.leader < 0 || encode(s.codec, &m, s.best.Offer, framing{}) != nil {
		m.Language = ""
		outcome = "unsold"
	}
	for i := range s.parties {
		m.Receivers = s.parties[i : i+1 : i+1]
		m.Params = []acl.Param{{Name: paramOutcome, Value: outcome}}
		won := i == s.leader || s.stock.soldTo(s.parties[i])
		if won {
			m.Params[0].Value = outcomeWon
		}
		if !s.excluded[i] || won {
			s.tell(ctx, m, tagPrefix+"close")
		}
	}
}
