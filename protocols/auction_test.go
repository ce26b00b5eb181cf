package protocols_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
	"github.com/nephrite-agents/nephrite/protocols"
)

type (
	prices = protocols.Prices[int]
	lot    = protocols.Lot[string, int]
)

var (
	english protocols.EnglishAuction[string, int]
	dutch   protocols.DutchAuction[string, int]
)

type auctionCall = func(context.Context, *platform.Agent, []acl.AID, string, prices) (protocols.Bid[int], error)

func sell(w *world, call auctionCall, terms prices, bidders ...string) *pending[string] {
	return start(w, func(ctx context.Context, a *platform.Agent) (string, error) {
		won, err := call(ctx, a, acl.To(bidders...), "vase", terms)
		return fmt.Sprint(won.Bidder.Local(), " ", won.Offer), err
	})
}

// upTo bids in both auctions, and sends to wins what it won.
func upTo(limit int, wins chan<- string) platform.Behaviour {
	handle := func(ctx context.Context, lot *lot) error {
		if limit == 0 {
			return protocols.Refuse("not interested")
		}
		price, err := lot.BidUpTo(ctx, limit)
		if err == nil {
			wins <- fmt.Sprint(lot.Agent.ID().Local(), " ", price)
		}
		return err
	}
	return platform.Parallel(english.Serve(handle), dutch.Serve(handle))
}

func expectAll(peers []*peer, act acl.Performative, text string) {
	for _, p := range peers {
		p.w.t.Helper()
		p.expect(act, text)
	}
}

func TestAuctionsSellToTheKeenest(t *testing.T) {
	for name, faults := range map[string]platformtest.Faults{"clean": {}, "repeated": {Repeat: 0.5, Delay: time.Millisecond}} {
		run(t, name, func(t *testing.T, w *world) {
			w.untidy = faults.Repeat > 0
			wins := make(chan string, 10)
			for name, limit := range map[string]int{"a": 45, "b": 95, "c": 20, "d": 0} {
				w.Spawn(name, upTo(limit, wins))
			}
			w.SetFaults(faults)
			room := []string{"a", "b", "c", "d"}
			call := sell(w, english.Call, prices{Start: 10, Step: 10, Reserve: 40}, room...)
			equal(t, slices.Contains([]string{"b 40", "b 50"}, call.succeeds()), true)
			equal(t, <-wins, call.result)
			equal(t, call.took < time.Second, true)
			equal(t, sell(w, dutch.Call, prices{Start: 200, Step: 10, Reserve: 40}, room...).succeeds(), "b 90")
			equal(t, <-wins, "b 90")

			sell(w, english.Call, prices{Start: 10, Step: 10, Reserve: 60}, room...).fails("below the reserve", protocols.ErrNoDeal)
			sell(w, dutch.Call, prices{Start: 200, Step: 30, Reserve: 96}, room...).fails("no bid", protocols.ErrNoDeal)
			time.Sleep(time.Second)
			equal(t, len(wins), 0)
		})
	}
}

func TestEnglishAuctioneer(t *testing.T) {
	run(t, "first come, a late bid, silence, and a sale at the reserve", func(t *testing.T, w *world) {
		peers := w.peers("a", "b")
		a, b := peers[0], peers[1]
		call := sell(w, english.Call, prices{Start: 10, Step: 5, Reserve: 15}, "a", "b")
		expectAll(peers, acl.Inform, "vase")
		equal(t, a.last.Protocol, "fipa-auction-english")
		expectAll(peers, acl.CFP, "10")
		a.Send(a.reply(acl.Propose, "10"))
		a.expect(acl.AcceptProposal, "10")
		b.reply(acl.Propose, "10")
		expectAll(peers, acl.CFP, "15")
		cfp := b.last
		b.expect(acl.RejectProposal, "")
		b.send(cfp.Reply(acl.Propose, "15"))
		b.expect(acl.AcceptProposal, "")
		expectAll(peers, acl.CFP, "20")
		cfp = a.last
		expectAll(peers, acl.Inform, "15")
		equal(t, a.last.Param("X-Outcome")+" "+b.last.Param("X-Outcome"), "lost won")
		equal(t, call.succeeds(), "b 15")
		equal(t, call.took, timeout)
		a.send(cfp.Reply(acl.Propose, "20"))
		a.expect(acl.RejectProposal, "too late")
	})
	run(t, "bids that are too low or cannot be read, and bidders that drop out", func(_ *testing.T, w *world) {
		peers := w.peers("a", "b", "c")
		call := sell(w, english.Call, prices{Start: 10, Step: 5}, "a", "b", "c")
		expectAll(peers, acl.Inform, "")
		peers[2].reply(acl.NotUnderstood, "")
		expectAll(peers, acl.CFP, "10")
		peers[0].reply(acl.Propose, "9")
		peers[0].expect(acl.RejectProposal, "")
		peers[1].reply(acl.Propose, "ten")
		peers[1].expect(acl.NotUnderstood, "")
		expectAll(peers[:2], acl.Inform, "")
		call.fails("no bid", protocols.ErrNoDeal)
	})
	run(t, "cancelled, it closes unsold", func(t *testing.T, w *world) {
		a, call := w.peer("a"), sell(w, english.Call, prices{Start: 10, Step: 5}, "a")
		a.expect(acl.Inform, "")
		a.expect(acl.CFP, "")
		a.reply(acl.Propose, "10")
		a.expect(acl.AcceptProposal, "")
		a.expect(acl.CFP, "")
		call.cancel()
		equal(t, a.expect(acl.Inform, "").Param("X-Outcome"), "unsold")
		call.fails("", context.Canceled)
	})
	run(t, "a bidder that does not exist", func(t *testing.T, w *world) {
		w.Spawn("a", upTo(50, make(chan string, 1)))
		call := sell(w, english.Call, prices{Start: 10, Step: 5}, "nobody", "a")
		equal(t, call.succeeds(), "a 10")
		equal(t, call.took, 0)
	})
	run(t, "bad terms", func(t *testing.T, w *world) {
		sell(w, english.Call, prices{Start: 10}).fails("a step above zero")
		sell(w, dutch.Call, prices{Start: 10, Step: 1, Reserve: 11}).fails("below its reserve")
		_, err := protocols.DutchAuction[string, float64]{}.Call(t.Context(), w.Probe("p").Agent, nil, "", protocols.Prices[float64]{Start: math.NaN(), Step: 1})
		equal(t, err != nil, true)
	})
}

func TestDutchAuctioneer(t *testing.T) {
	run(t, "the price falls with the clock to the reserve, and the first bid wins", func(t *testing.T, w *world) {
		peers := w.peers("a", "b")
		call := sell(w, dutch.Call, prices{Start: 30, Step: 10, Reserve: 15}, "a", "b")
		expectAll(peers, acl.Inform, "vase")
		equal(t, peers[0].last.Protocol, "fipa-auction-dutch")
		for _, price := range []string{"30", "20", "15"} {
			expectAll(peers, acl.CFP, price)
		}
		peers[1].reply(acl.Propose, "15")
		peers[1].expect(acl.AcceptProposal, "")
		peers[0].reply(acl.Propose, "15")
		expectAll(peers, acl.Inform, "15")
		peers[0].expect(acl.RejectProposal, "")
		equal(t, call.succeeds(), "b 15")
		equal(t, call.took, 2*timeout)
	})
}

func TestDutchLotIsSoldInParts(t *testing.T) {
	type parts = []protocols.Part[int]
	show := func(sold parts) (text string) {
		for _, part := range sold {
			text += fmt.Sprintf("%s %d at %d; ", part.Bidder.Local(), part.Units, part.Offer)
		}
		return text
	}
	sellUnits := func(w *world, units int, bidders ...string) *pending[parts] {
		return start(w, func(ctx context.Context, a *platform.Agent) (parts, error) {
			return dutch.CallInParts(ctx, a, acl.To(bidders...), "tulips", units, prices{Start: 30, Step: 10, Reserve: 10})
		})
	}
	bid := func(p *peer, units string) {
		m := p.last.Reply(acl.Propose, p.last.Content)
		m.Params = []acl.Param{{Name: "X-Units", Value: units}}
		p.send(m)
	}
	run(t, "first come, first served, and the rest at the next price", func(t *testing.T, w *world) {
		peers := w.peers("a", "b")
		a, b := peers[0], peers[1]
		call := sellUnits(w, 10, "a", "b")
		expectAll(peers, acl.Inform, "tulips")
		expectAll(peers, acl.CFP, "30")
		bid(a, "3")
		b.reply(acl.Propose, "30")
		expectAll(peers, acl.AcceptProposal, "")
		expectAll(peers, acl.CFP, "20")
		equal(t, a.last.Param("X-Units"), "6")
		bid(a, "-2")
		a.expect(acl.NotUnderstood, "X-Units")
		bid(b, "50")
		equal(t, b.expect(acl.AcceptProposal, "").Param("X-Units"), "6")
		expectAll(peers, acl.Inform, "20")
		equal(t, a.last.Param("X-Outcome")+b.last.Param("X-Outcome"), "wonwon")
		equal(t, show(call.succeeds()), "a 3 at 30; b 1 at 30; b 6 at 20; ")
	})
	run(t, "our bidders, with units left at the reserve", func(t *testing.T, w *world) {
		var bought parts
		wins := make(chan string, 1)
		w.Spawn("plain", upTo(25, wins))
		w.Spawn("bulk", dutch.Serve(func(ctx context.Context, lot *protocols.Lot[string, int]) (err error) {
			bought, err = lot.BidInParts(ctx, func(price, _, have int) int { return map[int]int{30: 2, 10: 7}[price] - have })
			return err
		}))
		equal(t, show(sellUnits(w, 20, "plain", "bulk").succeeds()), "bulk 2 at 30; plain 1 at 20; bulk 5 at 10; ")
		equal(t, <-wins, "plain 20")
		w.Settle()
		equal(t, show(bought), "bulk 2 at 30; bulk 5 at 10; ")
	})
	run(t, "no units, and no bids", func(_ *testing.T, w *world) {
		sellUnits(w, 0).fails("cannot have 0 units")
		sellUnits(w, 5).fails("no bid", protocols.ErrNoDeal)
	})
}

func TestAuctionBidder(t *testing.T) {
	var wins chan string
	opened := func(w *world, protocol string) *peer {
		wins = make(chan string, 1)
		w.Spawn("responder", upTo(25, wins))
		p := w.peer("p")
		p.open(protocol, acl.Inform, "vase")
		p.open(protocol, acl.CFP, "10")
		p.expect(acl.Propose, "10")
		return p
	}
	for _, protocol := range []string{"fipa-auction-english", "fipa-english-auction"} {
		run(t, "it never bids against itself in "+protocol, func(t *testing.T, w *world) {
			p := opened(w, protocol)
			p.reply(acl.AcceptProposal, "")
			p.reply(acl.CFP, "15")
			p.expect(acl.Refuse, "")
			p.reply(acl.CFP, "20")
			p.expect(acl.Propose, "20")
			p.reply(acl.AcceptProposal, "")
			p.reply(acl.CFP, "25")
			p.expect(acl.Refuse, "")
			p.reply(acl.Inform, "closed")
			equal(t, <-wins, "responder 20")
		})
	}
	run(t, "rejected, then over its limit", func(t *testing.T, w *world) {
		p := opened(w, "fipa-auction-english")
		p.reply(acl.RejectProposal, "")
		p.reply(acl.CFP, "many")
		p.expect(acl.NotUnderstood, "")
		p.open("fipa-auction-english", acl.CFP, "30")
		p.expect(acl.Refuse, "")
		p.reply(acl.Inform, "closed")
		p.ExpectNone(time.Hour)
		equal(t, len(wins), 0)
	})
	run(t, "a Dutch bid that was accepted binds, with no closing", func(t *testing.T, w *world) {
		opened(w, "fipa-dutch-auction").reply(acl.AcceptProposal, "")
		equal(t, <-wins, "responder 10")
	})
	run(t, "a silent auctioneer, and a cancel", func(t *testing.T, w *world) {
		p := opened(w, "fipa-auction-english")
		p.ExpectNone(time.Hour)
		p.reply(acl.CFP, "15")
		p.expect(acl.Refuse, "not taking part")
		p.open("fipa-auction-english", acl.Inform, "urn")
		cancel := p.open("fipa-auction-english", acl.Cancel, "")
		equal(t, p.expect(acl.Inform, "").InReplyTo, cancel.ReplyWith)
		equal(t, len(wins), 0)
	})
}
