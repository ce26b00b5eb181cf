package platform

import (
	"context"
	"errors"
	"slices"
	"time"
)

// Sleep gives way for d. It returns early, with an error, when ctx ends.
func (a *Agent) Sleep(ctx context.Context, d time.Duration) error {
	t := running(ctx)
	if t != nil {
		a = t.agent // the turn to give up is the caller's
	}
	timed, cancel := context.WithTimeout(ctx, d)
	defer cancel()
	w, err := a.lockFor(t)
	if err != nil {
		return err
	}
	if err := a.park(timed, w); errors.Is(err, ErrStopped) || errors.Is(err, errSharedContext) {
		return err
	}
	return ctx.Err()
}

// Offload runs work outside the turn and returns its error, so that the other
// behaviours go on during a long computation, a blocking call or a wait on a
// channel. Work must not touch the state that those behaviours share.
func (a *Agent) Offload(ctx context.Context, work func(ctx context.Context) error) error {
	t := running(ctx)
	if t == nil {
		return work(ctx)
	}
	a = t.agent // the turn to give up is the caller's
	if _, err := a.lockFor(t); err != nil {
		return err
	}
	t.offTurn.Store(true)
	a.releaseTurn()
	a.mu.Unlock()
	defer func() {
		a.mu.Lock()
		a.queueForTurn(&t.waiter)
		a.mu.Unlock()
		<-t.wake
		t.offTurn.Store(false)
	}()
	return work(offloaded{ctx})
}

// offloaded hides the turn, also from goroutines that keep the context after the work has returned.
type offloaded struct{ context.Context }

func (c offloaded) Value(key any) any {
	if key == (taskKey{}) {
		return nil
	}
	return c.Context.Value(key)
}

type condition struct {
	holds  func() bool
	waiter *waiter
}

// Await gives way until holds returns true, and returns with it still true. It
// is asked again whenever a behaviour of the agent gives way, so it must be
// quick, and depend only on state that those behaviours change.
func (a *Agent) Await(ctx context.Context, holds func() bool) error {
	t := a.taskOf(ctx)
	if t == nil {
		return errNoTurn
	}
	for !holds() {
		w, err := a.lockFor(t)
		if err != nil {
			return err
		}
		c := &condition{holds, w}
		a.awaiting = append(a.awaiting, c)
		err = a.park(ctx, w)
		a.awaiting = slices.DeleteFunc(a.awaiting, func(other *condition) bool { return other == c })
		if err != nil {
			return err
		}
	}
	return nil
}

// recheck wakes the behaviours whose conditions have come true. It needs the turn, and not the lock.
func (a *Agent) recheck() {
	for _, c := range a.awaiting {
		if c.holds != nil && a.holdsSafely(c) {
			c.holds = nil
			a.mu.Lock()
			a.fire(c.waiter, nil)
			a.mu.Unlock()
		}
	}
}

// holdsSafely counts a panic as true: the behaviour that owns the condition then asks again, and panics itself.
func (a *Agent) holdsSafely(c *condition) (holds bool) {
	defer func() { holds = recover() != nil || holds }()
	return c.holds()
}
