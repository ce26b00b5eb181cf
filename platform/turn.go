package platform

import (
	"context"

	"github.com/nephrite-agents/nephrite/acl"
)

// maxCallsPerTurn is how many calls a behaviour makes without waiting before the others get a turn.
const maxCallsPerTurn = 64

// yieldEvery is how many calls a behaviour makes before other goroutines get its core. Two agents that wake
// each other share one time slice of 10 ms, so a few dozen busy pairs would keep the network waiting for seconds.
const yieldEvery = 1024

// turn is the right to run as the agent. It is guarded by the agent's lock.
type turn struct {
	holder     *waiter
	head, tail *waiter
	launch     launch
}

// waiter is a goroutine that waits in one of the agent's calls. A behaviour's
// is woken only once it has the turn again, which makes a wake-up one signal.
type waiter struct {
	// wake is nil until a behaviour that started on its turn first waits.
	wake chan struct{}
	// unstarted is a behaviour that gets its goroutine with its first turn.
	unstarted *task
	// takesTurns is false for a goroutine that is no behaviour of the agent.
	takesTurns bool
	// bound says that the wait ends with the agent's life.
	bound  bool
	parked bool
	// handling is set from when a behaviour takes a message until it asks for the next.
	handling bool
	err      error

	inbox    *inbox
	template acl.Template
	letter   *letter

	prev, next *waiter
}

type waiterList struct{ first *waiter }

// queueForTurn wakes w once it has the turn, or now if it takes none. It needs the lock.
func (a *Agent) queueForTurn(w *waiter) {
	if !w.takesTurns {
		w.wake <- struct{}{}
		return
	}
	w.next = nil
	if a.turn.tail == nil {
		a.turn.head = w
	} else {
		a.turn.tail.next = w
	}
	a.turn.tail = w
	a.passTurn()
}

// leaveQueue takes w out of the line for the turn, and reports whether it was in it. It needs the lock.
func (a *Agent) leaveQueue(w *waiter) bool {
	var before *waiter
	for link := &a.turn.head; *link != nil; link = &(*link).next {
		if *link == w {
			*link = w.next
			if a.turn.tail == w {
				a.turn.tail = before
			}
			return true
		}
		before = *link
	}
	return false
}

// passTurn gives a free turn to the next in line. It needs the lock.
func (a *Agent) passTurn() {
	w := a.turn.head
	if w == nil || a.turn.holder != nil || a.suspended {
		return
	}
	a.turn.head = w.next
	if a.turn.head == nil {
		a.turn.tail = nil
	}
	a.turn.holder = w
	if t := w.unstarted; t != nil {
		w.unstarted = nil
		t.startGoroutine()
		return
	}
	w.wake <- struct{}{}
}

// releaseTurn needs the lock.
func (a *Agent) releaseTurn() {
	a.turn.holder = nil
	a.passTurn()
}

// giveWay keeps a behaviour that never waits from starving the others, or from ignoring a suspension.
func (t *task) giveWay() {
	t.calls++
	if t.calls%yieldEvery == 0 {
		t.yield()
	}
	t.callsThisTurn++
	if t.callsThisTurn < maxCallsPerTurn {
		return
	}
	t.callsThisTurn = 0
	a := t.agent
	if _, err := a.lockFor(t); err != nil {
		return
	}
	t.halted = t.life.halted
	a.releaseTurn()
	a.queueForTurn(&t.waiter)
	a.mu.Unlock()
	<-t.wake
}

// park waits until w is fired, ctx ends or the agent stops. It takes the lock
// from its caller and releases it, and a behaviour returns from it with the turn.
func (a *Agent) park(ctx context.Context, w *waiter) error {
	l := a.life
	done := ctx.Done()
	// Ending a life fires its bound waiters, so the usual wait needs no select.
	endsWithLife := done == l.Done()
	plain := done == nil || endsWithLife
	w.bound = endsWithLife || !w.takesTurns
	w.err = nil
	w.parked = true
	w.prev = nil
	w.next = a.parked.first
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
	w.parked = false
	w.err = err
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
	a.queueForTurn(w)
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

// lockFor prepares a wait. Unless it fails, it takes the lock, and returns the
// behaviour's waiter, or a new one if the caller is no behaviour.
func (a *Agent) lockFor(t *task) (*waiter, error) {
	if t == nil {
		w := &waiter{wake: make(chan struct{}, 1)}
		a.mu.Lock()
		return w, nil
	}
	a.recheck()
	a.mu.Lock()
	if a.turn.holder != &t.waiter {
		a.mu.Unlock()
		return nil, errSharedContext
	}
	if t.wake == nil {
		t.wake = make(chan struct{}, 1)
	}
	return &t.waiter, nil
}

// releaseOrphanedWait frees a goroutine that waits with the context of a behaviour that has returned. It needs the lock.
func (a *Agent) releaseOrphanedWait(w *waiter) {
	w.takesTurns = false
	if a.leaveQueue(w) {
		a.queueForTurn(w)
	} else {
		a.fire(w, errSharedContext)
	}
}
