package protocols_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
	"github.com/nephrite-agents/nephrite/protocols"
)

const (
	hop = 10 * time.Millisecond
	// workTime is long enough that no handler ends a conversation by finishing.
	workTime = 40 * time.Minute
)

var patient = protocols.Options{WorkTime: 12 * time.Minute, Idle: 15 * time.Minute, Timeout: 5 * time.Minute}

// handlers keeps count of a responder's conversations, and of how they ended.
type handlers struct {
	open   int
	causes []error
}

func (h *handlers) hold(ctx context.Context, converse func() error) error {
	h.open++
	err := converse()
	if errors.Is(err, context.Canceled) {
		err = context.Cause(ctx)
	}
	h.open, h.causes = h.open-1, append(h.causes, err)
	return err
}

func (h *handlers) work(ctx context.Context, in *protocols.Incoming[int]) (int, error) {
	return 0, h.hold(ctx, func() error { return cmp.Or(in.Agree(ctx), in.Agent.Sleep(ctx, workTime)) })
}

func (h *handlers) bid(ctx context.Context, cfp *protocols.CFP[int, int]) (int, error) {
	return 0, h.hold(ctx, func() error {
		err := cfp.Propose(ctx, 1)
		for errors.Is(err, protocols.ErrRevised) {
			err = cfp.Propose(ctx, 1)
		}
		if err != nil {
			return err
		}
		return cfp.Agent.Sleep(ctx, workTime)
	})
}

func (h *handlers) bidUpTo2(ctx context.Context, lot *protocols.Lot[int, int]) error {
	return h.hold(ctx, func() error { return only(lot.BidUpTo(ctx, 2)) })
}

// find takes a hop, and names a worker in the middleman's container.
func (h *handlers) find(ctx context.Context, in *protocols.Incoming[int]) ([]acl.AID, error) {
	return acl.To("worker"), h.hold(ctx, func() error { return in.Agent.Sleep(ctx, hop) })
}

func only[V any](_ V, err error) error { return err }

// conversation is both roles of a protocol, and the hops that it takes to its long wait or its end.
type conversation struct {
	hops  int
	serve func(*handlers) platform.Behaviour
	call  func(ctx context.Context, a *platform.Agent, to acl.AID) error
}

func conversations() map[string]conversation {
	var (
		request     = protocols.Request[int, int](patient)
		query       = protocols.Query[int, int](patient)
		requestWhen = protocols.RequestWhen[int, int](patient)
		propose     = protocols.Propose[int](patient)
		subscribe   = protocols.Subscribe[int, int](patient)
		net         = protocols.ContractNet[int, int, int](patient)
		iterated    = protocols.IteratedContractNet[int, int, int](patient)
		english     = protocols.EnglishAuction[int, int](patient)
		dutch       = protocols.DutchAuction[int, int](patient)
		brokering   = protocols.Brokering[int, int, int](patient)
		recruiting  = protocols.Recruiting[int, int, int](patient)
	)
	type (
		ctx   = context.Context
		agent = *platform.Agent
	)
	return map[string]conversation{
		"request": {2, func(h *handlers) platform.Behaviour { return request.Serve(h.work) },
			func(ctx ctx, a agent, to acl.AID) error { return only(request.Call(ctx, a, to, 1)) }},
		"query": {2, func(h *handlers) platform.Behaviour { return query.Serve(h.work) },
			func(ctx ctx, a agent, to acl.AID) error { return only(query.Call(ctx, a, to, 1)) }},
		"request-when": {2, func(h *handlers) platform.Behaviour { return requestWhen.Serve(h.work) },
			func(ctx ctx, a agent, to acl.AID) error { return only(requestWhen.Call(ctx, a, to, 1)) }},
		"propose": {1, func(h *handlers) platform.Behaviour {
			return propose.Serve(func(ctx ctx, in *protocols.Incoming[int]) error { return only(h.work(ctx, in)) })
		}, func(ctx ctx, a agent, to acl.AID) error { return propose.Call(ctx, a, to, 1) }},
		"subscribe": {2, func(h *handlers) platform.Behaviour {
			return subscribe.Serve(func(ctx ctx, sub *protocols.Subscription[int, int]) error {
				return cmp.Or(sub.Notify(ctx, 1), only(h.work(ctx, &sub.Incoming)))
			})
		}, func(ctx ctx, a agent, to acl.AID) (last error) {
			for _, last = range subscribe.Call(ctx, a, to, 1) {
				continue
			}
			return last
		}},
		"contract net": {3, func(h *handlers) platform.Behaviour { return net.Serve(h.bid) },
			func(ctx ctx, a agent, to acl.AID) error { return only(net.Call(ctx, a, []acl.AID{to}, 1, nil)) }},
		"iterated contract net": {5, func(h *handlers) platform.Behaviour { return iterated.Serve(h.bid) },
			func(ctx ctx, a agent, to acl.AID) error {
				tender, err := iterated.Open(ctx, a, []acl.AID{to}, 1)
				if err != nil {
					return err
				}
				defer tender.Close(ctx)
				return cmp.Or(tender.Revise(ctx, 2, tender.Bids...), only(tender.Award(ctx, nil)))
			}},
		"English auction": {5, func(h *handlers) platform.Behaviour { return english.Serve(h.bidUpTo2) },
			func(ctx ctx, a agent, to acl.AID) error {
				return only(english.Call(ctx, a, []acl.AID{to}, 1, protocols.Prices[int]{Start: 1, Step: 1}))
			}},
		"Dutch auction": {5, func(h *handlers) platform.Behaviour { return dutch.Serve(h.bidUpTo2) },
			func(ctx ctx, a agent, to acl.AID) error {
				return only(dutch.Call(ctx, a, []acl.AID{to}, 1, protocols.Prices[int]{Start: 3, Step: 1, Reserve: 2}))
			}},
		"brokering": {4, func(h *handlers) platform.Behaviour { return brokering.Serve(h.find) },
			func(ctx ctx, a agent, to acl.AID) error { return only(brokering.Call(ctx, a, to, 1, 1)) }},
		"recruiting": {4, func(h *handlers) platform.Behaviour { return recruiting.Serve(h.find) },
			func(ctx ctx, a agent, to acl.AID) error { return only(recruiting.Call(ctx, a, to, 1, 1)) }},
	}
}

// mishap is what befalls one side.
type mishap struct {
	name string
	// platform is the responder's. The initiator's is "test".
	platform string
	befall   func(w *platformtest.World, victim *platform.Agent)
	// within is how soon the other side must have ended.
	within time.Duration
}

func kill(w *platformtest.World, victim *platform.Agent)  { w.Crash(victim.Container().Name()) }
func cut(w *platformtest.World, victim *platform.Agent)   { w.Partition(victim.Container().Name()) }
func stall(_ *platformtest.World, victim *platform.Agent) { victim.Suspend() }

var mishaps = []mishap{
	{"killed", "test", kill, 10 * time.Second},
	{"cut off", "test", cut, 10 * time.Second},
	// No membership tells of these, so heartbeats and the protocols' own deadlines must.
	{"killed on another platform", "other", kill, 23 * time.Minute},
	{"cut off on another platform", "other", cut, 23 * time.Minute},
	{"stalled", "test", stall, 25 * time.Minute},
}

func TestEitherSideEndsWhateverBefallsTheOtherAtAnyStep(t *testing.T) {
	for name, c := range conversations() {
		for _, m := range mishaps {
			if name == "recruiting" {
				// The initiator does not know whom it waits for, so it cannot hear of that one's loss.
				m.within = max(m.within, patient.Timeout)
			}
			for _, victim := range []string{"initiator", "responder"} {
				for step := range c.hops + 1 {
					t.Run(fmt.Sprintf("%s/%s %s at %d", name, victim, m.name, step), func(t *testing.T) {
						platformtest.Run(t, func(t *testing.T, w *platformtest.World) { c.suffer(t, w, m, victim, step) })
					})
				}
			}
		}
	}
}

func (c conversation) suffer(t *testing.T, w *platformtest.World, m mishap, victim string, step int) {
	var h, workers handlers
	far := w.Start(platform.Config{Name: "far", Platform: m.platform})
	responder, err := far.Spawn("responder", c.serve(&h))
	if err = cmp.Or(err, only(far.Spawn("worker", protocols.Request[int, int](patient).Serve(workers.work)))); err != nil {
		t.Fatal(err)
	}
	w.Container("main")
	w.Settle()
	w.SetFaults(platformtest.Faults{Delay: hop})
	ended := make(chan error, 1)
	initiator := w.Spawn("initiator", func(ctx context.Context, a *platform.Agent) error {
		ended <- c.call(ctx, a, responder.ID())
		return a.Await(ctx, func() bool { return false })
	})
	agents := map[string]*platform.Agent{"initiator": initiator, "responder": responder}

	time.Sleep(hop/2 + time.Duration(step)*hop)
	m.befall(w, agents[victim])
	time.Sleep(m.within)
	w.Settle()

	switch {
	case victim == "initiator":
		equal(t, h.open+workers.open, 0)
		for _, cause := range append(h.causes, workers.causes...) {
			wantCause(t, cause)
		}
	case len(ended) == 0:
		t.Errorf("the call has not ended after %v", m.within)
	default:
		wantCause(t, <-ended)
	}

	w.Crash(agents[victim].Container().Name())
	time.Sleep(6 * time.Minute) // late answers are met for five
	w.Settle()
	wantNoConversation(t)
}

// wantCause takes success, or an error that a caller can test for.
func wantCause(t *testing.T, err error) {
	t.Helper()
	causes := []error{
		platform.ErrPartnerLost, platform.ErrUnreachable, platform.ErrUnread, platform.ErrNoSuchAgent, context.DeadlineExceeded,
		protocols.ErrExpired, protocols.ErrCancelled, protocols.ErrNoDeal,
	}
	if err != nil && !slices.ContainsFunc(causes, func(cause error) bool { return errors.Is(err, cause) }) {
		t.Errorf("the error %q has no cause to test for", err)
	}
}

var stacks = make([]byte, 1<<20)

func wantNoConversation(t *testing.T) {
	t.Helper()
	all := string(stacks[:runtime.Stack(stacks, true)])
	for _, frame := range []string{"protocols.(*call)", "protocols.(*session)", "protocols.(*server).work"} {
		if strings.Contains(all, frame) {
			t.Errorf("a goroutine is left in %s:\n%s", frame, all)
		}
	}
}

func TestAQuietSubscriptionOutlivesNeitherSideOnAnotherPlatform(t *testing.T) {
	for _, victim := range []string{"main", "far"} {
		run(t, victim+" restarts", func(t *testing.T, w *world) {
			far, open := w.Start(platform.Config{Name: "far", Platform: "far"}), 0
			publisher, _ := far.Spawn("publisher", ticker(&open))
			call := start(w, func(ctx context.Context, a *platform.Agent) (_ int, last error) {
				for _, last = range ticks.Call(ctx, a, publisher.ID(), "hours") {
					continue
				}
				return 0, last
			})
			time.Sleep(30*time.Minute + time.Second)
			w.Crash(victim)
			w.Start(platform.Config{Name: victim, Platform: map[string]string{"main": "test", "far": "far"}[victim]})
			time.Sleep(3 * time.Minute)
			w.Settle()
			equal(t, open, 0)
			if victim == "far" {
				call.fails("lost publisher@far: no sign of life for 3m", platform.ErrPartnerLost)
				equal(t, call.took, 33*time.Minute)
			}
		})
	}
}

func TestAWinnerThatIsLost(t *testing.T) {
	net := protocols.ContractNet[int, int, int](patient)
	for name, awarded := range map[string]bool{"before its award is passed over": false, "after its award is not": true} {
		run(t, name, func(t *testing.T, w *world) {
			w.untidy = true
			_, _ = w.Container("far").Spawn("first", net.Serve(new(handlers).bid))
			w.Spawn("second", net.Serve(func(ctx context.Context, cfp *protocols.CFP[int, int]) (int, error) { return 2, cfp.Propose(ctx, 2) }))
			call := start(w, func(ctx context.Context, a *platform.Agent) (protocols.Deal[int, int], error) {
				tender, _ := net.Open(ctx, a, acl.To("first", "second"), 1)
				defer tender.Close(ctx)
				if !awarded {
					_ = a.Sleep(ctx, time.Minute)
				}
				return tender.Award(ctx, cmp.Compare)
			})
			time.Sleep(time.Second)
			w.Crash("far")
			if awarded {
				call.fails("lost first@test: the platform has dropped its container far", protocols.ErrUndecided, platform.ErrPartnerLost)
			} else {
				equal(t, call.succeeds().Result, 2)
			}
		})
	}
}
