package platform

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// Behaviour is one strand of an agent's work. Its context ends when the agent
// stops. Returning an error other than that context's fails the whole agent.
type Behaviour func(ctx context.Context, a *Agent) error

// Agent is a named mailbox with behaviours. Its methods are safe for concurrent use.
type Agent struct {
	container *Container
	id        acl.AID
	// key is the local name in lower case.
	key     string
	started time.Time
	main    Behaviour
	options

	lastReceiver atomic.Pointer[receiverCache]
	gone         atomic.Bool
	// announced is the state that the directory last told of, or "". The directory's changing lock guards it.
	announced State

	// awaiting belongs to whoever has the turn.
	awaiting []*condition

	mu sync.Mutex
	// done is made when it is first asked for.
	done          chan struct{}
	life          *life
	turn          turn
	tasks         taskList
	parked        waiterList
	deadlineTimer deadlineTimer
	mail          mailbox
	// departure is the move under way, if any.
	departure *departure
	// resident says that the agent has a record from which its container starts it again.
	resident  bool
	suspended bool
	stopping  bool
	finished  bool
	failures  []time.Time
	restarts  int
	err       error
}

// ID returns the agent's full name, with its container's address.
func (a *Agent) ID() acl.AID { return a.id }

// Container returns the container that runs the agent, through which it can start and stop others.
func (a *Agent) Container() *Container { return a.container }

// Log returns a logger that names the agent.
func (a *Agent) Log() *slog.Logger { return a.container.log.With("agent", a.id.Local()) }

// Done is closed once the agent has stopped and its name is free.
func (a *Agent) Done() <-chan struct{} {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.done == nil {
		a.done = make(chan struct{})
		if a.isGone() {
			close(a.done)
		}
	}
	return a.done
}

// Wait waits until the agent has stopped or ctx has ended, and returns the error
// or panic that stopped it, if any. Another agent's behaviour gives way meanwhile.
func (a *Agent) Wait(ctx context.Context) error {
	if callerOf(ctx) == a {
		return errWaitsForSelf
	}
	return a.Offload(ctx, func(ctx context.Context) error {
		if !a.stopsBefore(ctx) {
			return ctx.Err()
		}
		return a.err
	})
}

// stopsBefore waits for the agent or ctx to end, and reports whether the agent has.
func (a *Agent) stopsBefore(ctx context.Context) bool {
	if a.isGone() {
		return true
	}
	select {
	case <-a.Done():
	case <-ctx.Done():
	}
	return a.isGone()
}

func (a *Agent) isGone() bool { return a.gone.Load() }

func (a *Agent) markGone() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.gone.Store(true)
	if a.done != nil {
		close(a.done)
	}
}
