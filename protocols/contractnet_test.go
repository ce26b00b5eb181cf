package protocols_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
	"github.com/nephrite-agents/nephrite/protocols"
)

const fipaContractNet = "fipa-contract-net"

type (
	call   = protocols.CFP[string, int]
	deal   = protocols.Deal[int, string]
	tender = protocols.Tender[string, int, string]
)

var jobs protocols.ContractNet[string, int, string]

// bidding bids a price, and sends how each bid ended to verdicts.
func bidding(price int, verdicts chan<- error) func(context.Context, *call) (string, error) {
	return func(ctx context.Context, cfp *call) (string, error) {
		switch cfp.Content {
		case "refuse":
			return "", errors.New("no such thing")
		case "ignore":
			return "", nil
		case "ponder":
			if err := cfp.Agent.Sleep(ctx, time.Second); err != nil {
				return "", err
			}
		}
		err := cfp.Propose(ctx, price)
		if verdicts != nil {
			verdicts <- err
		}
		switch {
		case err != nil:
			return "", err
		case cfp.Content == "fail":
			return "", protocols.Refuse("sold meanwhile")
		case cfp.Content == "slow", cfp.Content == "ponder":
			return "done", cfp.Agent.Sleep(ctx, 10*time.Second)
		}
		return "done", nil
	}
}

func callForBids(w *world, bidders ...string) *pending[deal] {
	return start(w, func(ctx context.Context, a *platform.Agent) (deal, error) {
		return jobs.Call(ctx, a, acl.To(bidders...), "job", cmp.Compare)
	})
}

// bid has each peer take the call and bid its price, or stay silent for an empty one.
func bid(peers []*peer, prices ...string) {
	for i, p := range peers {
		p.w.t.Helper()
		equal(p.w.t, len(p.expect(acl.CFP, "").Receivers), 1)
		if prices[i] != "" {
			p.reply(acl.Propose, prices[i])
		}
	}
}

func TestContractNetInitiator(t *testing.T) {
	called := func(w *world, prices ...string) (a, b, c *peer, call *pending[deal]) {
		peers := w.peers("a", "b", "c")
		call = callForBids(w, "a", "b", "c", "A@test")
		bid(peers, prices...)
		return peers[0], peers[1], peers[2], call
	}
	run(t, "the best wins as soon as all have answered, and every loser is told", func(t *testing.T, w *world) {
		a, b, c, call := called(w, "9", "5", "")
		equal(t, c.last.Protocol, fipaContractNet)
		c.reply(acl.Refuse, "busy")
		equal(t, b.expect(acl.AcceptProposal, "5").InReplyTo, "r1")
		b.reply(acl.Inform, "receipt")
		equal(t, a.expect(acl.RejectProposal, "not chosen").InReplyTo, "r1")
		won := call.succeeds()
		equal(t, fmt.Sprintln(won.Bidder.Name, won.Offer, won.Result, call.took), "b@test 5 receipt 0s\n")
	})
	run(t, "a silent bidder does not stall the round, and late bids are rejected", func(t *testing.T, w *world) {
		a, b, c, call := called(w, "9", "", "")
		a.expect(acl.AcceptProposal, "")
		b.reply(acl.Propose, "1")
		b.expect(acl.RejectProposal, "too late")
		a.reply(acl.Inform, "")
		equal(t, call.succeeds().Offer, 9)
		equal(t, call.took, timeout)
		time.Sleep(time.Minute)
		c.reply(acl.Propose, "1")
		c.expect(acl.RejectProposal, "too late")
	})
	run(t, "a duplicate bid counts once", func(t *testing.T, w *world) {
		a, b, c, call := called(w, "9", "", "")
		a.reply(acl.Propose, "9")
		a.reply(acl.Propose, "1")
		time.Sleep(time.Second)
		b.reply(acl.Propose, "5")
		c.reply(acl.NotUnderstood, "")
		b.expect(acl.AcceptProposal, "")
		b.reply(acl.Propose, "5")
		b.reply(acl.Inform, "")
		equal(t, call.succeeds().Offer, 5)
		a.expect(acl.RejectProposal, "")
	})
	run(t, "a refused award goes to the next best", func(t *testing.T, w *world) {
		a, b, c, call := called(w, "7", "5", "9")
		b.expect(acl.AcceptProposal, "")
		b.reply(acl.Failure, "sold")
		a.expect(acl.AcceptProposal, "")
		a.reply(acl.Refuse, "sold")
		c.expect(acl.AcceptProposal, "")
		c.reply(acl.Inform, "")
		equal(t, call.succeeds().Offer, 9)
	})
	run(t, "a winner that has gone is passed over", func(t *testing.T, w *world) {
		a, b, _, call := called(w, "7", "5", "")
		b.Agent.Stop()
		a.expect(acl.AcceptProposal, "")
		a.reply(acl.Inform, "")
		equal(t, call.succeeds().Offer, 7)
	})
	run(t, "a silent winner is passed over once it confirms the cancel", func(t *testing.T, w *world) {
		a, b, _, call := called(w, "7", "5", "")
		b.expect(acl.AcceptProposal, "")
		b.expect(acl.Cancel, "")
		b.reply(acl.Inform, "")
		a.expect(acl.AcceptProposal, "")
		a.reply(acl.Inform, "")
		equal(t, call.succeeds().Offer, 7)
	})
	for _, answer := range []acl.Performative{"", acl.Failure} {
		run(t, "a winner that may have done the task is not passed over "+string(answer), func(t *testing.T, w *world) {
			a, b, _, call := called(w, "7", "5", "")
			b.expect(acl.AcceptProposal, "")
			if b.expect(acl.Cancel, ""); answer != "" {
				b.reply(answer, "")
			}
			a.expect(acl.RejectProposal, "")
			call.fails("from b@test", context.DeadlineExceeded)
			equal(t, errors.Is(call.err, protocols.ErrNoDeal), false)
		})
	}
	run(t, "a result that crosses the cancel counts", func(t *testing.T, w *world) {
		a, b, _, call := called(w, "7", "5", "")
		award := b.expect(acl.AcceptProposal, "")
		b.expect(acl.Cancel, "")
		b.Send(award.Reply(acl.Inform, "just made it"))
		equal(t, call.succeeds().Result, "just made it")
		b.reply(acl.Failure, "")
		a.expect(acl.RejectProposal, "")
	})
	run(t, "an expired bid is not awarded", func(t *testing.T, w *world) {
		a, b, _, call := called(w, "7", "", "")
		brief := b.last.Reply(acl.Propose, "5")
		brief.ReplyBy = time.Now().Add(time.Second)
		b.Send(brief)
		b.expect(acl.RejectProposal, "expired")
		a.expect(acl.AcceptProposal, "")
		a.reply(acl.Inform, "")
		equal(t, call.succeeds().Offer, 7)
	})
	run(t, "no deal says why, bidder by bidder", func(_ *testing.T, w *world) {
		peers := w.peers("a", "b", "c", "d")
		call := callForBids(w, "a", "b", "c", "d", "nobody")
		bid(peers, "cheap", "", "", "")
		peers[0].expect(acl.NotUnderstood, "cheap")
		peers[1].reply(acl.Refuse, "busy")
		peers[2].reply(acl.Inform, "")
		peers[2].expect(acl.NotUnderstood, "allows no inform")
		for _, text := range []string{"propose from a@", "refuse from b@", "inform from c@", "no reply from d@", "cannot deliver to nobody@"} {
			call.fails(text, protocols.ErrNoDeal)
		}
		callForBids(w).fails("there is no bid", protocols.ErrNoDeal)
	})
	run(t, "cancelled during the bidding", func(_ *testing.T, w *world) {
		a, b, c, call := called(w, "7", "", "")
		w.Settle()
		call.cancel()
		call.fails("", context.Canceled)
		a.expect(acl.RejectProposal, "")
		b.expect(acl.Cancel, "")
		b.reply(acl.Inform, "")
		c.reply(acl.Propose, "1")
		c.expect(acl.Cancel, "")
		c.expect(acl.RejectProposal, "")
	})
	run(t, "cancelled during the task", func(_ *testing.T, w *world) {
		a, b, _, call := called(w, "7", "5", "")
		b.expect(acl.AcceptProposal, "")
		call.cancel()
		b.expect(acl.Cancel, "")
		b.reply(acl.Inform, "")
		a.expect(acl.RejectProposal, "")
		call.fails("", context.Canceled)
	})
	for deadline, want := range map[time.Duration]time.Duration{4 * time.Second: 2 * time.Second, time.Hour: timeout} {
		run(t, fmt.Sprint("the bidding within a deadline of ", deadline), func(t *testing.T, w *world) {
			peers := w.peers("a", "b")
			call := start(w, func(ctx context.Context, a *platform.Agent) (deal, error) {
				ctx, cancel := context.WithTimeout(ctx, deadline)
				defer cancel()
				return jobs.Call(ctx, a, acl.To("a", "b"), "job", cmp.Compare)
			})
			bid(peers, "7", "")
			peers[0].expect(acl.AcceptProposal, "")
			peers[0].reply(acl.Inform, "")
			call.succeeds()
			equal(t, call.took, want)
		})
	}
	run(t, "brief bidding and long work", func(t *testing.T, w *world) {
		slow := protocols.ContractNet[string, int, string]{Timeout: time.Second, WorkTime: time.Minute}
		w.Spawn("backup", slow.Serve(bidding(9, nil)))
		p, silent := w.peer("p"), w.peer("silent")
		call := start(w, func(ctx context.Context, a *platform.Agent) (deal, error) {
			return slow.Call(ctx, a, acl.To("p", "silent", "backup"), "slow", cmp.Compare)
		})
		bid([]*peer{p, silent}, "1", "")
		p.expect(acl.AcceptProposal, "")
		time.Sleep(50 * time.Second)
		p.reply(acl.Failure, "")
		equal(t, call.succeeds().Offer, 9)
		equal(t, call.took, 61*time.Second)
	})
	run(t, "a third party cannot bid", func(_ *testing.T, w *world) {
		w.untidy = true
		a, _, _, call := called(w, "", "", "")
		w.peer("stranger").Send(a.last.Reply(acl.Propose, "1"))
		call.fails("", protocols.ErrNoDeal)
	})
}

func TestContractNetWithSeveralWinnersOrNone(t *testing.T) {
	opened := func(w *world, decide func(context.Context, *tender) ([]deal, error)) ([]*peer, *pending[[]deal]) {
		peers := w.peers("a", "b", "c")
		call := start(w, func(ctx context.Context, a *platform.Agent) ([]deal, error) {
			tender, err := jobs.Open(ctx, a, acl.To("a", "b", "c"), "job")
			if err != nil {
				return nil, err
			}
			defer tender.Close(ctx)
			return decide(ctx, tender)
		})
		bid(peers, "1", "2", "3")
		return peers, call
	}
	run(t, "two, of which one fails", func(t *testing.T, w *world) {
		peers, call := opened(w, func(ctx context.Context, tender *tender) ([]deal, error) {
			return tender.Accept(ctx, tender.Bids[1:]...)
		})
		peers[1].expect(acl.AcceptProposal, "")
		peers[2].expect(acl.AcceptProposal, "")
		peers[2].reply(acl.Inform, "done")
		peers[1].reply(acl.Failure, "broke")
		peers[0].expect(acl.RejectProposal, "")
		call.fails("broke")
		equal(t, len(call.result) == 1 && call.result[0].Offer == 3, true)
	})
	run(t, "none, and nothing more once closed", func(t *testing.T, w *world) {
		peers, call := opened(w, func(ctx context.Context, tender *tender) ([]deal, error) {
			equal(t, tender.Revise(ctx, "again", tender.Bids...) != nil, true)
			_, err := tender.Accept(ctx, tender.Bids[0], tender.Bids[0])
			equal(t, err != nil, true)
			tender.Close(ctx)
			return tender.Accept(ctx, tender.Bids[0])
		})
		for _, p := range peers {
			p.expect(acl.RejectProposal, "")
		}
		call.fails("a@test has no bid that is still open")
	})
}

func TestContractNetResponder(t *testing.T) {
	var verdicts chan error
	proposed := func(w *world, task string) *peer {
		verdicts = make(chan error, 10)
		w.Spawn("responder", jobs.Serve(bidding(17, verdicts)))
		p := w.peer("p")
		cfp := p.open(fipaContractNet, acl.CFP, task)
		p.Send(cfp)
		equal(w.t, p.expect(acl.Propose, "17").InReplyTo, cfp.ReplyWith)
		return p
	}
	for _, task := range []string{"job", "slow", "ponder"} {
		run(t, "a repeated award takes effect once: "+task, func(t *testing.T, w *world) {
			p := proposed(w, task)
			award := p.reply(acl.AcceptProposal, "")
			p.Send(award)
			equal(t, p.expect(acl.Inform, "done").InReplyTo, award.ReplyWith)
			p.Send(award)
			p.ExpectNone(time.Hour)
			equal(t, len(verdicts), 1)
			equal(t, <-verdicts, nil)
		})
		run(t, "cancelled before the award: "+task, func(t *testing.T, w *world) {
			p := proposed(w, task)
			p.reply(acl.Cancel, "")
			p.expect(acl.Inform, "")
			equal(t, <-verdicts, protocols.ErrCancelled)
			p.reply(acl.AcceptProposal, "")
			p.expect(acl.Failure, "no such bid")
		})
	}
	run(t, "cancelled during the task", func(t *testing.T, w *world) {
		p := proposed(w, "ponder")
		p.reply(acl.AcceptProposal, "")
		cancel := p.reply(acl.Cancel, "")
		equal(t, p.expect(acl.Inform, "").InReplyTo, cancel.ReplyWith)
	})
	run(t, "failure", func(_ *testing.T, w *world) {
		p := proposed(w, "fail")
		p.reply(acl.AcceptProposal, "")
		p.expect(acl.Failure, "sold meanwhile")
	})
	run(t, "rejected, twice", func(t *testing.T, w *world) {
		p := proposed(w, "job")
		p.Send(p.reply(acl.RejectProposal, ""))
		equal(t, <-verdicts, protocols.ErrRejected)
		p.ExpectNone(time.Hour)
	})
	run(t, "not understood", func(t *testing.T, w *world) {
		p := proposed(w, "job")
		p.reply(acl.CFP, "another")
		p.expect(acl.NotUnderstood, "allows no cfp")
		p.open(fipaContractNet, acl.NotUnderstood, "")
		equal(t, (<-verdicts).Error(), "not-understood from p@test")
	})
	run(t, "not awarded by a third party", func(t *testing.T, w *world) {
		proposed(w, "job")
		stranger := w.peer("stranger")
		stranger.open(fipaContractNet, acl.RejectProposal, "")
		stranger.open(fipaContractNet, acl.AcceptProposal, "")
		stranger.expect(acl.Failure, "no such bid")
		equal(t, len(verdicts), 0)
	})
	run(t, "refusals", func(_ *testing.T, w *world) {
		w.Spawn("responder", jobs.Serve(bidding(17, nil)))
		p := w.peer("p")
		p.open(fipaContractNet, acl.CFP, "refuse")
		p.expect(acl.Refuse, "no such thing")
		p.open(fipaContractNet, acl.CFP, "ignore")
		p.expect(acl.Refuse, "no bid")
	})
	run(t, "an award before the bid is out of turn", func(_ *testing.T, w *world) {
		w.Spawn("responder", jobs.Serve(bidding(17, nil)))
		p := w.peer("p")
		p.open(fipaContractNet, acl.CFP, "ponder")
		p.open(fipaContractNet, acl.AcceptProposal, "")
		p.expect(acl.NotUnderstood, "")
		p.expect(acl.Propose, "")
		p.ExpectNone(time.Hour)
	})
	run(t, "every bid expires, whatever the reply-by, and a later award fails", func(t *testing.T, w *world) {
		verdicts := make(chan error, 10)
		w.Spawn("responder", jobs.Serve(bidding(17, verdicts)))
		p, now := w.peer("p"), time.Now()
		for i, replyBy := range []time.Time{now.AddDate(50, 0, 0), now.Add(time.Minute), {}, now.Add(-time.Hour)} {
			p.send(acl.Message{Performative: acl.CFP, Receivers: acl.To("responder"), Protocol: fipaContractNet, ConversationID: fmt.Sprint(i), ReplyBy: replyBy})
			p.expect(acl.Propose, "")
		}
		equal(t, p.last.ReplyBy.Sub(now), time.Minute)
		for _, want := range []time.Duration{time.Minute, time.Minute, 2 * time.Minute, 61 * time.Minute} {
			equal(t, <-verdicts, protocols.ErrExpired)
			equal(t, time.Since(now), want)
		}
		p.reply(acl.AcceptProposal, "")
		p.expect(acl.Failure, "expired")
	})
	run(t, "an initiator that has gone frees the bid at once", func(t *testing.T, w *world) {
		verdicts := make(chan error, 1)
		w.Spawn("responder", jobs.Serve(bidding(17, verdicts)))
		p := w.peer("p")
		p.open(fipaContractNet, acl.CFP, "ponder")
		p.Agent.Stop()
		_, undelivered := errors.AsType[*platform.DeliveryError](<-verdicts)
		equal(t, undelivered, true)
	})
}

// Each seller holds a unit for as long as its bid stands, so no unit can be sold twice or stay held.
func TestOverlappingAwardsNeverBookTheSameCapacity(t *testing.T) {
	const sellers, units, buyers = 4, 5, 40
	for name, faults := range map[string]platformtest.Faults{
		"clean":    {},
		"repeated": {Repeat: 0.5, Jitter: time.Second},
		"lossy":    {Loss: 0.1, Repeat: 0.2, Jitter: 20 * time.Second},
	} {
		run(t, name, func(t *testing.T, w *world) {
			var held, sold [sellers]int
			var names []string
			var total atomic.Int64
			for i := range sellers {
				names = append(names, fmt.Sprint("seller", i))
				w.Spawn(names[i], jobs.Serve(func(ctx context.Context, cfp *call) (string, error) {
					if held[i]+sold[i] == units {
						return "", protocols.Refuse("sold out")
					}
					held[i]++
					defer func() { held[i]-- }()
					if err := cfp.Propose(ctx, i); err != nil {
						return "", err
					}
					sold[i]++
					total.Add(1)
					return fmt.Sprint(i, sold[i]), nil
				}))
			}
			w.SetFaults(faults)
			var calls []*pending[deal]
			for i := range buyers {
				calls = append(calls, callForBids(w, names...))
				time.Sleep(time.Duration(i%3) * 10 * time.Second)
			}
			time.Sleep(time.Hour)
			w.Settle()
			receipts, undecided := map[string]bool{}, 0
			for _, call := range calls {
				if <-call.done; call.err == nil {
					equal(t, receipts[call.result.Result], false)
					receipts[call.result.Result] = true
				} else if !errors.Is(call.err, protocols.ErrNoDeal) {
					undecided++
				}
			}
			equal(t, held, [sellers]int{})
			if total := int(total.Load()); total < len(receipts) || total > len(receipts)+undecided || faults.Loss == 0 && len(receipts) != sellers*units {
				t.Errorf("%d units are sold, for %d deals and %d undecided awards", total, len(receipts), undecided)
			}
			equal(t, name == "clean" && w.Container("main").Stats().DeadLetters > 0, false)
		})
	}
}

func TestContractNetAcrossContainersAndPlatforms(t *testing.T) {
	run(t, "the best bidder's container crashes before the award", func(t *testing.T, w *world) {
		initiator := w.Probe("initiator").Agent
		verdicts := make(chan error, 1)
		var bidders []acl.AID
		for price, cfg := range []platform.Config{{Name: "doomed", Platform: "test"}, {Name: "far", Platform: "far"}, {Name: "near", Platform: "test"}} {
			bidder, err := w.Start(cfg).Spawn(cfg.Name, jobs.Serve(bidding(price, map[int]chan error{2: verdicts}[price])))
			if err != nil {
				t.Fatal(err)
			}
			bidders = append(bidders, bidder.ID())
		}
		tender, err := jobs.Open(t.Context(), initiator, bidders, "job")
		if err != nil || len(tender.Bids) != 3 {
			t.Fatal(tender, err)
		}
		w.Crash("doomed")
		won, err := tender.Award(t.Context(), cmp.Compare)
		tender.Close(t.Context())
		equal(t, fmt.Sprintln(won.Bidder.Name, won.Result, err), "far@far done <nil>\n")
		equal(t, <-verdicts, protocols.ErrRejected)
	})
}

func TestIteratedContractNet(t *testing.T) {
	const protocol = "fipa-iterated-contract-net"
	var haggle protocols.IteratedContractNet[string, int, string]
	// twoRounds asks again those who bid under 10.
	twoRounds := func(w *world, bidders ...string) *pending[deal] {
		return start(w, func(ctx context.Context, a *platform.Agent) (deal, error) {
			tender, err := haggle.Open(ctx, a, acl.To(bidders...), "first")
			if err != nil {
				return deal{}, err
			}
			defer tender.Close(ctx)
			var keep []protocols.Bid[int]
			for _, bid := range tender.Bids {
				if bid.Offer < 10 {
					keep = append(keep, bid)
				}
			}
			if err := tender.Revise(ctx, "second", keep...); err != nil {
				return deal{}, err
			}
			return tender.Award(ctx, cmp.Compare)
		})
	}
	run(t, "one round rejects some and calls the rest again", func(t *testing.T, w *world) {
		peers := w.peers("a", "b", "c", "late")
		a, b, c, late := peers[0], peers[1], peers[2], peers[3]
		call := twoRounds(w, "a", "b", "c", "late")
		bid(peers, "8", "9", "20", "")
		equal(t, a.last.Protocol, protocol)
		stale := a.last.Reply(acl.Propose, "8")
		c.expect(acl.RejectProposal, "")
		equal(t, a.expect(acl.CFP, "second").InReplyTo, "r1")
		a.Send(stale)
		late.reply(acl.Propose, "1")
		late.expect(acl.RejectProposal, "too late")
		a.reply(acl.Propose, "7")
		b.expect(acl.CFP, "second")
		b.reply(acl.Propose, "6")
		b.expect(acl.AcceptProposal, "6")
		b.reply(acl.Inform, "")
		equal(t, a.expect(acl.RejectProposal, "").InReplyTo, "r2")
		equal(t, call.succeeds().Offer, 6)
	})
	run(t, "all refuse the second call, or none gets it", func(_ *testing.T, w *world) {
		a, call := w.peer("a"), twoRounds(w, "a")
		bid([]*peer{a}, "8")
		a.expect(acl.CFP, "second")
		a.reply(acl.Refuse, "no lower")
		call.fails("no lower", protocols.ErrNoDeal)
		call = twoRounds(w, "a")
		bid([]*peer{a}, "80")
		a.expect(acl.RejectProposal, "")
		call.fails("", protocols.ErrNoDeal)
	})
	for name, handle := range map[string]func(context.Context, *call) (string, error){
		"called anew": func(ctx context.Context, cfp *call) (string, error) {
			if cfp.Round > 2 {
				return "", protocols.Refuse("no lower")
			}
			return cfp.Content, cfp.Propose(ctx, 10-cfp.Round)
		},
		"in a loop": func(ctx context.Context, cfp *call) (string, error) {
			for price := 9; price > 7; price-- {
				if err := cfp.Propose(ctx, price); !errors.Is(err, protocols.ErrRevised) {
					return cfp.Content, err
				}
			}
			return "", protocols.Refuse("no lower")
		},
	} {
		run(t, "responder "+name, func(t *testing.T, w *world) {
			w.Spawn("responder", haggle.Serve(handle))
			won := twoRounds(w, "responder").succeeds()
			equal(t, fmt.Sprint(won.Offer, won.Result), "8second")
			p := w.peer("p")
			first := p.open(protocol, acl.CFP, "job")
			p.expect(acl.Propose, "9")
			p.Send(first)
			second := p.reply(acl.CFP, "job")
			equal(t, p.expect(acl.Propose, "8").InReplyTo, second.ReplyWith)
			p.reply(acl.CFP, "job")
			p.expect(acl.Refuse, "no lower")
		})
	}
}
