package platform

import (
	"context"
	"time"
)

// deadlineTimer ends an agent's waits on inboxes whose deadlines have passed. It is not stopped when an answer comes,
// so a run of requests sets it once, where a context would set and stop a timer for each. The agent's lock guards it.
type deadlineTimer struct {
	timer *time.Timer
	// due is a time since the container started.
	due time.Duration
}

// setDeadlineTimer makes sure that the timer fires by the deadline. It needs the lock.
func (a *Agent) setDeadlineTimer(deadline time.Duration) {
	if a.deadlineTimer.timer != nil && a.deadlineTimer.due <= deadline {
		return
	}
	a.deadlineTimer.stop()
	a.deadlineTimer = deadlineTimer{time.AfterFunc(deadline-time.Since(a.container.started), a.endOverdueWaits), deadline}
}

func (t *deadlineTimer) stop() {
	if t.timer != nil {
		t.timer.Stop()
	}
	*t = deadlineTimer{}
}

// endOverdueWaits ends the waits that are overdue, and sets the timer for the next.
func (a *Agent) endOverdueWaits() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.deadlineTimer.stop()
	now := time.Since(a.container.started)
	var earliest time.Duration
	for w := a.parked.first; w != nil; {
		next := w.next
		switch {
		case w.inbox == nil || w.inbox.deadline == 0:
		case w.inbox.deadline <= now:
			a.fire(w, context.DeadlineExceeded)
		case earliest == 0 || w.inbox.deadline < earliest:
			earliest = w.inbox.deadline
		}
		w = next
	}
	if earliest != 0 {
		a.setDeadlineTimer(earliest)
	}
}
