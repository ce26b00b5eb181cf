package platform

import (
	"context"
	"log/slog"
	"sync"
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
	key  string
	born time.Time
	main Behaviour
	done chan struct{}
	options

	// awaiting belongs to whoever has the turn.
	awaiting []*condition

	mu        sync.Mutex
	life      *life
	turn      turn
	tasks     taskList
	parked    waiterList
	mail      mailbox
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
func (a *Agent) Done() <-chan struct{} { return a.done }

// Wait blocks until the agent has stopped, and returns the error or panic that
// stopped it, if any. A behaviour calls it inside [Agent.Offload].
func (a *Agent) Wait() error {
	<-a.done
	return a.err
}
