package protocols_test

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
	"github.com/nephrite-agents/nephrite/protocols"
)

const fipaRequest = "fipa-request"

var chores protocols.Request[string, int]

func askChore(w *world, task string) *pending[int] {
	return start(w, func(ctx context.Context, a *platform.Agent) (int, error) { return chores.Call(ctx, a, responder, task) })
}

// worker does as each task says, and its result counts the tasks that it has finished.
func worker() func(context.Context, *protocols.Incoming[string]) (int, error) {
	done := 0
	return func(ctx context.Context, in *protocols.Incoming[string]) (_ int, err error) {
		switch in.Content {
		case "refuse":
			err = protocols.Refuse("not today")
		case "puzzle":
			err = protocols.NotUnderstood("no such task")
		case "fail":
			err = errors.New("it broke")
		case "panic":
			panic("secret")
		case "regret":
			err = errors.Join(in.Agree(ctx), protocols.Refuse("on second thoughts"))
		case "slow":
			err = errors.Join(in.Agree(ctx), in.Agree(ctx), in.Agent.Sleep(ctx, 20*time.Second))
		case "stubborn":
			_ = in.Agent.Sleep(ctx, time.Hour)
		case "endless":
			err = in.Agent.Await(ctx, func() bool { return false })
		}
		if err == nil {
			done++
		}
		return done, err
	}
}

func TestRequestInitiator(t *testing.T) {
	asked := func(w *world) (*peer, *pending[int]) {
		p, call := w.peer("responder"), askChore(w, "sweep")
		p.expect(acl.Request, "sweep")
		return p, call
	}
	run(t, "result with no agree", func(t *testing.T, w *world) {
		p, call := asked(w)
		equal(t, p.last.Protocol, fipaRequest)
		equal(t, time.Until(p.last.ReplyBy), timeout)
		p.reply(acl.Inform, " 7\n")
		equal(t, call.succeeds(), 7)
	})
	run(t, "each call has its own conversation", func(t *testing.T, w *world) {
		p, one := asked(w)
		first, two := p.last, askChore(w, "dust")
		if second := p.expect(acl.Request, "dust"); first.ConversationID == "" || first.ConversationID == second.ConversationID {
			t.Errorf("the ids are %q and %q", first.ConversationID, second.ConversationID)
		}
		p.reply(acl.Inform, "2")
		p.Send(first.Reply(acl.Inform, "1"))
		equal(t, one.succeeds(), 1)
		equal(t, two.succeeds(), 2)
	})
	run(t, "agree starts the wait afresh, once", func(t *testing.T, w *world) {
		p, call := asked(w)
		for range 2 {
			time.Sleep(20 * time.Second)
			p.reply(acl.Agree, "")
		}
		call.fails("no reply from responder@test", context.DeadlineExceeded)
		equal(t, call.took, 50*time.Second)
		p.expect(acl.Cancel, "")
	})
	for _, act := range []acl.Performative{acl.Refuse, acl.Failure, acl.NotUnderstood} {
		run(t, string(act), func(t *testing.T, w *world) {
			p, call := asked(w)
			if act == acl.Failure {
				p.reply(acl.Agree, "")
			}
			p.reply(act, "because")
			call.fails("because")
			reply, ok := errors.AsType[*platform.ReplyError](call.err)
			equal(t, ok && reply.Reply.Performative == act, true)
			equal(t, errors.Is(call.err, protocols.ErrRefused), act == acl.Refuse)
		})
	}
	run(t, "an act out of turn, or a result that cannot be read", func(t *testing.T, w *world) {
		p, call := asked(w)
		p.reply(acl.Propose, "7")
		p.expect(acl.NotUnderstood, "allows no propose")
		call.fails("allows no propose")
		call = askChore(w, "sweep")
		p.expect(acl.Request, "")
		p.reply(acl.Inform, "seven")
		p.expect(acl.NotUnderstood, "seven")
		call.fails(`inform from responder@test: read content as int: found "seven"`)
	})
	run(t, "silence, then late answers", func(_ *testing.T, w *world) {
		p, call := asked(w)
		call.fails("no reply", context.DeadlineExceeded)
		p.reply(acl.Inform, "7")
		p.expect(acl.Cancel, "")
		p.reply(acl.Failure, "already done")
	})
	run(t, "the context's deadline is the wait", func(t *testing.T, w *world) {
		p := w.peer("responder")
		call := start(w, func(ctx context.Context, a *platform.Agent) (int, error) {
			ctx, cancel := context.WithTimeout(ctx, time.Hour)
			defer cancel()
			return chores.Call(ctx, a, responder, "sweep")
		})
		p.expect(acl.Request, "")
		p.expect(acl.Cancel, "")
		call.fails("no reply", context.DeadlineExceeded)
		equal(t, call.took, time.Hour)
	})
	run(t, "no such agent", func(t *testing.T, w *world) {
		call := askChore(w, "sweep")
		call.fails("cannot deliver to responder@test")
		equal(t, call.took, 0)
	})
	run(t, "a third party cannot answer", func(t *testing.T, w *world) {
		p, call := asked(w)
		w.untidy = true
		w.peer("stranger").Send(p.last.Reply(acl.Inform, "666"))
		ams, err := w.Start(platform.Config{Name: "far", Platform: "far"}).Attach("ams", platform.PerContainer())
		if err == nil {
			report := p.last.Reply(acl.Failure, `((MTS-error (agent-identifier :name responder@test) (internal-error "gone")))`)
			err = ams.Send(t.Context(), report)
		}
		if err != nil {
			t.Fatal(err)
		}
		w.Settle()
		p.reply(acl.Inform, "7")
		equal(t, call.succeeds(), 7)
	})
}

func TestCancelInitiator(t *testing.T) {
	cancelled := func(w *world) (*peer, acl.Message, *pending[int]) {
		p, call := w.peer("responder"), askChore(w, "sweep")
		request := p.expect(acl.Request, "")
		call.cancel()
		equal(w.t, p.expect(acl.Cancel, "").ConversationID, request.ConversationID)
		return p, request, call
	}
	run(t, "done", func(t *testing.T, w *world) {
		p, request, call := cancelled(w)
		p.Send(request.Reply(acl.Agree, ""))
		p.reply(acl.Inform, "")
		<-call.done
		equal(t, call.err, context.Canceled)
	})
	run(t, "failed", func(_ *testing.T, w *world) {
		p, _, call := cancelled(w)
		p.reply(acl.Failure, "the oven is on")
		call.fails("the cancel failed: failure from responder@test: the oven is on", context.Canceled)
	})
	run(t, "crossed by the result", func(t *testing.T, w *world) {
		p, request, call := cancelled(w)
		p.Send(request.Reply(acl.Inform, "7"))
		equal(t, call.succeeds(), 7)
		p.reply(acl.Failure, "")
	})
	run(t, "unanswered", func(t *testing.T, w *world) {
		_, _, call := cancelled(w)
		call.fails("has not confirmed", context.Canceled)
		equal(t, call.took, time.Second)
	})
}

func TestRequestResponder(t *testing.T) {
	serve := func(w *world) *peer {
		w.Spawn("responder", chores.Serve(worker()))
		return w.peer("p")
	}
	for task, want := range map[string][][2]string{
		"sweep":  {{"inform", "1"}},
		"slow":   {{"agree", ""}, {"inform", "1"}},
		"refuse": {{"refuse", "not today"}},
		"puzzle": {{"not-understood", "no such task"}},
		"fail":   {{"failure", "it broke"}},
		"panic":  {{"failure", "internal error"}},
		"regret": {{"agree", ""}, {"failure", "on second thoughts"}},
	} {
		run(t, task, func(t *testing.T, w *world) {
			p := serve(w)
			request := p.open("FIPA-Request", acl.Request, task)
			for _, step := range want {
				m := p.expect(acl.Performative(step[0]), "")
				equal(t, [...]string{m.Content, m.ConversationID, m.InReplyTo}, [...]string{step[1], "c", request.ReplyWith})
			}
			p.open(fipaRequest, acl.Request, "the next")
			p.expect(acl.Inform, "")
		})
	}
	run(t, "a repeat takes effect once", func(_ *testing.T, w *world) {
		p := serve(w)
		request := p.open(fipaRequest, acl.Request, "slow")
		p.Send(request)
		p.expect(acl.Agree, "")
		p.expect(acl.Inform, "1")
		p.Send(request)
		p.ExpectNone(time.Hour)
		p.Send(request) // by now it is forgotten, and so is new
		p.expect(acl.Agree, "")
		p.expect(acl.Inform, "2")
	})
	run(t, "requests with no ids are never repeats", func(t *testing.T, w *world) {
		p := serve(w)
		for _, want := range []string{"1", "2"} {
			p.Send(acl.Message{Performative: acl.Request, Receivers: acl.To("responder"), Protocol: fipaRequest})
			equal(t, p.expect(acl.Inform, want).ConversationID != "", true)
		}
	})
	run(t, "an act out of turn", func(_ *testing.T, w *world) {
		p := serve(w)
		p.open(fipaRequest, acl.AcceptProposal, "")
		p.expect(acl.NotUnderstood, "allows no accept-proposal")
		p.open(fipaRequest, acl.Request, "slow")
		p.expect(acl.Agree, "")
		p.reply(acl.Propose, "")
		p.expect(acl.NotUnderstood, "allows no propose")
		p.expect(acl.Inform, "1")
	})
	run(t, "not-understood ends it, and is never answered", func(_ *testing.T, w *world) {
		p := serve(w)
		p.open(fipaRequest, acl.Request, "slow")
		p.expect(acl.Agree, "")
		p.reply(acl.NotUnderstood, "")
		p.ExpectNone(time.Minute)
		p.open(fipaRequest, acl.Request, "sweep")
		p.expect(acl.Inform, "1")
		p.reply(acl.NotUnderstood, "")
		p.ExpectNone(time.Minute)
	})
	run(t, "an initiator that has gone leaves nothing behind", func(_ *testing.T, w *world) {
		p := serve(w)
		p.open(fipaRequest, acl.Request, "slow")
		p.expect(acl.Agree, "")
		p.Agent.Stop()
		time.Sleep(time.Minute)
	})
	run(t, "endless work expires", func(t *testing.T, w *world) {
		p := serve(w)
		p.open(fipaRequest, acl.Request, "endless")
		p.ExpectNone(23 * time.Hour)
		equal(t, p.expect(acl.Failure, "").Content, protocols.ErrExpired.Error())
	})
	run(t, "a responder that stops says so", func(t *testing.T, w *world) {
		a, p := w.Spawn("responder", chores.Serve(worker())), w.peer("p")
		p.open(fipaRequest, acl.Request, "endless")
		w.Settle()
		a.Stop()
		p.expect(acl.Failure, "stopping")
		equal(t, a.Wait(t.Context()), nil)
	})
	run(t, "a responder that is ended leaves its agent running", func(t *testing.T, w *world) {
		w.Spawn("responder", platform.Sequence(
			platform.Race(chores.Serve(worker()), platform.After(time.Second, platform.Sequence())),
			chores.Serve(worker())))
		equal(t, askChore(w, "sweep").succeeds(), 1)
		askChore(w, "endless").fails("stopping")
		equal(t, askChore(w, "sweep").succeeds(), 1)
	})
	run(t, "many at once, up to the limit", func(t *testing.T, w *world) {
		w.Spawn("responder", protocols.Request[string, int]{Limit: 50}.Serve(worker()))
		for range 2 {
			var calls []*pending[int]
			for range 50 {
				calls = append(calls, askChore(w, "slow"))
			}
			w.Settle()
			askChore(w, "sweep").fails("too busy", protocols.ErrRefused)
			for _, call := range calls {
				call.succeeds()
				equal(t, call.took, 20*time.Second)
			}
		}
	})
	run(t, "another platform leaves room for the rest", func(t *testing.T, w *world) {
		id := w.Spawn("responder", protocols.Request[string, int]{Limit: 8}.Serve(worker())).ID()
		served := func(from *platform.Container) (count int) {
			for i := range 8 {
				p := w.ProbeIn(from, fmt.Sprint("p", i))
				p.Send(acl.Message{Performative: acl.Request, Receivers: []acl.AID{id}, Protocol: fipaRequest, Content: "slow"})
				w.Settle()
				if _, refused := p.Agent.Poll(acl.ByAct(acl.Refuse)); !refused {
					count++
				}
				defer p.Agent.Stop()
			}
			return count
		}
		greedy, other := w.Start(platform.Config{Name: "g", Platform: "greedy"}), w.Start(platform.Config{Name: "o", Platform: "other"})
		for range 2 {
			equal(t, fmt.Sprint(served(greedy), served(other), served(w.Container("main"))), "4 2 2")
			time.Sleep(time.Minute)
		}
	})
	run(t, "ontologies part two responders of one agent", func(t *testing.T, w *world) {
		var parts []platform.Behaviour
		for i := range 2 {
			parts = append(parts, protocols.Request[string, int]{Ontology: fmt.Sprint("o", i)}.Serve(
				func(context.Context, *protocols.Incoming[string]) (int, error) { return i, nil }))
		}
		w.Spawn("responder", platform.Parallel(parts...))
		for i := range 2 {
			got, err := protocols.Request[string, int]{Ontology: fmt.Sprint("O", i)}.Call(t.Context(), w.Probe(fmt.Sprint("p", i)).Agent, responder, "")
			equal(t, fmt.Sprint(got, err), fmt.Sprint(i, nil))
		}
	})
}

func TestCancelResponder(t *testing.T) {
	working := func(w *world, task string) *peer {
		w.Spawn("responder", chores.Serve(worker()))
		p := w.peer("p")
		p.open(fipaRequest, acl.Request, task)
		return p
	}
	run(t, "at once, and repeated", func(t *testing.T, w *world) {
		p := working(w, "endless")
		cancel := p.open("", acl.Cancel, "")
		equal(t, p.expect(acl.Inform, "").InReplyTo, cancel.ReplyWith)
		cancel.Protocol = fipaRequest
		p.Send(cancel)
		p.ExpectNone(time.Hour)
	})
	run(t, "crossed by the result", func(t *testing.T, w *world) {
		p := working(w, "stubborn")
		cancel := p.open(fipaRequest, acl.Cancel, "")
		p.expect(acl.Inform, "1")
		equal(t, p.expect(acl.Failure, "already done").InReplyTo, cancel.ReplyWith)
	})
	run(t, "too late", func(_ *testing.T, w *world) {
		p := working(w, "sweep")
		p.expect(acl.Inform, "1")
		p.open(fipaRequest, acl.Cancel, "")
		p.expect(acl.Failure, "it is over")
	})
	run(t, "not by a third party", func(_ *testing.T, w *world) {
		p, stranger := working(w, "slow"), w.peer("stranger")
		p.expect(acl.Agree, "")
		stranger.open(fipaRequest, acl.Cancel, "")
		stranger.expect(acl.Failure, "no such conversation")
		p.expect(acl.Inform, "1")
	})
	run(t, "the handler sees the cause", func(t *testing.T, w *world) {
		var cause error
		w.Spawn("responder", chores.Serve(func(ctx context.Context, in *protocols.Incoming[string]) (int, error) {
			return 0, in.Agent.Offload(ctx, func(ctx context.Context) error {
				<-ctx.Done()
				cause = context.Cause(ctx)
				return ctx.Err()
			})
		}))
		call := askChore(w, "")
		w.Settle()
		call.cancel()
		call.fails("", context.Canceled)
		equal(t, cause, protocols.ErrCancelled)
	})
}

func TestAnAgentCanAskItself(t *testing.T) {
	run(t, "request", func(t *testing.T, w *world) {
		w.Spawn("initiator", chores.Serve(worker()))
		equal(t, start(w, func(ctx context.Context, a *platform.Agent) (int, error) { return chores.Call(ctx, a, a.ID(), "slow") }).succeeds(), 1)
	})
	run(t, "contract net", func(t *testing.T, w *world) {
		w.Spawn("initiator", jobs.Serve(bidding(5, nil)))
		w.Spawn("other", jobs.Serve(bidding(6, nil)))
		equal(t, callForBids(w, "initiator", "other").succeeds().Offer, 5)
	})
}

func TestRepeatedMessagesDoATaskOnce(t *testing.T) {
	run(t, "request", func(t *testing.T, w *world) {
		w.untidy = true
		w.Spawn("responder", chores.Serve(worker()))
		w.SetFaults(platformtest.Faults{Repeat: 1, Jitter: time.Second})
		for i := range 20 {
			equal(t, askChore(w, "sweep").succeeds(), i+1)
		}
	})
}

func TestRequestWhen(t *testing.T) {
	const protocol = "fipa-request-when"
	var alarm protocols.RequestWhen[int, string]
	call := func(w *world, hours int) *pending[string] {
		return start(w, func(ctx context.Context, a *platform.Agent) (string, error) {
			return alarm.Call(ctx, a, responder, hours)
		})
	}
	serve := func(w *world) {
		w.Spawn("responder", alarm.Serve(func(ctx context.Context, in *protocols.Incoming[int]) (string, error) {
			switch {
			case in.Content < 0:
				return "", protocols.Refuse("that is past")
			case in.Content == 0:
				return "ring", nil
			}
			if err := in.Agent.Sleep(ctx, time.Duration(in.Content)*time.Hour); err != nil || in.Content == 13 {
				return "", errors.Join(err, protocols.Refuse("the bell broke"))
			}
			return "ring", nil
		}))
	}
	for hours, want := range map[string][]acl.Performative{
		"-1": {acl.Refuse}, "0": {acl.Agree, acl.Inform}, "5": {acl.Agree, acl.Inform}, "13": {acl.Agree, acl.Failure}, "soon": {acl.NotUnderstood},
	} {
		run(t, "responder "+hours, func(_ *testing.T, w *world) {
			serve(w)
			p := w.peer("p")
			p.open(protocol, acl.RequestWhen, hours)
			for _, act := range want {
				p.expect(act, "")
			}
		})
	}
	run(t, "it outlasts the timeout", func(t *testing.T, w *world) {
		serve(w)
		equal(t, call(w, 5).succeeds(), "ring")
	})
	run(t, "cancelled while it waits", func(t *testing.T, w *world) {
		serve(w)
		c := call(w, 5)
		time.Sleep(time.Hour)
		c.cancel()
		<-c.done
		equal(t, c.err, context.Canceled)
	})
	run(t, "a refuse after agree is taken too", func(_ *testing.T, w *world) {
		p, c := w.peer("responder"), call(w, 5)
		p.expect(acl.RequestWhen, "5")
		p.reply(acl.Agree, "")
		p.reply(acl.Refuse, "gave up")
		c.fails("gave up", protocols.ErrRefused)
	})
	run(t, "silent after agree", func(t *testing.T, w *world) {
		p, c := w.peer("responder"), call(w, 5)
		p.expect(acl.RequestWhen, "5")
		p.reply(acl.Agree, "")
		c.fails("no reply", context.DeadlineExceeded)
		equal(t, c.took, 24*time.Hour)
		p.expect(acl.Cancel, "")
	})
}

func TestQuery(t *testing.T) {
	var (
		even protocols.Query[int, bool]
		half protocols.Query[int, float64]
	)
	serve := func(w *world) {
		w.Spawn("responder", platform.Parallel(
			even.Serve(func(_ context.Context, in *protocols.Incoming[int]) (bool, error) { return in.Content%2 == 0, nil }),
			half.Serve(func(ctx context.Context, in *protocols.Incoming[int]) (float64, error) {
				switch in.Content {
				case 0:
					return 0, protocols.Refuse("too small")
				case 13:
					return 0, errors.Join(in.Agree(ctx), errors.New("unlucky"))
				}
				return float64(in.Content) / 2, nil
			})))
	}
	run(t, "responder", func(_ *testing.T, w *world) {
		serve(w)
		p := w.peer("p")
		p.open("fipa-query", acl.QueryIf, "3")
		p.expect(acl.Inform, "false")
		p.open("fipa-query", acl.QueryRef, "3")
		p.expect(acl.Inform, "1.5")
		p.open("fipa-query", acl.QueryRef, "0")
		p.expect(acl.Refuse, "too small")
		p.open("fipa-query", acl.QueryRef, "13")
		p.expect(acl.Agree, "")
		p.expect(acl.Failure, "unlucky")
	})
	run(t, "initiator", func(t *testing.T, w *world) {
		serve(w)
		a := w.Probe("p").Agent
		equal(t, fmt.Sprint(even.Call(t.Context(), a, responder, 4)), "true <nil>")
		equal(t, fmt.Sprint(half.Call(t.Context(), a, responder, 5)), "2.5 <nil>")
		_, err := half.Call(t.Context(), a, responder, 0)
		equal(t, errors.Is(err, protocols.ErrRefused), true)
	})
}

func TestPropose(t *testing.T) {
	var offer protocols.Propose[int]
	call := func(w *world, price int) *pending[bool] {
		return start(w, func(ctx context.Context, a *platform.Agent) (bool, error) {
			return true, offer.Call(ctx, a, responder, price)
		})
	}
	run(t, "accepted and rejected", func(_ *testing.T, w *world) {
		w.Spawn("responder", offer.Serve(func(ctx context.Context, in *protocols.Incoming[int]) error {
			if in.Content > 10 {
				return errors.New("too dear")
			}
			return in.Agree(ctx)
		}))
		call(w, 10).succeeds()
		call(w, 11).fails("reject-proposal from responder@test: too dear", protocols.ErrRejected)
		p := w.peer("p")
		p.open("fipa-propose", acl.Propose, "3")
		p.expect(acl.AcceptProposal, "3")
		p.open("fipa-propose", acl.Propose, "three")
		p.expect(acl.NotUnderstood, "")
	})
	run(t, "silent or out of turn", func(_ *testing.T, w *world) {
		p, c := w.peer("responder"), call(w, 10)
		p.expect(acl.Propose, "10")
		p.reply(acl.Agree, "")
		p.expect(acl.NotUnderstood, "")
		c.fails("allows no agree")
		c = call(w, 10)
		p.expect(acl.Propose, "10")
		p.expect(acl.Cancel, "")
		c.fails("no reply", context.DeadlineExceeded)
	})
}
