package protocols

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/heartbeat"
	"github.com/nephrite-agents/nephrite/platform"
)

// Award sorts Bids with compare, or keeps their order if it is nil, and accepts
// them one by one until a bidder has done the task. The error is [ErrNoDeal] if
// none has. A winner that stays silent, even to a cancel, or is lost after its
// award, may have done the task, so it is not passed over: the error is then [ErrUndecided].
func (t *Tender[T, B, R]) Award(ctx context.Context, compare func(x, y B) int) (Deal[B, R], error) {
	if compare != nil {
		slices.SortStableFunc(t.Bids, func(x, y Bid[B]) int { return compare(x.Offer, y.Offer) })
	}
	var failures []error
	for n := range t.Bids {
		deals, err := t.Accept(ctx, t.Bids[n])
		if err == nil {
			return deals[0], nil
		}
		if errors.Is(err, ErrUndecided) || ctx.Err() != nil {
			return Deal[B, R]{}, err
		}
		failures = append(failures, err)
	}
	failures = append(failures, t.Missing...)
	if len(failures) == 0 {
		return Deal[B, R]{}, fmt.Errorf("%w: there is no bid", ErrNoDeal)
	}
	return Deal[B, R]{}, fmt.Errorf("%w: %w", ErrNoDeal, errors.Join(failures...))
}

// Accept awards the task to all the given bids at once, and waits for their
// results. It returns the deals that were done, with an error for each that was
// not. The other bids stay open.
func (t *Tender[T, B, R]) Accept(ctx context.Context, bids ...Bid[B]) ([]Deal[B, R], error) {
	parties, err := t.partiesOf(bids)
	if err == nil {
		err = ctx.Err()
	}
	if err != nil {
		return nil, err
	}
	k := t.call
	w := awards[T, B, R]{Tender: t, bids: bids, parties: parties}
	deadline := k.resultBy(ctx)
	t.catchUp(ctx)
	for _, i := range parties {
		if lost := t.bidders[i].lost; lost != nil {
			t.reject(ctx, i, "the bidder was taken for lost")
			w.failures = append(w.failures, lost)
			continue
		}
		// Some platforms do not answer an award that comes after the bid's reply-by.
		if expires := t.bidders[i].expires; !expires.IsZero() && time.Since(expires) > 0 {
			t.reject(ctx, i, "the bid has expired")
			w.failures = append(w.failures, fmt.Errorf("the bid of %s has expired", k.parties[i].Name))
			continue
		}
		m := t.answerBid(i, acl.AcceptProposal, tagAward)
		m.ReplyBy = deadline
		m.Params = heartbeat.Wanted
		if err := k.ask(ctx, i, &m); err != nil {
			return nil, err
		}
		t.bidders[i].stage = awarded
		w.waiting++
	}
	if cause := w.await(ctx, deadline); cause != nil {
		w.withdraw(ctx, cause)
	}
	return w.deals, errors.Join(w.failures...)
}

// awards is the wait for the results of some accepted bids.
type awards[T, B, R any] struct {
	*Tender[T, B, R]
	bids     []Bid[B]
	parties  []int
	waiting  int
	deals    []Deal[B, R]
	failures []error
}

func (w *awards[T, B, R]) await(ctx context.Context, deadline time.Time) error {
	timed, stop := context.WithDeadline(ctx, deadline)
	defer stop()
	for w.waiting > 0 {
		m, err := w.call.heartbeats.Next(timed)
		if err != nil {
			return err
		}
		i := w.call.partyOf(&m)
		if w.bidders[i].stage != awarded || m.Performative == acl.Propose || m.Performative == acl.Agree {
			w.handleUnexpected(ctx, i, &m)
			continue
		}
		w.bidders[i].stage = finished
		w.waiting--
		if err := w.take(ctx, i, &m); err != nil {
			w.failures = append(w.failures, err)
		}
	}
	return nil
}

// take reads a winner's final message.
func (w *awards[T, B, R]) take(ctx context.Context, i int, m *acl.Message) error {
	k := w.call
	aboutCancel := k.awaited[i] == tagCancel && k.answers(i, m)
	if k.answers(i, m) {
		k.markAnswered(i)
	}
	switch {
	case aboutCancel && m.Performative == acl.Inform && m.InReplyTo == tagCancel:
		return fmt.Errorf("%s did not finish, and has cancelled", m.Sender.Name)
	case aboutCancel:
		return &markedError{fmt.Errorf("no result from %s, which answered the cancel with %s", k.parties[i].Name, m.Performative), ErrUndecided}
	case m.Performative != acl.Inform:
		return w.failed(ctx, i, m)
	}
	result, err := decode[R](k.codec, m, last)
	if err != nil {
		return &markedError{k.replyNotUnderstood(ctx, m, err), ErrUndecided}
	}
	w.deals = append(w.deals, Deal[B, R]{w.bids[slices.Index(w.parties, i)], result})
	return nil
}

// failed returns the error for a winner with no result, and marks one that may have done the task.
func (w *awards[T, B, R]) failed(ctx context.Context, i int, m *acl.Message) error {
	err := w.call.fault(ctx, m)
	switch {
	case isBrokenOff(err), errors.Is(err, platform.ErrInDoubt):
		w.call.cancel(ctx, i, &w.cfp)
	case !errors.Is(err, ErrResultLost):
		return err
	}
	return &markedError{err, ErrUndecided}
}

// withdraw cancels the awards that have no result yet, and waits briefly to hear how they ended.
func (w *awards[T, B, R]) withdraw(ctx context.Context, cause error) {
	k := w.call
	for _, i := range w.parties {
		if w.bidders[i].stage == awarded {
			k.cancel(ctx, i, &w.cfp)
		}
	}
	if !errors.Is(ctx.Err(), context.DeadlineExceeded) {
		_ = w.await(context.WithoutCancel(ctx), time.Now().Add(cancelTime)) // those that stay silent are named below
	}
	for _, i := range w.parties {
		if w.bidders[i].stage == awarded {
			w.bidders[i].stage = finished
			w.failures = append(w.failures, &markedError{noReply(k.parties[i], cause), ErrUndecided})
		}
	}
	if len(w.failures) > 0 && !errors.Is(errors.Join(w.failures...), cause) {
		w.failures = append(w.failures, cause)
	}
}
