package protocols_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols"
)

var (
	brokered  protocols.Brokering[string, string, int]
	recruited protocols.Recruiting[string, string, int]
)

// named finds the agents that the description lists.
func named(_ context.Context, in *protocols.Incoming[string]) ([]acl.AID, error) {
	if in.Content == "secret" {
		return nil, protocols.Refuse("not for you")
	}
	return acl.To(strings.Fields(in.Content)...), nil
}

type proxyCall = func(context.Context, *platform.Agent, acl.AID, string, string) ([]protocols.Answer[int], error)

func through(w *world, call proxyCall, targets string) *pending[string] {
	return start(w, func(ctx context.Context, a *platform.Agent) (string, error) {
		answers, err := call(ctx, a, responder, targets, "sweep")
		var list []string
		for _, answer := range answers {
			list = append(list, fmt.Sprint(answer.From.Local(), "=", answer.Result))
		}
		slices.Sort(list)
		return strings.Join(list, " "), err
	})
}

func TestBrokeringAndRecruiting(t *testing.T) {
	for name, p := range map[string]struct {
		call  proxyCall
		serve platform.Behaviour
	}{"brokering": {brokered.Call, brokered.Serve(named)}, "recruiting": {recruited.Call, recruited.Serve(named)}} {
		run(t, name+": every result, once", func(t *testing.T, w *world) {
			w.Spawn("responder", platform.Parallel(p.serve, chores.Serve(worker())))
			w.Spawn("initiator", chores.Serve(worker()))
			w.Spawn("a", chores.Serve(worker()))
			call := through(w, p.call, "a A@test responder initiator")
			equal(t, call.succeeds(), "a=1 initiator=1 responder=1")
			equal(t, call.took, 0)
		})
		run(t, name+": refused, or no match", func(_ *testing.T, w *world) {
			w.Spawn("responder", p.serve)
			through(w, p.call, "secret").fails("not for you", protocols.ErrRefused)
			through(w, p.call, " ").fails("no agent fits")
		})
		run(t, name+": silent", func(_ *testing.T, w *world) {
			proxy, call := w.peer("responder"), through(w, p.call, "a")
			equal(w.t, proxy.expect(acl.Proxy, "(a (request :content sweep").Protocol, "fipa-"+name)
			proxy.expect(acl.Cancel, "")
			call.fails("no reply from responder", context.DeadlineExceeded)
		})
		run(t, name+": content that is no proxy", func(_ *testing.T, w *world) {
			w.Spawn("responder", p.serve)
			initiator := w.peer("p")
			for _, content := range []string{"", "(a)", "(a b true)"} {
				initiator.open("fipa-"+name, acl.Proxy, content)
				initiator.expect(acl.NotUnderstood, "")
			}
		})
	}
}

func TestBrokering(t *testing.T) {
	const protocol = "fipa-brokering"
	run(t, "one target's failure or silence does not hide another's result", func(t *testing.T, w *world) {
		w.Spawn("responder", brokered.Serve(named))
		a, b, c := w.peer("a"), w.peer("b"), w.peer("c")
		call := through(w, brokered.Call, "a b c nobody")
		equal(t, a.expect(acl.Request, "sweep").Sender.Local(), "responder")
		a.reply(acl.Failure, "broke")
		b.expect(acl.Request, "")
		b.reply(acl.Agree, "")
		b.Send(b.reply(acl.Inform, "7"))
		c.expect(acl.Request, "")
		c.expect(acl.Cancel, "")
		equal(t, call.succeeds(), "b=7")
	})
	run(t, "all fail", func(_ *testing.T, w *world) {
		w.Spawn("responder", brokered.Serve(named))
		through(w, brokered.Call, "nobody").fails("no agent did the task: cannot deliver to nobody")
	})
	run(t, "a cancel reaches the targets", func(_ *testing.T, w *world) {
		w.Spawn("responder", brokered.Serve(named))
		a, call := w.peer("a"), through(w, brokered.Call, "a")
		a.expect(acl.Request, "")
		call.cancel()
		a.expect(acl.Cancel, "")
		a.reply(acl.Inform, "")
		call.fails("", context.Canceled)
	})
	run(t, "the broker agrees, reports, then relays under the proxy's ids", func(t *testing.T, w *world) {
		w.Spawn("responder", brokered.Serve(named))
		p, a := w.peer("p"), w.peer("a")
		p.open(protocol, acl.Proxy, `(a (query-ref :content "the time" :protocol fipa-query) true)`)
		p.expect(acl.Agree, "")
		p.expect(acl.Inform, "(done ")
		equal(t, a.expect(acl.QueryRef, "the time").Protocol, "fipa-query")
		a.reply(acl.Inform, "noon")
		m := p.expect(acl.Inform, "noon")
		equal(t, [...]string{m.ConversationID, m.InReplyTo, m.Protocol}, [...]string{"c", "r1", protocol})
	})
	run(t, "an inform has no replies, and a cfp is refused", func(_ *testing.T, w *world) {
		w.Spawn("responder", brokered.Serve(named))
		p, a := w.peer("p"), w.peer("a")
		p.open(protocol, acl.Proxy, `(a (action (agent-identifier :name responder) (inform :content news)) true)`)
		a.expect(acl.Inform, "news")
		p.expect(acl.Agree, "")
		p.expect(acl.Inform, "(done ")
		p.open(protocol, acl.Proxy, `(a (cfp :content job) true)`)
		p.expect(acl.Refuse, "does not relay a cfp")
		p.ExpectNone(time.Hour)
	})
	run(t, "a broker that does not count its answers", func(t *testing.T, w *world) {
		p, call := w.peer("responder"), through(w, brokered.Call, "a")
		p.expect(acl.Proxy, "")
		p.reply(acl.Agree, "")
		p.reply(acl.Inform, "((done (action responder (proxy))))")
		p.reply(acl.Inform, "((result (action a sweep) 7))")
		equal(t, call.succeeds(), "responder=7")
	})
}

func TestRecruiting(t *testing.T) {
	run(t, "answers bypass the recruiter, mixed, repeated and late", func(t *testing.T, w *world) {
		w.Spawn("responder", recruited.Serve(named))
		a, b, c := w.peer("a"), w.peer("b"), w.peer("c")
		call := through(w, recruited.Call, "a b c nobody")
		equal(t, a.expect(acl.Request, "sweep").ReplyTo[0].Local(), "initiator")
		a.reply(acl.Refuse, "busy")
		b.expect(acl.Request, "")
		b.Send(b.reply(acl.Inform, "7"))
		call.fails("refuse from a@test: busy", protocols.ErrRefused, context.DeadlineExceeded)
		equal(t, call.result, "b=7")
		c.expect(acl.Request, "")
		c.reply(acl.Inform, "8")
	})
	run(t, "to a designated receiver, in the proxy's conversation", func(t *testing.T, w *world) {
		w.Spawn("responder", recruited.Serve(named))
		w.Spawn("a", chores.Serve(worker()))
		p, boss := w.peer("p"), w.peer("boss")
		equal(t, recruited.Refer(t.Context(), p.Agent, responder, "a", "sweep", boss.ID()), nil)
		boss.expect(acl.Inform, "1")
		p.send(acl.Message{Performative: acl.Proxy, Receivers: acl.To("responder"), ReplyTo: acl.To("boss"),
			Protocol: "fipa-recruiting", ConversationID: "c", Content: "(a (request :content dust :protocol fipa-request) true)"})
		p.expect(acl.Agree, "")
		p.expect(acl.Inform, "(done ")
		equal(t, boss.expect(acl.Inform, "2").ConversationID, "c")
	})
}
