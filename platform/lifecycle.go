package platform

import (
	"slices"
	"time"
)

const (
	// cleanUpTime is how long a stopping agent may go on waiting with contexts that outlive it.
	cleanUpTime  = 5 * time.Second
	firstBackoff = 10 * time.Millisecond
	maxBackoff   = 5 * time.Second
)

// begin starts the agent's current life.
func (a *Agent) begin() {
	a.container.directory.announce(a)
	a.mu.Lock()
	l := a.life
	l.begun = true
	if a.main != nil && !l.ending {
		a.startOnTurn(a.newTask(l, a.main))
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
	if a.departure != nil {
		a.departure.cancel()
	}
	a.endOrSkipLife(cause)
	a.settle()
}

// endOrSkipLife is end, also for a life that waits for its restart. It needs the lock.
func (a *Agent) endOrSkipLife(cause error) {
	if l := a.life; !l.begun && l.timer != nil && l.timer.Stop() {
		l.begun = true
	}
	a.end(cause)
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
	l.stopChildren()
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
// it restarts the agent, removes it, or leaves it to its move.
func (a *Agent) settle() {
	l := a.life
	waitsForMessages := (a.main == nil || l.reactions != nil) && !l.ending
	if l.over || !l.begun || a.tasks.first != nil || waitsForMessages {
		a.mu.Unlock()
		return
	}
	if len(l.children) > 0 {
		a.end(nil)
		a.mu.Unlock()
		return
	}
	l.over = true
	l.ending = true
	a.mail.interests = nil
	l.cancel()
	if l.timer != nil {
		l.timer.Stop()
	}
	moves := a.departure.takesOver()
	if !moves && l.failure != nil && a.mayRestart() {
		a.restart(l.failure)
		return
	}
	if a.departure == nil {
		a.finish()
		return
	}
	if !moves {
		a.stopping = true
		a.departure.cancel()
	}
	a.mail.closeConversations()
	close(a.departure.lifeOver)
	a.mu.Unlock()
}

// finish removes an agent whose last life is over. It takes the lock from its caller and releases it.
func (a *Agent) finish() {
	a.life.halted = true
	a.finished = true
	a.deadlineTimer.stop()
	a.err = a.life.failure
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
	const maxDoublings = 10 // past maxBackoff, and far from an overflow
	backoff := min(firstBackoff<<min(len(a.failures)-1, maxDoublings), maxBackoff)
	next := new(life)
	a.life = next
	a.restarts++
	a.mail.closeConversations()
	a.mu.Unlock()

	a.container.monitor.restarts.Add(1)
	a.Log().Error("the agent failed and restarts", "error", cause, "after", backoff)
	a.container.directory.announceRestart(a)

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
	if a.isResident() && !c.isClosing() {
		if err := c.ownStore().Delete(residentPrefix + a.key); err != nil {
			a.Log().Error("the agent has stopped, but will start again with its container", "error", err)
		}
	}
	c.directory.withdraw(a)
	c.discard(a.id, unread, errAgentGone)
	a.markGone()
	if a.parent != nil {
		a.parent.removeChild(a)
	}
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
	a.container.directory.announce(a)
}
