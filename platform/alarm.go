package platform

import (
	"context"
	"time"
)

// alarm ends an agent's waits on inboxes whose deadlines have passed. It is not stopped when an answer comes,
// so a run of requests sets it once, where a context would set and stop a timer for each. The agent's lock guards it.
type alarm struct {
	timer *time.Timer
	// due is a time since the container started.
	due time.Duration
}

// ringBy needs the lock.
func (a *Agent) ringBy(deadline time.Duration) {
	if a.alarm.timer != nil && a.alarm.due <= deadline {
		return
	}
	a.alarm.stop()
	a.alarm = alarm{time.AfterFunc(deadline-time.Since(a.container.started), a.ring), deadline}
}

func (al *alarm) stop() {
	if al.timer != nil {
		al.timer.Stop()
	}
	*al = alarm{}
}

func (a *Agent) ring() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.alarm.stop()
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
		a.ringBy(earliest)
	}
}
