package multilevel

import (
	"context"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// link is a job's conversation with one supplier.
type link struct {
	peer
	step     int
	proposal string // the reply-with of its last bid
	bidding  bool   // it waits for a reject or an award
	awarded  bool   // it may hold
	lots     lots   // set once it does hold
	task     string // the award's content, which a plain responder gets only at the commit
	gone     error  // why the conversation is over
}

func (l *link) alive() bool { return l != nil && l.gone == nil }

// exchange is a message to a supplier that waits for its answer.
type exchange struct {
	link    *link
	request acl.Message
	verb    verb // of the answer; empty while there is none
	answer  acl.Message

	heard, repeat time.Time
	acknowledged  bool // the supplier has said that it is working
	over          bool
	left          *int
}

// take reports whether m is the supplier's, or the AMS's word that it cannot be reached.
func (x *exchange) take(v verb, m acl.Message) bool {
	undelivered := v == failed && strings.EqualFold(m.Sender.Local(), "ams")
	if !m.Sender.Is(x.link.Agent) && !undelivered {
		return false
	}
	x.heard, x.acknowledged = time.Now(), true
	if v != working && !x.over {
		x.verb, x.answer = v, m
		x.finish()
	}
	return true
}

func (x *exchange) finish() {
	x.over = true
	*x.left--
}

// converse sends the requests, and repeats each until it is answered, the
// deadline has passed, or its supplier has been silent for too long.
func (p *Party[T, B]) converse(ctx context.Context, all []*exchange, deadline time.Time, patience time.Duration) {
	left, now := len(all), time.Now()
	for _, x := range all {
		x.left, x.heard, x.repeat = &left, now, now
		p.waiting[x.request.ReplyWith] = x
	}
	defer func() {
		for _, x := range all {
			delete(p.waiting, x.request.ReplyWith)
		}
	}()
	pause := max(time.Millisecond, min(p.retry, patience/4))
	for wake := now; left > 0 && now.Before(deadline) && ctx.Err() == nil; now = time.Now() {
		overslept := max(0, now.Sub(wake))
		wake = deadline
		for _, x := range all {
			if x.heard = excuse(x.heard, overslept); !x.over && now.Sub(x.heard) >= patience {
				x.finish()
			}
			if x.over {
				continue
			}
			if !now.Before(x.repeat) {
				x.request.ReplyBy = deadline
				p.send(with(x.request, paramWithin, millis(deadline.Sub(now))))
				if x.repeat = now.Add(pause); x.acknowledged {
					x.repeat = now.Add(max(pause, min(patience/6, 3*pause)))
				}
			}
			wake = earlier(wake, earlier(x.repeat, x.heard.Add(patience)))
		}
		if p.await(ctx, wake, func() bool { return left == 0 }) != nil {
			return
		}
	}
}

// excuse takes the time that this agent did not get to run off a peer's
// silence, so that an overloaded machine does not give up on its partners.
func excuse(heard time.Time, overslept time.Duration) time.Time {
	return earlier(heard.Add(overslept), time.Now())
}
