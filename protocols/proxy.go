package protocols

import (
	"context"
	"errors"
	"fmt"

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
	asked.Language = ontology.SL
	asked.Content = content
	asked.ReplyTo = designated
	asked.Params = heartbeat.Wanted
	if err := k.ask(ctx, 0, &asked); err != nil {
		return nil, err
	}
	g := proxyAnswers[R]{call: k, expected: -1, heard: map[string]bool{}}
	for !g.complete() && (designated == nil || !g.forwarded) {
		m, err := k.receive(ctx, asked.ReplyBy)
		if err != nil {
			return g.answers, g.giveUp(ctx, &asked, err)
		}
		if err := g.take(ctx, &m); err != nil {
			k.markAnswered(0)
			if isBrokenOff(err) {
				k.cancel(ctx, 0, &asked)
			}
			return g.answers, err
		}
	}
	k.markAnswered(0)
	return g.answers, errors.Join(g.failures...)
}
