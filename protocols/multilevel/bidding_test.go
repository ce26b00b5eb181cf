package multilevel_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

func TestTheCheapestChainWinsAndEveryLoserIsTold(t *testing.T) {
	run(t, func(t *testing.T, m *market) {
		m.add("a", broker("cheap", "dear"))
		m.add("b", broker("dear"))
		m.add("cheap", shop(10, 9))
		m.add("dear", shop(20, 9))
		began := time.Now()
		m.wantPrice(21, 2, "a", "b")
		m.want("customer", "a", "cheap")
		if m.wantIdle("b", "dear"); time.Since(began) > 0 {
			t.Errorf("it waited %v on timers", time.Since(began))
		}
	})
}

func TestTheNextBestGetsARefusedAward(t *testing.T) {
	run(t, func(_ *testing.T, m *market) {
		m.add("a", broker("cheap", "dear"))
		m.add("cheap", shop(10, 1))
		m.add("dear", shop(20, 9))
		m.wantPrice(41, 2, "a")
		m.want("customer", "a", "dear")
	})
}

func TestASplitAwardIsAllOrNothing(t *testing.T) {
	run(t, func(t *testing.T, m *market) {
		m.add("a", broker("left"))
		m.add("left", shop(10, 5))
		m.add("right", shop(20, 4))
		split := func(ctx context.Context, p *party) error {
			_, err := p.Buy(ctx, func(ctx context.Context, j *job) error {
				offers, err := cheapest(ctx, j, 5, "a", "right")
				if len(offers) < 2 {
					return cmp.Or(err, errors.New("a seller is missing"))
				}
				_, first := j.Award(ctx, 2, offers[0])
				_, second := j.Award(ctx, 3, offers[1])
				return errors.Join(first, second)
			})
			return err
		}
		must(t, m.as("customer", split))
		if err := m.as("customer", split); err == nil {
			t.Fatal("the second half was sold twice")
		}
		m.want("customer", "a", "left", "right")
	})
}

func TestACounterOfferCanBeTaken(t *testing.T) {
	run(t, func(t *testing.T, m *market) {
		m.add("haggler", func(ctx context.Context, j *job) error {
			if _, err := j.Propose(ctx, 10); err != nil {
				return err
			}
			if _, err := j.Propose(ctx, 15); err != nil {
				return err
			}
			return j.Hold(ctx, 15)
		})
		must(t, m.as("customer", func(ctx context.Context, p *party) error {
			_, err := p.Buy(ctx, func(ctx context.Context, j *job) error {
				err := purchase(1, new(int), "haggler")(ctx, j)
				counter, ok := errors.AsType[*multilevel.CounterOffer[int]](err)
				if !ok || counter.Offer.Bid != 15 {
					return fmt.Errorf("no counter-offer of 15: %w", err)
				}
				_, err = j.Award(ctx, 1, counter.Offer)
				return err
			})
			return err
		}))
		m.want("customer", "haggler")
	})
}

func TestARoundRejectsSomeAndCallsTheRestAgain(t *testing.T) {
	run(t, func(t *testing.T, m *market) {
		m.add("a", broker("cheap"))
		m.add("cheap", shop(10, 9))
		m.add("dear", shop(20, 9))
		ask := func(name string, units int) multilevel.Request[int] {
			return multilevel.Request[int]{Agent: acl.AID{Name: name}, Task: units}
		}
		var second []offer
		must(t, m.as("customer", func(ctx context.Context, p *party) error {
			_, err := p.Buy(ctx, func(ctx context.Context, j *job) error {
				j.Reject(j.CallEach(ctx, ask("a", 1), ask("dear", 1))[1])
				second = j.CallEach(ctx, ask("a", 3), ask("dear", 3))
				return j.AwardEach(ctx, ask("a", 3))[0].Err
			})
			return err
		}))
		if second[0].Bid != 31 || !errors.Is(second[1].Err, multilevel.ErrRejected) {
			t.Errorf("the second round gave %+v", second)
		}
		m.want("customer", "a", "cheap")
		m.wantIdle("dear")
	})
}

func TestACycleIsRefusedByName(t *testing.T) {
	run(t, func(t *testing.T, m *market) {
		m.add("a", broker("b"))
		m.add("b", broker("c"))
		m.add("c", broker("a", "shop"))
		_, err := m.buy(1, "a")
		wantText(t, err, "cycle: a needs b needs c needs a")
		m.add("shop", shop(10, 1))
		m.wantPrice(13, 1, "a")
	})
}

func TestDeadlinesShrinkAndStillLeaveTimeAtLevel80(t *testing.T) {
	const levels = 80
	run(t, func(t *testing.T, m *market) {
		level := func(n int) string { return fmt.Sprint("level-", n) }
		brokers := m.Container("brokers")
		for n := 1; n < levels; n++ {
			_, err := brokers.Spawn(level(n), multilevel.Serve(config{Ontology: ontology, Work: broker(level(n + 1))}))
			must(t, err)
		}
		_, err := brokers.Spawn(level(levels), multilevel.Serve(config{Ontology: ontology, Work: broker("shop", "silent")}))
		must(t, err)
		m.add("shop", shop(10, 9))
		m.Probe("silent")
		m.Settle()
		var mu sync.Mutex
		deadlines := map[string]time.Time{}
		stop := brokers.Sniff(func(to acl.AID, call acl.Message) {
			mu.Lock()
			defer mu.Unlock()
			if call.Performative == acl.CFP {
				deadlines[to.Local()] = call.ReplyBy
			}
		})
		began := time.Now()
		m.wantPrice(10+levels, 1, level(1))
		stop()
		for n := 1; n < levels; n++ {
			if !deadlines[level(n+1)].Before(deadlines[level(n)]) {
				t.Fatalf("level %d has no less time than level %d", n+1, n)
			}
		}
		if left := deadlines["shop"].Sub(began); left < 4*time.Second {
			t.Errorf("the leaf had %v of 30 s", left)
		}

		m.configs["customer"] = config{MaxDepth: 5}
		m.restart("customer")
		_, err = m.buy(1, level(1))
		wantText(t, err, "level-5 cannot subcontract: the limit is 5 levels")
	})
}

func TestALateBidIsRejectedAndADuplicateCountsOnce(t *testing.T) {
	run(t, func(t *testing.T, m *market) {
		late, twice := m.Probe("late"), m.Probe("twice")
		m.Settle()
		var offers []offer
		done := make(chan error)
		go func() {
			done <- m.as("customer", func(ctx context.Context, p *party) error {
				_, err := p.Buy(ctx, func(ctx context.Context, j *job) (err error) {
					offers, err = cheapest(ctx, j, 1, "late", "twice", "twice")
					return err
				})
				return err
			})
		}()
		call, bid := late.Expect(acl.ByAct(acl.CFP)), twice.Expect(acl.ByAct(acl.CFP)).Reply(acl.Propose, "(5)")
		twice.Send(bid)
		twice.Send(bid)
		if must(t, <-done); len(offers) != 1 {
			t.Fatalf("the offers are %+v", offers)
		}
		twice.Expect(acl.ByAct(acl.RejectProposal))
		for late.Expect(acl.ByAct(acl.CFP, acl.Cancel)).Performative == acl.CFP {
			continue
		}
		late.Send(call.Reply(acl.Propose, "(1)"))
		late.Expect(acl.ByAct(acl.RejectProposal))
	})
}

func plainCall(to, conversation, content string) acl.Message {
	return acl.Message{
		Performative: acl.CFP, Receivers: acl.To(to), Protocol: "fipa-contract-net", Ontology: ontology,
		Language: "json", ConversationID: conversation, Content: content,
	}
}

func TestEveryWaitOfABidderEnds(t *testing.T) {
	run(t, func(_ *testing.T, m *market) {
		m.add("shop", shop(10, 9))
		buyer := m.Probe("buyer")
		past := plainCall("shop", "past", "1")
		past.ReplyBy = time.Now().Add(-time.Second)
		buyer.Send(past)
		buyer.Expect(acl.ByAct(acl.Refuse))
		buyer.Send(plainCall("shop", "garbled", "one"))
		buyer.Expect(acl.ByAct(acl.NotUnderstood))

		buyer.Send(plainCall("shop", "no reply-by", "1"))
		bid := buyer.Expect(acl.ByAct(acl.Propose))
		time.Sleep(61 * time.Second)
		m.wantIdle("shop")
		buyer.Send(bid.Reply(acl.AcceptProposal, ""))
		buyer.Expect(acl.ByAct(acl.Failure))
		m.want()
	})
}

func TestRepeatedAwardsAndCancelsTakeEffectOnceAndOnlyForTheirBuyer(t *testing.T) {
	run(t, func(_ *testing.T, m *market) {
		m.add("a", broker("shop"))
		m.add("shop", shop(10, 9))
		buyer, stranger := m.Probe("buyer"), m.Probe("stranger")
		buyer.Send(plainCall("a", "deal", "2"))
		bid := buyer.Expect(acl.ByAct(acl.Propose))
		stranger.Send(bid.Reply(acl.AcceptProposal, ""))
		stranger.Expect(acl.ByAct(acl.Failure))
		for range 2 {
			buyer.Send(bid.Reply(acl.AcceptProposal, ""))
			buyer.Expect(acl.ByAct(acl.Inform))
			m.want("a", "shop")
		}
		stranger.Send(bid.Reply(acl.Cancel, ""))
		stranger.Expect(acl.ByAct(acl.Inform)) // as for any conversation that is not its own
		m.want("a", "shop")
		for range 2 {
			buyer.Send(bid.Reply(acl.Cancel, ""))
			buyer.Expect(acl.ByAct(acl.Inform))
			m.wantIdle("a", "shop")
		}
	})
}

func TestOnePlatformCannotOpenJobsWithoutLimit(t *testing.T) {
	run(t, func(t *testing.T, m *market) {
		m.addWith("shop", config{Work: shop(10, 9), MaxJobs: 2})
		partner := m.Start(platform.Config{Name: "partner", Platform: "partner"})
		for i, want := range []acl.Performative{acl.Propose, acl.Propose, acl.Refuse} {
			buyer, call := m.ProbeIn(partner, fmt.Sprint("buyer-", i)), plainCall("", "greedy", "1")
			call.Receivers = []acl.AID{m.agents["shop"].ID()}
			buyer.Send(call)
			if answer := buyer.Expect(acl.ByAct(want)); want == acl.Refuse && !strings.Contains(answer.Content, "2 bids are open") {
				t.Errorf("the refusal is %q", answer.Content)
			}
		}
		m.wantPrice(10, 1, "shop")
	})
}

var plain = protocols.ContractNet[int, int, string]{Ontology: ontology}

func TestAPlainResponderIsALeaf(t *testing.T) {
	run(t, func(t *testing.T, m *market) {
		var outcomes []string
		responder := func(name string, price int, failure error) {
			m.Spawn(name, plain.Serve(func(ctx context.Context, cfp *protocols.CFP[int, int]) (string, error) {
				if err := cfp.Propose(ctx, price); err != nil {
					outcomes = append(outcomes, name+" lost")
					return "", err
				}
				outcomes = append(outcomes, name+" won")
				return "done", failure
			}))
		}
		responder("plain", 5, nil)
		responder("flaky", 3, errors.New("out of order"))
		m.add("a", broker("plain"))
		m.add("b", broker("flaky", "shop"))
		m.add("shop", shop(10, 9))

		id := m.reserve(time.Minute, "a")
		must(t, m.as("customer", func(ctx context.Context, p *party) error { return p.Cancel(ctx, id) }))
		m.want()
		m.wantPrice(6, 1, "a")
		m.wantPrice(11, 1, "b") // its failure at the commit releases the chain, and the next best wins
		m.want("customer", "customer", "a", "b", "shop")
		if got := strings.Join(outcomes, ", "); got != "plain lost, plain won, flaky won" {
			t.Errorf("the responders saw: %s", got)
		}
	})
}

func TestAPlainInitiatorIsTheCustomer(t *testing.T) {
	run(t, func(t *testing.T, m *market) {
		m.add("a", broker("cheap"))
		m.add("cheap", shop(10, 9))
		m.add("dear", shop(20, 9))
		initiator := protocols.ContractNet[int, int, int]{Ontology: ontology}
		deal, err := initiator.Call(t.Context(), m.Probe("initiator").Agent, acl.To("a", "dear"), 2, cmp.Compare)
		if must(t, err); deal.Offer != 21 || deal.Result != 21 {
			t.Errorf("the deal is %+v", deal)
		}
		m.want("a", "cheap")
		m.wantIdle("dear")
	})
}
