package protocols

import (
	"context"
	"fmt"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/heartbeat"
	"github.com/nephrite-agents/nephrite/platform"
)

// answer returns the session's reply with v as its content.
func answer[V any](s *session, act acl.Performative, v V, f form) (acl.Message, error) {
	m := s.asked.Reply(act, "")
	err := encode(s.codec, &m, v, framing{form: f, about: s.asked.Content})
	return m, err
}

// exchange describes a protocol in which one message gets one final answer.
type exchange struct {
	protocol       string
	opens, sibling acl.Performative
	asks, answers  form
	// succeeds is the act of the answer that is no error.
	succeeds acl.Performative
	standing bool
}

func serveExchange[T, R any](o Options, e exchange, handle func(context.Context, *Incoming[T]) (R, error)) platform.Behaviour {
	r := role{Options: o, codec: codecFor[T](&o), protocol: e.protocol, opens: e.opens, sibling: e.sibling, refuses: acl.Refuse, standing: e.standing}
	if e.opens == acl.Propose {
		r.refuses = acl.RejectProposal
		r.errorsRefuse = true
	}
	r.converse = func(ctx context.Context, s *session) (acl.Message, error) {
		in := new(Incoming[T])
		if err := in.read(s); err != nil {
			return acl.Message{}, err
		}
		result, err := handle(ctx, in)
		if e.standing && !declines(err) {
			_ = s.agree(ctx) // the result is still due if a cancel has crossed it
		}
		if err != nil {
			return acl.Message{}, err
		}
		if e.opens == acl.Propose {
			return s.asked.Reply(e.succeeds, s.asked.Content), nil
		}
		return answer(s, e.succeeds, result, e.answers)
	}
	return r.behaviour()
}

// open starts a call to one party with a message that holds v.
func open[T any](ctx context.Context, o Options, e exchange, a *platform.Agent, to acl.AID, v T) (*call, acl.Message, error) {
	if to.Name == "" {
		return nil, acl.Message{}, fmt.Errorf("the %s has no receiver", e.opens)
	}
	if err := ctx.Err(); err != nil {
		return nil, acl.Message{}, err
	}
	k := newCall(o, codecFor[T](&o), e.protocol, a, to)
	m := k.message(e.opens, tagOpen, k.answerBy(ctx))
	m.Params = heartbeat.Wanted
	err := encode(k.codec, &m, v, framing{form: e.asks, actor: k.parties[0].Name})
	if err == nil {
		err = k.ask(ctx, 0, &m)
	}
	if err != nil {
		k.conv.Close()
	}
	return k, m, err
}

func callExchange[T, R any](ctx context.Context, o Options, e exchange, a *platform.Agent, to acl.AID, v T) (result R, err error) {
	k, asked, err := open(ctx, o, e, a, to, v)
	if err != nil {
		return result, err
	}
	defer k.close()
	m, err := k.outcome(ctx, &asked, e)
	if err != nil {
		return result, err
	}
	if truth, ok := any(&result).(*bool); ok && e.answers == asTruth && isSL(m.Language) {
		*truth, err = truthOf(asked.Content, &m)
	} else {
		result, err = decode[R](k.codec, &m, last)
	}
	if err != nil {
		err = k.replyNotUnderstood(ctx, &m, err)
	}
	return result, err
}
