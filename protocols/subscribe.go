package protocols

import (
	"context"
	"errors"
	"iter"
	"strconv"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

// Subscribe is fipa-subscribe: the responder tells the value V of a topic T, now and at each change.
type Subscribe[T, V any] Options

var subscribe = exchange{protocol: "fipa-subscribe", opens: acl.Subscribe}

// updatePrefix starts the reply-with that numbers a subscription's updates.
const updatePrefix = "update."

// Call subscribes when the loop over it starts, and yields each value. Leaving
// the loop, or ending ctx, cancels. An error is the last thing that it yields.
// It waits Timeout for the first answer, and Idle for each of the others.
func (p Subscribe[T, V]) Call(ctx context.Context, a *platform.Agent, to acl.AID, topic T) iter.Seq2[V, error] {
	return func(yield func(V, error) bool) {
		k, asked, err := open(ctx, Options(p), subscribe, a, to, topic)
		if err == nil {
			defer k.close()
			defer func() {
				if k.awaitedCount > 0 {
					k.cancel(ctx, 0, &asked)
				}
			}()
			err = follow(ctx, k, asked.ReplyBy, yield)
		}
		if err != nil {
			var none V
			yield(none, err)
		}
	}
}

func follow[V any](ctx context.Context, k *call, deadline time.Time, yield func(V, error) bool) error {
	for latest := 0; ; deadline = time.Now().Add(k.idle()) {
		m, err := k.receive(ctx, deadline)
		switch {
		case errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil:
			return noReply(k.parties[0], err)
		case err != nil:
			return err
		case m.Performative == acl.Agree:
			continue
		case m.Performative != acl.Inform:
			err := k.fault(ctx, &m)
			if !isBrokenOff(err) {
				k.markAnswered(0)
			}
			return err
		}
		if number, ok := strings.CutPrefix(m.ReplyWith, updatePrefix); ok {
			if n, err := strconv.Atoi(number); err == nil && n <= latest {
				continue
			} else if err == nil {
				latest = n
			}
		}
		value, err := decode[V](k.codec, &m, last)
		if err != nil {
			k.markAnswered(0)
			return k.replyNotUnderstood(ctx, &m, err)
		}
		if !yield(value, nil) {
			return nil
		}
	}
}

// Serve returns a behaviour that runs handle for as long as each subscription
// lasts. It is agreed to as soon as handle waits or notifies. FIPA lets a
// responder end one only with a failure, so that is sent even if handle returns nil.
func (p Subscribe[T, V]) Serve(handle func(ctx context.Context, sub *Subscription[T, V]) error) platform.Behaviour {
	o := Options(p)
	r := role{Options: o, codec: codecFor[T](&o), protocol: subscribe.protocol, opens: subscribe.opens, refuses: acl.Refuse, standing: true}
	r.converse = func(ctx context.Context, s *session) (acl.Message, error) {
		sub := new(Subscription[T, V])
		err := sub.read(s)
		if err == nil {
			err = handle(ctx, sub)
		}
		if err == nil {
			err = &markedError{errors.New("the subscription has ended"), ErrSubscriptionEnded}
		}
		return acl.Message{}, err
	}
	return r.behaviour()
}

// Subscription is one subscriber's interest in a topic.
type Subscription[T, V any] struct {
	Incoming[T]
	sent int
}

// Notify sends the subscriber a value. It fails once the subscription is over.
func (sub *Subscription[T, V]) Notify(ctx context.Context, value V) error {
	s := sub.session
	if s.ctx.Err() != nil {
		return context.Cause(&s.ctx)
	}
	m, err := answer(s, acl.Inform, value, asReferent)
	if err == nil {
		err = s.agree(ctx)
	}
	if err != nil {
		return err
	}
	sub.sent++
	m.ReplyWith = updatePrefix + strconv.Itoa(sub.sent)
	return s.sendStep(ctx, &m)
}
