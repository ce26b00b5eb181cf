package protocols

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/heartbeat"
	"github.com/nephrite-agents/nephrite/ontology"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
)

const (
	brokering  = "fipa-brokering"
	recruiting = "fipa-recruiting"
	// FIPA does not say how many answers follow a proxy, nor whose a relayed one is.
	paramAnswers    = "X-Answers"
	paramAnsweredBy = "X-Answered-By"
)

// Answer is the result of one of the agents that a broker or a recruiter has found.
type Answer[R any] struct {
	From   acl.AID
	Result R
}

// Brokering is fipa-brokering: a broker finds the agents that fit a description
// D, asks them to do a task T, and relays their results R. Those agents serve
// Request[T, R] with the same options.
type Brokering[D, T, R any] Options

// Call returns the results of the agents that did the task, and an error if none did.
func (p Brokering[D, T, R]) Call(ctx context.Context, a *platform.Agent, broker acl.AID, like D, task T) ([]Answer[R], error) {
	return callProxy[D, T, R](ctx, Options(p), brokering, a, broker, like, task, nil)
}

// Serve returns a broker's behaviour, in which find names the agents that fit.
func (p Brokering[D, T, R]) Serve(find func(ctx context.Context, in *Incoming[D]) ([]acl.AID, error)) platform.Behaviour {
	return serveProxy(Options(p), brokering, find, (*session).broker)
}

// Recruiting is fipa-recruiting. It is like [Brokering], but the agents answer
// the initiator themselves, or an agent that it designates.
type Recruiting[D, T, R any] Options

// Call returns the results of the agents that did the task, with an error for each that did not.
func (p Recruiting[D, T, R]) Call(ctx context.Context, a *platform.Agent, recruiter acl.AID, like D, task T) ([]Answer[R], error) {
	return callProxy[D, T, R](ctx, Options(p), recruiting, a, recruiter, like, task, nil)
}

// Refer has the answers sent to another agent, and returns once the task has been passed on.
func (p Recruiting[D, T, R]) Refer(ctx context.Context, a *platform.Agent, recruiter acl.AID, like D, task T, receiver acl.AID) error {
	_, err := callProxy[D, T, R](ctx, Options(p), recruiting, a, recruiter, like, task, []acl.AID{receiver})
	return err
}

// Serve returns a recruiter's behaviour, in which find names the agents that fit.
func (p Recruiting[D, T, R]) Serve(find func(ctx context.Context, in *Incoming[D]) ([]acl.AID, error)) platform.Behaviour {
	return serveProxy(Options(p), recruiting, find, (*session).recruit)
}

// proxyContent is FIPA's (targets act condition), which only SL can hold.
func proxyContent[D, T any](o *Options, like D, task T) (string, error) {
	act := acl.Message{Performative: acl.Request, Protocol: request.protocol, Ontology: o.Ontology, Language: o.Language, ReplyWith: tagRecruited}
	if err := encode(codecFor[T](o), &act, task, framing{}); err != nil {
		return "", err
	}
	targets, err := sl.Marshal(like)
	if err != nil {
		return "", fmt.Errorf("write %T as content: %w", like, err)
	}
	embedded, err := sl.Marshal(act)
	return sl.Content{targets, embedded, sl.Word("true")}.String(), err
}

func callProxy[D, T, R any](ctx context.Context, o Options, protocol string, a *platform.Agent, to acl.AID, like D, task T, designated []acl.AID) ([]Answer[R], error) {
	content, err := proxyContent(&o, like, task)
	if err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	k := newCall(o, codecFor[T](&o), protocol, a, to)
	defer k.close()
	asked := k.message(acl.Proxy, tagOpen, k.answerBy(ctx))
	asked.Language, asked.Content, asked.ReplyTo = ontology.SL, content, designated
	asked.Params = heartbeat.Wanted
	if err := k.ask(ctx, 0, &asked); err != nil {
		return nil, err
	}
	g := gathering[R]{call: k, expected: -1, heard: map[string]bool{}}
	for !g.complete() && (designated == nil || !g.forwarded) {
		m, err := k.receive(ctx, asked.ReplyBy)
		if err != nil {
			return g.answers, g.giveUp(ctx, &asked, err)
		}
		if err := g.take(ctx, &m); err != nil {
			if k.settle(0); isBrokenOff(err) {
				k.cancel(ctx, 0, &asked)
			}
			return g.answers, err
		}
	}
	k.settle(0)
	return g.answers, errors.Join(g.failures...)
}

// gathering is the initiator's wait for the answers to a proxy.
type gathering[R any] struct {
	*call
	forwarded bool
	// expected is how many answers are due, or -1 while that is not known.
	expected int
	heard    map[string]bool
	answers  []Answer[R]
	failures []error
}

func (g *gathering[R]) complete() bool { return g.expected >= 0 && len(g.heard) >= g.expected }

func (g *gathering[R]) take(ctx context.Context, m *acl.Message) error {
	if m.Performative == acl.Agree {
		return nil
	}
	if g.protocol == recruiting && m.InReplyTo == tagRecruited {
		g.note(ctx, m.Sender, m)
		return nil
	}
	if m.Performative != acl.Inform {
		err := g.fault(ctx, m)
		if g.protocol == recruiting && g.forwarded && errors.Is(err, platform.ErrPartnerLost) {
			return nil // the recruiter has done its part
		}
		return err
	}
	if n, err := strconv.Atoi(m.Param(paramAnswers)); err == nil {
		g.expected = n
	}
	switch by := m.Param(paramAnsweredBy); {
	case by != "":
		g.note(ctx, acl.AID{Name: by}, m)
	case g.protocol == recruiting || reportsForwarding(m, g.forwarded):
		g.forwarded = true
	default:
		// Another platform's broker does not count its answers, so the first is taken for the whole.
		g.expected = 1
		g.note(ctx, m.Sender, m)
	}
	return nil
}

// tagForwarded is the reply-with of a broker's report that it has passed the act on.
const tagForwarded = "forwarded"

func reportsForwarding(m *acl.Message, already bool) bool {
	if m.ReplyWith == tagForwarded || already {
		return m.ReplyWith == tagForwarded
	}
	content, err := sl.Parse(m.Content)
	return m.Content == "" || err == nil && len(content) == 1 && content[0].Is("done")
}

func (g *gathering[R]) note(ctx context.Context, from acl.AID, m *acl.Message) {
	key := strings.ToLower(from.Name)
	if g.heard[key] {
		return
	}
	g.heard[key] = true
	if m.Performative != acl.Inform {
		g.failures = append(g.failures, g.fault(ctx, m))
	} else if result, err := decode[R](g.codec, m, last); err != nil {
		g.failures = append(g.failures, g.misunderstand(ctx, m, err))
	} else {
		g.answers = append(g.answers, Answer[R]{from, result})
	}
}

func (g *gathering[R]) giveUp(ctx context.Context, asked *acl.Message, cause error) error {
	switch late := errors.Is(cause, context.DeadlineExceeded); {
	case g.protocol == brokering || !g.forwarded:
		if g.cancel(ctx, 0, asked); late {
			cause = noReply(g.parties[0], cause)
		}
	case late && g.expected < 0 && len(g.heard) > 0:
		cause = nil // with a recruiter that gives no count, the deadline is the only end
	case late:
		cause = fmt.Errorf("no reply from some of the agents recruited: %w", cause)
	}
	return errors.Join(append(g.failures, cause)...)
}
