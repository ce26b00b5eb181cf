package platform

import (
	"runtime"
	"time"
)

// launchBacklog is how many letters may wait for a reaction that has no core, before their sender yields its own core.
const launchBacklog = 32

// launch is the time in which a reaction has the turn and its goroutine waits for a core.
//
// A quick sender waits for that time to end, so that Go runs the reaction on the sender's core. The
// letters are then read from the cache that they were written to, which is quicker than passing them to
// another core. The wait is for the scheduler alone, so a slow handler holds nobody up.
// The agent's lock guards it.
type launch struct {
	pending bool
	// ended is made for the first sender that waits.
	ended chan struct{}
	// clock is when the first letter of this launch arrived, or zero.
	clock time.Duration
}

// toAwait returns the channel that a sender should wait on, or nil.
func (l *launch) toAwait(backlog int) <-chan struct{} {
	if !l.pending || backlog < launchBacklog {
		return nil
	}
	if l.ended == nil {
		l.ended = make(chan struct{})
	}
	return l.ended
}

func (l *launch) end() {
	if !l.pending {
		return
	}
	if l.ended != nil {
		close(l.ended)
	}
	*l = launch{}
}

// arrivalTime is the time since origin. A launch is so short that its letters can share one reading of the clock.
func (l *launch) arrivalTime(origin time.Time) time.Duration {
	if !l.pending {
		return time.Since(origin)
	}
	if l.clock == 0 {
		l.clock = time.Since(origin)
	}
	return l.clock
}

// yield lets other goroutines have the behaviour's core. For a reaction, the wait to get it back is a launch.
func (t *task) yield() {
	if t.reaction == nil {
		runtime.Gosched()
		return
	}
	a := t.agent
	a.mu.Lock()
	a.turn.launch.pending = true
	a.mu.Unlock()
	runtime.Gosched()
	a.mu.Lock()
	a.turn.launch.end()
	a.mu.Unlock()
}
