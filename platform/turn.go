package platform

import (
	"context"

	"github.com/nephrite-agents/nephrite/acl"
)

// maxStreak is how many calls a behaviour makes without waiting before the others get a turn.
const maxStreak = 64

// turn is the right to run as the agent. It is guarded by the agent's lock.
type turn struct {
	taken      bool
	head, tail *waiter
}

// waiter is a goroutine that waits in one of the agent's calls. A behaviour's
// is woken only once it has the turn again, which makes a wake-up one signal.
type waiter struct {
	wake chan struct{}
	// takesTurns is false for a goroutine that is no behaviour of the agent.
	takesTurns bool
	// bound says that the wait ends with the agent's life.
	bound  bool
	parked bool
	err    error

	inbox    *inbox
	template acl.Template
	letter   *letter

	prev, next *waiter
}

type waiterList struct{ first *waiter }

// queueForTurn needs the lock.
func (a *Agent) queueForTurn(w *waiter) {
	w.next = nil
	if a.turn.tail == nil {
		a.turn.head = w
	} else {
		a.turn.tail.next = w
	}
	a.turn.tail = w
	a.passTurn()
}

// passTurn gives a free turn to the next in line. It needs the lock.
func (a *Agent) passTurn() {
	w := a.turn.head
	if w == nil || a.turn.taken || a.suspended {
		return
	}
	if a.turn.head = w.next; a.turn.head == nil {
		a.turn.tail = nil
	}
	a.turn.taken = true
	w.wake <- struct{}{}
}

// releaseTurn needs the lock.
func (a *Agent) releaseTurn() {
	a.turn.taken = false
	a.passTurn()
}

// giveWay keeps a behaviour that never waits from starving the others, or from ignoring a suspension.
func (t *task) giveWay() {
	if t.streak++; t.streak < maxStreak {
		return
	}
	t.streak = 0
	a := t.agent
	a.recheck()
	a.mu.Lock()
	a.releaseTurn()
	a.queueForTurn(&t.waiter)
	a.mu.Unlock()
	<-t.wake
}

// park waits until w is fired, ctx ends or the agent stops. It takes the lock
// from its caller and releases it, and a behaviour returns from it with the turn.
func (a *Agent) park(ctx context.Context, w *waiter) error {
	l, done := a.life, ctx.Done()
	// Ending a life fires its bound waiters, so the usual wait needs no select.
	plain := done == nil || done == l.done
	w.bound = done == l.done || !w.takesTurns
	w.err, w.parked = nil, true
	w.prev, w.next = nil, a.parked.first
	if w.next != nil {
		w.next.prev = w
	}
	a.parked.first = w
	if w.takesTurns {
		a.releaseTurn()
	}
	if l.halted || l.ending && w.bound {
		a.fire(w, ErrStopped)
	}
	a.mu.Unlock()

	if plain {
		<-w.wake
	} else {
		select {
		case <-w.wake:
		case <-done:
			a.mu.Lock()
			a.fire(w, ctx.Err())
			a.mu.Unlock()
			<-w.wake
		}
	}
	if w.err != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	return w.err
}

// fire ends w's wait, unless it has ended already. It needs the lock.
func (a *Agent) fire(w *waiter, err error) {
	if !w.parked {
		return
	}
	w.parked, w.err = false, err
	if w.prev == nil {
		a.parked.first = w.next
	} else {
		w.prev.next = w.next
	}
	if w.next != nil {
		w.next.prev = w.prev
	}
	w.prev = nil
	if w.inbox != nil {
		w.inbox.forget(w)
	}
	if w.takesTurns {
		a.queueForTurn(w)
	} else {
		w.wake <- struct{}{}
	}
}

// interrupt needs the lock.
func (a *Agent) interrupt(which func(*waiter) bool) {
	for w := a.parked.first; w != nil; {
		next := w.next
		if which(w) {
			a.fire(w, ErrStopped)
		}
		w = next
	}
}

// waiterFor returns the waiter of the behaviour that ctx belongs to, or a new one for any other caller.
func (a *Agent) waiterFor(t *task) *waiter {
	if t == nil {
		return &waiter{wake: make(chan struct{}, 1)}
	}
	a.recheck()
	return &t.waiter
}
