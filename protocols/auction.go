package protocols

import (
	"context"
	"errors"
	"fmt"
	"strconv"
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
	return auction(ctx, Options(p), englishAuction, a, bidders, lot, prices, func(s *sale[P]) error {
		for price := prices.Start; ; price += prices.Step {
			if taken, err := s.cry(ctx, price); err != nil || !taken || price+prices.Step <= price {
				return err
			}
		}
	})
}

// Serve returns a behaviour that calls handle for each lot that is put up. To take part, it calls [Lot.Bid] or [Lot.BidUpTo].
func (p EnglishAuction[L, P]) Serve(handle func(ctx context.Context, lot *Lot[L, P]) error) platform.Behaviour {
	return serveLots(Options(p), englishAuction, "fipa-english-auction", handle)
}

// sale is the auctioneer's side of an auction.
type sale[P Price] struct {
	*call
	round int
	// out marks the parties that cannot be reached or will not take part.
	out []bool
	// judged holds the fingerprint of each party's last bid, so that a repeat gets no second verdict.
	judged [][2]string
	// leader is the party whose bid was accepted last, or -1.
	leader int
	best   Bid[P]
	// stock is nil for a lot that is sold whole.
	stock *stock[P]
}

func auction[L any, P Price](ctx context.Context, o Options, protocol string, a *platform.Agent, bidders []acl.AID, lot L, prices Prices[P], run func(*sale[P]) error) (Bid[P], error) {
	// A sum that is infinite or not a number does not give zero.
	if sum := float64(prices.Start) + float64(prices.Step) + float64(prices.Reserve); prices.Step <= 0 || sum*0 != 0 {
		return Bid[P]{}, fmt.Errorf("an auction needs finite prices and a step above zero, not %+v", prices)
	}
	k := newCall(o, codecFor[L](&o), protocol, a, bidders...)
	defer k.close()
	s := &sale[P]{call: k, out: make([]bool, len(k.parties)), judged: make([][2]string, len(k.parties)), leader: -1}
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
		s.leader, s.best = -1, Bid[P]{}
	}
	s.announce(ctx)
	return s.best, err
}

// cry calls for bids at a price, and reports whether the lot was taken at it.
func (s *sale[P]) cry(ctx context.Context, price P) (taken bool, err error) {
	s.round++
	cfp := s.message(acl.CFP, tagPrefix+"price"+strconv.Itoa(s.round), s.bidsBy(ctx))
	if err := encode(s.codec, &cfp, price, framing{}); err != nil {
		return false, err
	}
	if s.stock != nil {
		cfp.Params = withUnits(s.stock.left)
	}
	for i := range s.parties {
		if !s.out[i] {
			if err := s.ask(ctx, i, &cfp); err != nil {
				return false, err
			}
		}
	}
	for s.owing > 0 && !taken {
		m, err := s.receive(ctx, cfp.ReplyBy)
		if errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
			break
		} else if err != nil {
			return false, err
		}
		taken = s.judge(ctx, &m, price)
	}
	return taken, nil
}

// judge handles a bidder's message, and reports whether it was a bid that takes the lot, or the last of it.
func (s *sale[P]) judge(ctx context.Context, m *acl.Message, price P) bool {
	i := s.partyOf(m)
	current := s.answers(i, m)
	if m.Performative != acl.Propose {
		// Some platforms' bidders decline a price with not-understood.
		declines := m.InReplyTo != tagOpen && (m.Performative == acl.Refuse || m.Performative == acl.NotUnderstood)
		if !declines {
			s.out[i] = true
			_ = s.fault(ctx, m) // the auction goes on without this bidder
		}
		// One that is out may yet decline the price that was sent before that was known.
		if current || m.Performative == acl.Failure {
			s.settle(i)
		}
		return false
	}
	mark := [2]string{m.InReplyTo + " " + m.ReplyWith, m.Content}
	if s.judged[i] == mark {
		return false
	}
	s.judged[i] = mark
	if current {
		s.settle(i)
	}
	offer, err := decode[P](s.codec, m, last)
	switch {
	case err != nil:
		_ = s.misunderstand(ctx, m, err) // the auction goes on without this bid
	case !current || offer < price:
		s.tell(ctx, explain(m, acl.RejectProposal, "another bid came first, or the price has moved"), tagReject)
	case s.stock != nil && unitsOf(m) == 0:
		_ = s.misunderstand(ctx, m, errors.New(paramUnits+" is not a whole number above zero")) // likewise
	default:
		return s.accept(ctx, i, m, price)
	}
	return false
}

// accept reports whether the bid leaves nothing to be sold at this price.
func (s *sale[P]) accept(ctx context.Context, party int, bid *acl.Message, price P) bool {
	s.leader, s.best = party, Bid[P]{bid.Sender, price}
	verdict := bid.Reply(acl.AcceptProposal, bid.Content)
	if stock := s.stock; stock != nil {
		units := min(unitsOf(bid), stock.left)
		stock.left, stock.sold = stock.left-units, append(stock.sold, Part[P]{s.best, units})
		verdict.Params = withUnits(units)
	}
	s.tell(ctx, verdict, tagAward)
	return s.stock == nil || s.stock.left == 0
}

// announce closes the auction, and tells the price if the lot was sold.
func (s *sale[P]) announce(ctx context.Context) {
	m, outcome := s.message(acl.Inform, "", time.Time{}), "lost"
	if s.leader < 0 || encode(s.codec, &m, s.best.Offer, framing{}) != nil {
		m.Language, outcome = "", "unsold"
	}
	for i := range s.parties {
		m.Receivers, m.Params = s.parties[i:i+1:i+1], []acl.Param{{Name: paramOutcome, Value: outcome}}
		won := i == s.leader || s.stock.soldTo(s.parties[i])
		if won {
			m.Params[0].Value = outcomeWon
		}
		if !s.out[i] || won {
			s.tell(ctx, m, tagPrefix+"close")
		}
	}
}
