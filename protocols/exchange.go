package protocols

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/heartbeat"
	"github.com/nephrite-agents/nephrite/platform"
)

// Incoming is what a responder has been asked.
type Incoming[T any] struct {
	Content T
	// Message has the sender, the deadline and the other parameters.
	Message acl.Message
	// Agent is the responder.
	Agent   *platform.Agent
	session *session
}

// Agree tells the initiator that the work has begun, so that it waits WorkTime
// for the result. It does nothing in a protocol that has no such step, or a second time.
func (in *Incoming[T]) Agree(ctx context.Context) error { return in.session.agree(ctx) }

// read fills in from the message that the session has been asked.
func (in *Incoming[T]) read(s *session) (err error) {
	in.Message, in.Agent, in.session = s.asked, s.agent, s
	if in.Content, err = decode[T](s.codec, &s.asked, first); err != nil {
		return NotUnderstood(err.Error())
	}
	return nil
}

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
		r.refuses, r.errorsRefuse = acl.RejectProposal, true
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
		err = k.misunderstand(ctx, &m, err)
	}
	return result, err
}

// outcome waits for the one party's final answer.
func (k *call) outcome(ctx context.Context, asked *acl.Message, e exchange) (acl.Message, error) {
	for deadline, agreed := asked.ReplyBy, false; ; {
		m, err := k.receive(ctx, deadline)
		switch {
		case err != nil:
			return k.abandon(ctx, asked, e.succeeds, err)
		case m.Performative == acl.Agree && e.opens != acl.Propose:
			if !agreed {
				agreed, deadline = true, k.deadlineOnceAgreed(ctx, e.standing)
			}
			continue
		}
		if m.Performative == e.succeeds {
			k.settle(0)
			return m, nil
		}
		return m, k.conclude(ctx, asked, &m)
	}
}

// conclude is fault for the one party's last message. A party that may still be at work is sent a cancel.
func (k *call) conclude(ctx context.Context, asked, m *acl.Message) error {
	k.settle(0)
	err := k.fault(ctx, m)
	if isBrokenOff(err) {
		k.cancel(ctx, 0, asked)
	}
	return err
}

func (k *call) deadlineOnceAgreed(ctx context.Context, standing bool) time.Time {
	if standing {
		return time.Now().Add(k.idle())
	}
	return k.resultBy(ctx)
}

// fault returns the error for a message other than the one hoped for.
func (k *call) fault(ctx context.Context, m *acl.Message) error {
	if err := errorOf(m); err != nil {
		return withCauses(err, m)
	}
	return k.misunderstand(ctx, m, outOfTurn(m))
}

// abandon cancels the call to the one party. Past a deadline it returns at once.
// Otherwise it waits briefly for the answer, and returns a result that crossed the cancel.
func (k *call) abandon(ctx context.Context, asked *acl.Message, succeeds acl.Performative, cause error) (acl.Message, error) {
	k.cancel(ctx, 0, asked)
	if errors.Is(cause, context.DeadlineExceeded) {
		return acl.Message{}, noReply(k.parties[0], cause)
	}
	if isBrokenOff(cause) {
		return acl.Message{}, cause
	}
	ctx, stop := context.WithTimeout(context.WithoutCancel(ctx), cancelTime)
	defer stop()
	for ended := false; ; {
		m, err := k.conv.Receive(ctx, nil)
		switch {
		case err != nil:
			return m, fmt.Errorf("%w; %s has not confirmed the cancel", cause, k.parties[0].Name)
		case m.InReplyTo == tagOpen && m.Performative == succeeds:
			return m, nil
		case m.Performative == acl.Agree:
		case !k.answers(0, &m):
			ended = ended || errorOf(&m) != nil
		case m.Performative == acl.Inform || ended:
			k.settle(0)
			return m, cause
		default:
			k.settle(0)
			return m, fmt.Errorf("%w; the cancel failed: %w", cause, k.fault(ctx, &m))
		}
	}
}
