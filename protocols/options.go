package protocols

import (
	"context"
	"time"
)

// Options are the fields of every protocol. The zero value is ready to use.
type Options struct {
	// Ontology labels the messages. A responder that has one leaves those with
	// any other label to the agent's other behaviours.
	Ontology string
	// Language is ontology.SL, ontology.XML or ontology.JSON. Left empty, strings,
	// numbers and booleans go as plain text, and other types in SL. A responder
	// answers in the language in which it is asked.
	Language string
	// Timeout bounds each wait for an answer. Zero means until the context's
	// deadline, or 30 seconds if it has none or the wait is for bids.
	Timeout time.Duration
	// WorkTime bounds the wait for a result, after an agree or an award. Zero means Timeout.
	WorkTime time.Duration
	// Idle ends a conversation that has been silent for so long: a subscription, a
	// request-when, or any whose handler is still at work. Zero means 24 hours.
	Idle time.Duration
	// Limit is how many conversations a responder holds at once. It refuses any more,
	// and another platform any more than it leaves free: half, if it is alone. Zero means 4,096.
	Limit int
}

// Nothing is the content of a message that needs none, such as the inform that an action is done.
type Nothing = struct{}

const (
	defaultTimeout = 30 * time.Second
	defaultIdle    = 24 * time.Hour
	defaultLimit   = 4096
	// cancelTime is how long a cancelled call waits to hear whether it was in time.
	cancelTime = time.Second
	// lateAnswerTime is how long late answers are expected, and repeats recognised.
	lateAnswerTime = 5 * time.Minute
	// longestTrusted keeps a peer's distant reply-by from tying up a responder.
	longestTrusted = time.Hour
)

func positiveOr[N int | time.Duration](n, fallback N) N {
	if n > 0 {
		return n
	}
	return fallback
}

func (o *Options) timeout() time.Duration { return positiveOr(o.Timeout, defaultTimeout) }
func (o *Options) idle() time.Duration    { return positiveOr(o.Idle, defaultIdle) }

// answerBy is the deadline for an answer that is asked for now, and resultBy for the result of work that starts now.
func (o *Options) answerBy(ctx context.Context) time.Time { return within(ctx, o.Timeout) }
func (o *Options) resultBy(ctx context.Context) time.Time {
	return within(ctx, positiveOr(o.WorkTime, o.Timeout))
}

func within(ctx context.Context, wait time.Duration) time.Time {
	end, bounded := ctx.Deadline()
	if bounded && (wait <= 0 || time.Until(end) < wait) {
		return end
	}
	return time.Now().Add(positiveOr(wait, defaultTimeout))
}

// bidsBy is the deadline of a round of bidding, which leaves half of ctx's time for later steps.
func (o *Options) bidsBy(ctx context.Context) time.Time {
	wait := o.timeout()
	if end, bounded := ctx.Deadline(); bounded {
		wait = min(wait, time.Until(end)/2)
	}
	return time.Now().Add(wait)
}

// holdUntil is how long a responder waits for the initiator's next move. The
// initiator may wait for others until replyBy, and then for a winner that fails.
func (o *Options) holdUntil(replyBy time.Time) time.Time {
	now := time.Now()
	wait := time.Duration(0)
	if replyBy.After(now) {
		wait = min(replyBy.Sub(now), max(longestTrusted, o.Timeout))
	}
	return now.Add(wait + o.timeout() + positiveOr(o.WorkTime, o.timeout()))
}
