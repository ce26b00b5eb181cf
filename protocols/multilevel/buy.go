package multilevel

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/google/uuid"
)

// The most negotiations for one purchase that may end in a winner's refusal, and in [ErrBusy].
const (
	maxWithdrawals = 8
	maxClashes     = 100
)

const (
	// The wait after [ErrBusy] is random, as in exponential backoff. Its range starts at the
	// negotiation's length, and doubles with each clash up to maxDoublings and longestBackoff.
	maxDoublings   = 6
	longestBackoff = 5 * time.Second
	// releasePauses is how many pauses between repeats a cancel waits for its answers.
	releasePauses = 3
)

// Buy negotiates as the customer. Work calls and awards; when it returns nil,
// Buy commits all that is held, and returns once the whole chain has the
// contract on disk. After any error but [ErrUndecided], which takes a store
// that cannot be written, nothing stays held or committed.
//
// Work runs again, with a new job, if it ends in [ErrBusy] or if a winner
// anywhere in the chain goes back on its bid, which is then left out.
// If it awards nothing, the contract is the zero value.
func (p *Party[T, B]) Buy(ctx context.Context, work func(ctx context.Context, job *Job[T, B]) error) (Contract[T], error) {
	return p.negotiate(ctx, p.config.Lease, work, func(c *contract[T]) error {
		err := p.Commit(ctx, c.ID)
		if err == nil {
			return nil
		}
		stuck := p.Cancel(context.WithoutCancel(ctx), c.ID)
		undecided, isUndecided := errors.AsType[*undecidedError](err)
		switch {
		case isUndecided && stuck != nil:
			return &undecidedError{fmt.Errorf("%s; and contract %s may still come about: %w", undecided.cause.Error(), c.ID, stuck)}
		case isUndecided:
			return undecided.cause // the cancellation has decided it
		case stuck != nil:
			return fmt.Errorf("%s; and hold %s stays until its lease ends: %w", err.Error(), c.ID, stuck)
		}
		return err
	})
}

// Reserve is Buy without the commit: the chain holds until [Party.Commit],
// [Party.Cancel] or the end of the lease.
func (p *Party[T, B]) Reserve(ctx context.Context, lease time.Duration, work func(ctx context.Context, job *Job[T, B]) error) (Contract[T], error) {
	if lease <= 0 {
		lease = p.config.Lease
	}
	return p.negotiate(ctx, lease, work, func(*contract[T]) error { return nil })
}

func (p *Party[T, B]) negotiate(ctx context.Context, lease time.Duration, work func(context.Context, *Job[T, B]) error, then func(*contract[T]) error) (Contract[T], error) {
	var avoid [][]string
	giveUp := time.Now().Add(p.config.Timeout)
	var clashes, withdrawals int
	for {
		began := time.Now()
		j := p.newJob(uuid.NewString())
		j.lease = lease
		j.avoid = avoid
		c, err := j.runAsCustomer(ctx, work)
		if err == nil && c == nil {
			return Contract[T]{}, nil
		}
		if err == nil {
			err = then(c)
			if err == nil {
				return c.view(), nil
			}
		}
		r, refused := errors.AsType[*Refusal](err)
		switch {
		case ctx.Err() != nil:
			return Contract[T]{}, err
		case errors.Is(err, ErrBusy) && clashes < maxClashes && time.Now().Before(giveUp):
			// Negotiations that compete for the same capacity must not come back at the same moment.
			clashes++
			span := min(time.Since(began)+time.Millisecond, time.Second) << min(clashes, maxDoublings)
			if err := p.agent.Sleep(ctx, rand.N(min(span, longestBackoff))); err != nil {
				return Contract[T]{}, err
			}
		case refused && r.withdrew && !r.busy && withdrawals < maxWithdrawals:
			withdrawals++
			avoid = append(avoid, []string{r.By.Name, r.Reason})
			if r.Code != "" {
				// The first release reads only pairs, so the code has an entry of its own.
				avoid = append(avoid, []string{r.By.Name, r.Reason, string(r.Code)})
			}
		default:
			return Contract[T]{}, err
		}
	}
}

// runAsCustomer runs the customer's job, and returns the hold that it has made, if any.
func (j *Job[T, B]) runAsCustomer(ctx context.Context, work func(context.Context, *Job[T, B]) error) (*contract[T], error) {
	p := j.party
	p.jobs[j.id] = j
	defer j.end(ctx, nil)
	if err := work(ctx, j); err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	// Counted from the first award, the customer's lease ends before any other.
	c := j.contract("", j.firstAward.Add(j.lease))
	var names []string
	for _, s := range c.Suppliers {
		names = append(names, s.Lots...)
	}
	if len(names) == 0 {
		return nil, nil
	}
	c.Buyers = []sale{{Lots: newLots(names...)}}
	c.tasks = make([]T, 1)
	if err := j.keep(c); err != nil {
		return nil, err
	}
	p.advance(c, false)
	return c, nil
}

func (p *Party[T, B]) own(id string) (*contract[T], error) {
	if err := p.Unarchive(id); err != nil {
		return nil, err
	}
	c := p.contracts[id]
	if c != nil && !c.Buyers[0].isOwn() {
		return nil, fmt.Errorf("only its customer decides on contract %s", id)
	}
	return c, nil
}

// Commit turns a hold of [Party.Reserve] into a contract, and returns once the
// whole chain has it on disk. It is safe to repeat, also after a restart. After
// [ErrExpired] or a [*Refusal] the chain is being released. After
// [ErrUndecided] the commit goes on, and may go either way unless it is cancelled.
// After any other error the hold is as it was.
func (p *Party[T, B]) Commit(ctx context.Context, id string) error {
	c, err := p.own(id)
	switch {
	case err != nil:
		return err
	case c == nil || len(c.lots()) == 0 || !c.decided() && !time.Now().Before(c.Expires):
		return ErrExpired
	case !c.decided():
		if err := p.change(c, func(s *sale) { s.Committed = true }); err != nil {
			return fmt.Errorf("cannot store the contract: %w", err)
		}
		p.advance(c, true)
	}
	// A party that is down for longer has let its hold expire by the time it is back, or cannot be counted on.
	until := time.Now().Add(min(p.config.Timeout, p.config.Lease+grace))
	return p.outcome(ctx, c, p.await(ctx, until, c.isSettled))
}

// AwaitCommit waits for as long as a commit is undecided, and returns as [Party.Commit] does. It begins none.
func (p *Party[T, B]) AwaitCommit(ctx context.Context, id string) error {
	c, err := p.own(id)
	switch {
	case err != nil:
		return err
	case c == nil || len(c.lots()) == 0 && c.failure == nil:
		return ErrExpired
	case !c.decided():
		return fmt.Errorf("hold %s has not been committed", id)
	}
	return p.outcome(ctx, c, p.agent.Await(ctx, c.isSettled))
}

func (c *contract[T]) isSettled() bool { return c.confirmed || len(c.lots()) == 0 }

// outcome says how a commit stands after a wait, which may have been interrupted.
func (p *Party[T, B]) outcome(ctx context.Context, c *contract[T], interrupted error) error {
	switch {
	case len(c.lots()) > 0 && c.confirmed:
		return nil
	case c.failure != nil:
		p.awaitRelease(ctx, c)
		return c.failure
	case len(c.lots()) == 0:
		return ErrExpired
	case interrupted != nil:
		return &undecidedError{interrupted}
	}
	silent := c.Suppliers[max(0, slices.IndexFunc(c.Suppliers, func(s purchase) bool { return !s.Committed }))]
	return &undecidedError{fmt.Errorf("the chain of %s has not confirmed in time: %w", silent.Agent.Local(), context.DeadlineExceeded)}
}

// Cancel releases some lots of what the party has bought, or with none named
// all of it, through the whole chain. Once it has returned nil the
// cancellation is on disk, and is repeated until every supplier has it. It
// waits a few seconds for that. Cancelling what is gone does nothing.
func (p *Party[T, B]) Cancel(ctx context.Context, id string, lots ...string) error {
	c, err := p.own(id)
	if c == nil {
		return err
	}
	gone := c.lots()
	if len(lots) > 0 {
		gone = gone.within(newLots(lots...))
	}
	if len(gone) > 0 {
		if err := p.change(c, func(s *sale) { s.Lots = s.Lots.without(gone) }); err != nil {
			return fmt.Errorf("cannot store the cancellation: %w", err)
		}
		p.advance(c, true)
	}
	p.awaitRelease(ctx, c)
	return nil
}

func (p *Party[T, B]) awaitRelease(ctx context.Context, c *contract[T]) {
	if p.life.Err() == nil {
		_ = p.await(ctx, time.Now().Add(releasePauses*p.pause), c.isReleased) // the release goes on without the wait
	}
}
