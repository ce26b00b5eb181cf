// Package host is what an agent and the code that started it have in common:
// a handle to start, call and stop the agent, and the agent's part of the files.
package host

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/platform"
)

// The kinds under which operators see the agents.
const (
	OrderKind     = "order"
	WorkflowKind  = "workflow"
	ResourceKind  = "resource"
	InventoryKind = "inventory"
	ClerkKind     = "clerk"
	OptimizerKind = "optimizer"
)

// Handle reaches one agent of a container, through all of its restarts.
type Handle struct {
	container *platform.Container
	name      string
	ready     chan error
}

// NewHandle returns a handle for the agent of that local name.
func NewHandle(c *platform.Container, name string) *Handle {
	return &Handle{container: c, name: name, ready: make(chan error, 1)}
}

// Launch starts the agent, and waits until its behaviour has called [Handle.Started].
func (h *Handle) Launch(ctx context.Context, kind string, first platform.Behaviour) error {
	const restartsPerMinute = 5
	select {
	case <-h.ready: //nolint:errcheck // the result of an earlier life
	default:
	}
	a, err := h.container.Spawn(h.name, first, platform.OfKind(kind), platform.Restart(restartsPerMinute, time.Minute))
	if err != nil {
		return err
	}
	select {
	case err = <-h.ready:
	case <-ctx.Done():
		err = ctx.Err()
	case <-a.Done():
		err = h.stopped()
	}
	if err != nil {
		a.Stop()
		<-a.Done()
	}
	return err
}

// Started tells Launch how the start went, and returns err. After a restart nobody listens.
func (h *Handle) Started(err error) error {
	select {
	case h.ready <- err:
	default:
	}
	return err
}

// Name returns the agent's local name.
func (h *Handle) Name() string { return h.name }

// Running reports whether the container runs the agent.
func (h *Handle) Running() bool {
	_, running := h.container.Agent(h.name)
	return running
}

// Do runs work in the agent's turn.
func (h *Handle) Do(ctx context.Context, work func(context.Context) error) error {
	a, running := h.container.Agent(h.name)
	if !running {
		return h.stopped()
	}
	return a.Do(ctx, func(ctx context.Context, _ *platform.Agent) error { return work(ctx) })
}

// Look is Do for work that takes no time. It gives up soon, since an operator may have suspended the agent.
func (h *Handle) Look(ctx context.Context, work func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, wire.Patience)
	defer cancel()
	err := h.Do(ctx, work)
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("agent %s is suspended or busy: %w", h.name, context.DeadlineExceeded)
	}
	return err
}

// Stop returns once the agent has stopped.
func (h *Handle) Stop() {
	if a, running := h.container.Agent(h.name); running {
		a.Stop()
		<-a.Done()
	}
}

func (h *Handle) stopped() error { return fmt.Errorf("agent %s has %w", h.name, platform.ErrStopped) }
