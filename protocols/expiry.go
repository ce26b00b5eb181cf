package protocols

import (
	"context"
	"time"

	"github.com/nephrite-agents/nephrite/platform"
)

// expiry ends the waits of one server's sessions. Nearly all of them end early,
// so one timer for the earliest costs far less than a timer each. It is guarded by the agent's turn.
type expiry struct {
	waiting []*session
	timer   *time.Timer
	// due is when the timer fires, or zero.
	due time.Time
}

func (e *expiry) add(s *session, deadline time.Time) {
	s.deadline = deadline
	s.slot = len(e.waiting)
	e.waiting = append(e.waiting, s)
	e.wakeBy(s.agent, deadline)
}

func (e *expiry) remove(s *session) {
	end := len(e.waiting) - 1
	moved := e.waiting[end]
	e.waiting[s.slot] = moved
	moved.slot = s.slot
	e.waiting[end] = nil
	e.waiting = e.waiting[:end]
}

func (e *expiry) wakeBy(a *platform.Agent, deadline time.Time) {
	if !e.due.IsZero() && !deadline.Before(e.due) {
		return
	}
	e.due = deadline
	if e.timer != nil {
		e.timer.Reset(time.Until(deadline))
		return
	}
	e.timer = time.AfterFunc(time.Until(deadline), func() {
		_ = a.Do(context.Background(), e.sweep) // it fails only if the agent has stopped
	})
}

func (e *expiry) sweep(_ context.Context, a *platform.Agent) error {
	e.due = time.Time{}
	now := time.Now()
	for _, s := range e.waiting {
		if s.deadline.After(now) {
			e.wakeBy(a, s.deadline)
		} else {
			s.stop(ErrExpired)
			s.conv.Close()
		}
	}
	return nil
}
