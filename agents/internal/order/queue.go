package order

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"
)

// Orders that are negotiated at the same time plan on the same free capacity,
// and all but one must start again. So the orders that come while one negotiation
// runs wait for it, and then go together, as a database commits in groups.

const (
	// longestQueueWait bounds the wait for a negotiation that takes long.
	longestQueueWait = 10 * time.Second
	// mostMerged is the most orders of several callers in one negotiation.
	mostMerged = 200
	// A queue that has just served several callers waits a share of that time for them to come back.
	gatherShare, longestGather = 8, 500 * time.Millisecond
)

// queueKey is what orders must have in common to be planned together.
type queueKey struct {
	start  int64
	period time.Duration
	zone   string
}

// queue is the callers whose orders can be planned together.
type queue struct {
	waiting []*ticket
	running bool
	callers int // that it has now
	// expected is how many callers there were when the last negotiation ended, and gatherUntil how long they are waited for.
	expected    int
	gatherUntil time.Time
}

type ticketState int

const (
	queued ticketState = iota
	underWay
	served
)

// ticket is one caller's place in a queue.
type ticket struct {
	*placing
	ctx     context.Context
	state   ticketState
	failure error
}

// negotiateInTurn negotiates firm orders together with those of other callers, and any others at once.
func (d *Agent) negotiateInTurn(ctx context.Context, p *placing) error {
	if p.quote || p.replay || p.search != nil || len(p.entries) > mostMerged/2 {
		return p.negotiate(ctx)
	}
	key := queueKey{p.file.Start.Unix(), p.file.Period, p.zone()}
	queues := d.queues
	q := cmp.Or(queues[key], &queue{})
	queues[key] = q
	t := &ticket{placing: p, ctx: ctx}
	q.waiting = append(q.waiting, t)
	q.callers++
	defer func() {
		q.callers--
		maps.DeleteFunc(queues, func(_ queueKey, q *queue) bool { return q.callers == 0 && !q.gatherUntil.After(time.Now()) })
	}()

	patient, stop := context.WithTimeout(ctx, longestQueueWait)
	defer stop()
	for t.state != served {
		if t.state == underWay {
			if err := d.agent.Await(context.WithoutCancel(ctx), func() bool { return t.state != underWay }); err != nil {
				return err
			}
			continue
		}
		_ = d.agent.Await(patient, func() bool { return t.state != queued || !q.running }) // the state tells what came of it
		switch {
		case t.state != queued:
		case ctx.Err() != nil:
			q.waiting = slices.DeleteFunc(q.waiting, func(other *ticket) bool { return other == t })
			return ctx.Err()
		default:
			d.serve(q, t)
		}
	}
	if t.failure != nil || len(p.entries) == 0 {
		return t.failure
	}
	return p.negotiate(ctx)
}

// serve negotiates for a caller, and for as many others in its queue as fit. A ticket that
// is served keeps the orders that its caller must still negotiate by itself.
func (d *Agent) serve(q *queue, own *ticket) {
	q.waiting = slices.DeleteFunc(q.waiting, func(t *ticket) bool { return t == own })
	own.state = underWay
	if !q.running {
		q.running = true
		defer func() { q.running = false }()
		gathering, stop := context.WithDeadline(own.ctx, q.gatherUntil)
		_ = d.agent.Await(gathering, func() bool { return len(q.waiting)+1 >= q.expected }) // those that are late go next
		stop()
	}
	tickets, orders := []*ticket{own}, len(own.entries)
	for len(q.waiting) > 0 && orders+len(q.waiting[0].entries) <= mostMerged {
		t := q.waiting[0]
		q.waiting, tickets = q.waiting[1:], append(tickets, t)
		t.state = underWay
		orders += len(t.entries)
	}
	began := time.Now()
	if len(tickets) > 1 {
		d.serveTogether(q, tickets)
	} else {
		own.failure, own.state = own.negotiate(own.ctx), served
		own.dropSettled()
	}
	q.expected = len(tickets) + len(q.waiting)
	q.gatherUntil = time.Now().Add(min(time.Since(began)/gatherShare, longestGather))
}

func (d *Agent) serveTogether(q *queue, tickets []*ticket) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(tickets[0].ctx))
	defer cancel()
	all := &placing{desk: d, file: tickets[0].file, merged: true}
	all.progress = func(step Progress) {
		for _, t := range tickets {
			if t.progress != nil {
				t.progress(step)
			}
		}
	}
	for _, t := range tickets {
		all.entries = append(all.entries, t.entries...)
		defer context.AfterFunc(t.ctx, cancel)()
	}
	failure := all.negotiate(ctx)
	calledOff := failure != nil && ctx.Err() != nil && !all.inDoubt()
	for _, t := range tickets {
		if calledOff && t.ctx.Err() == nil {
			t.state = queued
			q.waiting = append(q.waiting, t)
			continue
		}
		t.state, t.failure = served, failure
		t.dropSettled()
	}
}

// dropSettled leaves the orders that the book has no answer for: those refused among other callers'.
func (t *ticket) dropSettled() {
	if t.failure == nil {
		t.entries = slices.DeleteFunc(t.entries, func(r *orderRecord) bool {
			known, err := t.desk.book.get(r.Order.ID)
			return err != nil || known != nil && known.Current != nil
		})
	}
}
