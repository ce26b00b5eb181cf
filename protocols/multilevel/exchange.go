package multilevel

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

// exchange is a message to a supplier that waits for its answer.
type exchange struct {
	link    *link
	request acl.Message
	verb    verb // of the answer; empty while there is none
	answer  acl.Message

	heard, repeat time.Time
	state         exchangeState
	left          *int
}

// exchangeState decides how long an exchange waits, and how often it repeats.
type exchangeState uint8

const (
	unacknowledged exchangeState = iota
	// knownSilent is unacknowledged, and its supplier is known to be silent.
	knownSilent
	// acknowledged has been told that the supplier is working.
	acknowledged
	over
)

// patience shortens the caller's for a supplier that is known to be silent.
func (x *exchange) patience(full time.Duration) time.Duration {
	if x.state == knownSilent {
		return min(full, briefPatience)
	}
	return full
}

// take reports whether m is the supplier's, or the AMS's report that it cannot be reached.
func (x *exchange) take(v verb, m acl.Message) bool {
	undelivered := v == failed && strings.EqualFold(m.Sender.Local(), "ams")
	if !m.Sender.Is(x.link.Agent) && !undelivered {
		return false
	}
	x.heard = time.Now()
	x.state = max(x.state, acknowledged)
	if v != working && x.state != over {
		x.verb = v
		x.answer = m
		x.finish()
	}
	return true
}

func (x *exchange) finish() {
	x.state = over
	*x.left--
}

// isUseful reports whether the caller has got an answer to go on with.
func (x *exchange) isUseful() bool { return x.verb == bid || x.verb == graph }

func countKnownSilent(exchanges []*exchange) (count int) {
	for _, x := range exchanges {
		if x.state == knownSilent {
			count++
		}
	}
	return count
}

// converse sends the requests, and repeats each until it is answered, the deadline has passed, or its supplier has
// been silent for too long. Suppliers that are known to be silent are not waited for once all others have answered.
func (p *Party[T, B]) converse(ctx context.Context, all []*exchange, deadline time.Time, patience time.Duration) {
	left := len(all)
	now := time.Now()
	for _, x := range all {
		x.left = &left
		x.heard = now
		x.repeat = now
		p.waiting[x.request.ReplyWith] = x
	}
	defer func() {
		for _, x := range all {
			delete(p.waiting, x.request.ReplyWith)
		}
	}()
	silent := slices.DeleteFunc(slices.Clone(all), func(x *exchange) bool { return x.state != knownSilent })
	isDone := func() bool {
		return left == 0 || left == countKnownSilent(silent) && slices.ContainsFunc(all, (*exchange).isUseful)
	}
	for wake := now; !isDone() && now.Before(deadline) && ctx.Err() == nil; now = time.Now() {
		overslept := max(0, now.Sub(wake))
		wake = deadline
		for _, x := range all {
			if x.state == over {
				continue
			}
			x.heard = discountOwnDelay(x.heard, overslept)
			allowed := x.patience(patience)
			if now.Sub(x.heard) >= allowed {
				p.noteSilence(x)
				x.finish()
				continue
			}
			if !now.Before(x.repeat) {
				x.request.ReplyBy = deadline
				p.send(with(x.request, paramWithin, millis(deadline.Sub(now))))
				x.repeat = now.Add(p.pauseFor(x, allowed))
			}
			wake = earlier(wake, earlier(x.repeat, x.heard.Add(allowed)))
		}
		if p.await(ctx, wake, isDone) != nil {
			return
		}
	}
	for _, x := range all {
		if x.state != over || x.isUnreachable() {
			p.noteSilence(x)
		}
	}
}

// pauseFor returns the time to the next repeat. A supplier that has said it is working is asked less often.
func (p *Party[T, B]) pauseFor(x *exchange, patience time.Duration) time.Duration {
	const (
		leastRepeats        = 4 // within the patience
		leastWorkingRepeats = 6
		workingPauses       = 3
	)
	pause := max(time.Millisecond, min(p.pause, patience/leastRepeats))
	if x.state == acknowledged {
		return max(pause, min(patience/leastWorkingRepeats, workingPauses*pause))
	}
	return pause
}

// isUnreachable reports whether the answer is the network's giving up, which may take as long as silence does.
func (x *exchange) isUnreachable() bool {
	return x.verb == failed && !x.answer.Sender.Is(x.link.Agent) && errors.Is(platform.ErrorOf(x.answer), platform.ErrUnreachable)
}

// noteSilence remembers a supplier that has had a fair chance to answer.
func (p *Party[T, B]) noteSilence(x *exchange) {
	if x.state != knownSilent && !x.isUnreachable() && time.Since(x.heard) < silentRepeats*p.pause {
		return
	}
	if missed := p.silent.add(x.link.Agent); missed != nil {
		p.agent.Go(p.life, p.probe(x.link.Agent, missed))
	}
}

// discountOwnDelay takes the time that this agent did not get to run off a peer's
// silence, so that an overloaded machine does not give up on its partners.
func discountOwnDelay(heard time.Time, overslept time.Duration) time.Time {
	return earlier(heard.Add(overslept), time.Now())
}
