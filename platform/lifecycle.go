package platform

import (
	"context"
	"slices"
	"time"
)

const (
	// cleanUpTime is how long a stopping agent may go on waiting with contexts that outlive it.
	cleanUpTime  = 5 * time.Second
	firstBackoff = 10 * time.Millisecond
	maxBackoff   = 5 * time.Second
)

// life is an agent's time from one start to the end of its last behaviour.
type life struct {
	ctx    context.Context
	cancel context.CancelFunc
	done   <-chan struct{}

	// The rest is guarded by the agent's lock.
	begun, ending, halted, over bool
	failure                     error
	timer                       *time.Timer
}

func newLife() *life {
	ctx, cancel := context.WithCancel(context.Background())
	return &life{ctx: ctx, cancel: cancel, done: ctx.Done()}
}

// begin starts the agent's current life.
func (a *Agent) begin() {
	a.announce(false)
	a.mu.Lock()
	l := a.life
	l.begun = true
	if a.main != nil && !l.ending {
		t := a.enlist(l.ctx, a.main)
		go t.runDetached()
	}
	a.settle()
}

// Stop ends the agent's contexts and returns at once; [Agent.Done] tells when
// its behaviours have returned. They have five seconds to clean up, for which
// they can derive a context with context.WithoutCancel.
func (a *Agent) Stop() { a.stopFor(nil) }

func (a *Agent) stopFor(cause error) {
	a.mu.Lock()
	a.stopping = true
	if l := a.life; !l.begun && l.timer != nil && l.timer.Stop() {
		l.begun = true
	}
	a.end(cause)
	a.settle()
}

// fail ends the agent's current life, which its restart policy may follow with another.
func (a *Agent) fail(l *life, cause error) {
	a.mu.Lock()
	if a.life == l {
		a.end(cause)
	}
	a.settle()
}

// end needs the lock.
func (a *Agent) end(cause error) {
	l := a.life
	if l.failure == nil {
		l.failure = cause
	}
	if l.ending {
		return
	}
	l.ending = true
	l.cancel()
	a.suspended = false
	a.interrupt(func(w *waiter) bool { return w.bound })
	a.passTurn()
	if a.tasks.first != nil {
		l.timer = time.AfterFunc(cleanUpTime, func() { a.haltLife(l) })
	}
}

// halt fails every wait of a stopping agent, whatever its context.
func (a *Agent) halt() {
	a.mu.Lock()
	l := a.life
	a.mu.Unlock()
	a.haltLife(l)
}

func (a *Agent) haltLife(l *life) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.life == l {
		l.halted = true
		a.interrupt(func(*waiter) bool { return true })
	}
}

// settle takes the lock from its caller and releases it. If the life is over,
// it restarts the agent or removes it.
func (a *Agent) settle() {
	l := a.life
	if l.over || !l.begun || a.tasks.first != nil || a.main == nil && !l.ending {
		a.mu.Unlock()
		return
	}
	l.over, l.ending = true, true
	l.cancel()
	if l.timer != nil {
		l.timer.Stop()
	}
	if l.failure != nil && a.mayRestart() {
		a.restart(l.failure)
		return
	}
	l.halted, a.finished, a.err = true, true, l.failure
	a.interrupt(func(*waiter) bool { return true })
	unread := a.mail.drain()
	a.mu.Unlock()
	a.remove(unread)
}

func (a *Agent) mayRestart() bool {
	now := time.Now()
	a.failures = slices.DeleteFunc(a.failures, func(at time.Time) bool {
		return a.restartWindow > 0 && now.Sub(at) > a.restartWindow
	})
	a.failures = append(a.failures, now)
	return !a.stopping && a.main != nil && len(a.failures) <= a.restartLimit
}

// restart takes the lock from its caller and releases it.
func (a *Agent) restart(cause error) {
	backoff := min(firstBackoff<<min(len(a.failures)-1, 10), maxBackoff)
	next := newLife()
	a.life = next
	a.restarts++
	a.mail.closeConversations()
	a.mu.Unlock()

	a.container.monitor.restarts.Add(1)
	a.Log().Error("the agent failed and restarts", "error", cause, "after", backoff)
	a.announce(true)

	a.mu.Lock()
	if next.ending {
		next.begun = true
	} else {
		next.timer = time.AfterFunc(backoff, a.begin)
	}
	a.settle()
}

func (a *Agent) remove(unread []*letter) {
	c := a.container
	if a.err != nil {
		c.monitor.failures.Add(1)
		a.Log().Error("the agent failed and has stopped", "error", a.err)
	}
	a.announce(true)
	c.mu.Lock()
	delete(c.agents, a.key)
	c.mu.Unlock()
	c.discard(a.id, unread, errAgentGone)
	close(a.done)
}

// Suspend holds the agent's behaviours back from their next turn. Its messages
// wait for it, within the limits of its mailbox.
func (a *Agent) Suspend() { a.setSuspended(true) }

// Resume undoes Suspend.
func (a *Agent) Resume() { a.setSuspended(false) }

func (a *Agent) setSuspended(suspended bool) {
	a.mu.Lock()
	if a.life.ending {
		a.mu.Unlock()
		return
	}
	a.suspended = suspended
	a.passTurn()
	a.mu.Unlock()
	a.announce(false)
}
