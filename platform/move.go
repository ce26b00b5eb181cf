package platform

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/google/uuid"
)

var (
	// ErrCannotMove is the cause when an agent stays because of its kind, or because the destination is unknown or refuses it.
	ErrCannotMove = errors.New("the agent cannot move")
	// ErrMoved is what [UnlessMoved] returns for an agent that is not to be started.
	ErrMoved = errors.New("the agent has moved")
)

func errImmobileKind(kind string) error {
	if kind == "" {
		return errors.New("the agent is of no registered kind")
	}
	return fmt.Errorf("the kind %q is not mobile", kind)
}

// Move takes an agent of a kind from [RegisterMobile] to another container of the platform, with its
// name, settings, store, mailbox and registrations. The agent has five seconds to finish the messages and
// conversations in hand. Its contexts then end, and its first behaviour starts again over there. If the
// move fails after that, it starts again here. From then on, its container's restart brings it back too.
//
// Move returns once the agent has arrived; this value of it is then done. The move goes on if ctx ends first.
// Called by the agent's own behaviour, Move returns once the destination has agreed, and the behaviour should return.
func (a *Agent) Move(ctx context.Context, container string) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if a.container.hasName(container) && !a.isGone() {
		return nil
	}
	d, err := a.newDeparture(container)
	if err != nil {
		return err
	}
	var agreed <-chan struct{}
	if callerOf(ctx) == a {
		agreed = d.agreed
		a.markHandling(ctx)
	}
	go d.run()
	return a.Offload(ctx, func(ctx context.Context) error {
		select {
		case <-agreed:
			return nil
		case <-d.done:
			return d.err
		case <-ctx.Done():
		}
		if isClosed(agreed) {
			return nil
		}
		return fmt.Errorf("the move of %s to %s is still under way: %w", a.id.Name, d.destination, ctx.Err())
	})
}

// markHandling has a move wait for the calling behaviour, as for one that is handling a message.
func (a *Agent) markHandling(ctx context.Context) {
	if t := a.taskOf(ctx); t != nil {
		a.mu.Lock()
		t.handling = true
		a.mu.Unlock()
	}
}

func isClosed(signal <-chan struct{}) bool {
	select {
	case <-signal:
		return true
	default:
		return false
	}
}

// Clone starts a copy of an agent of a mobile kind under another name, in this container or
// another. The copy has the agent's settings and a copy of its store, and no mail or registrations.
func (a *Agent) Clone(ctx context.Context, name, container string) error {
	c := a.container
	destination, err := a.checkMobile(container)
	if err != nil {
		return err
	}
	clone := a.snapshot()
	clone.Name = name
	clone.Born = time.Now()
	clone.IsClone = true
	store, err := a.Store().List("")
	if err != nil {
		return err
	}
	return a.Offload(ctx, func(ctx context.Context) error {
		ctx, cancel := context.WithTimeout(ctx, requestTime)
		defer cancel()
		call := moveCall{container: destination, id: uuid.NewString()}
		if err := c.mobility.offer(ctx, call, clone); err != nil {
			return err
		}
		clone.Store = store
		if err := c.mobility.transfer(ctx, call, clone); err != nil {
			return err
		}
		c.mobility.send(call, stepForget, nil)
		return nil
	})
}

// checkKind says why the agent can never move, if so.
func (a *Agent) checkKind() error {
	switch {
	case a.mobility == nil:
		return errImmobileKind(a.kind)
	case a.parent != nil || a.perContainer:
		return errors.New("the agent belongs to a parent or to its container")
	}
	return nil
}

// checkMobile returns the destination's name as that container writes it.
func (a *Agent) checkMobile(container string) (destination string, err error) {
	c := a.container
	if a.isGone() {
		return "", a.errStopped()
	}
	if err := a.checkKind(); err != nil {
		return "", fmt.Errorf("%w: %w", ErrCannotMove, err)
	}
	var live []string
	for _, m := range c.network.Members() {
		switch {
		case !m.Alive:
		case !strings.EqualFold(m.Name, container):
			live = append(live, m.Name)
		case !c.mobility.isSupportedBy(m.Name):
			return "", fmt.Errorf("%w: container %s runs a release that takes no agents", ErrCannotMove, m.Name)
		default:
			return m.Name, nil
		}
	}
	return "", fmt.Errorf("%w: the platform has no live container %q, only %s", ErrCannotMove, container, strings.Join(live, ", "))
}

// UnlessMoved is for the agents that a program starts each time it runs. [Container.SpawnKind] returns
// [ErrMoved] if the container's store says that the agent has moved away, or has brought it back already.
func UnlessMoved() Option {
	return func(o *options) { o.unlessMoved = true }
}

// checkNotMoved applies UnlessMoved. Without that, the agent that left is forgotten.
func (c *Container) checkNotMoved(a *Agent) error {
	store := c.ownStore()
	went, err := store.Get(leftPrefix + a.key)
	switch {
	case err != nil:
		return err
	case went != nil && a.unlessMoved:
		return fmt.Errorf("%w to container %s", ErrMoved, went)
	case went != nil && !c.isListed(a.key):
		return store.Delete(leftPrefix + a.key)
	case a.unlessMoved && c.local(a.key) != nil && c.local(a.key).isResident():
		return fmt.Errorf("%w before, and the container has brought it back", ErrMoved)
	}
	return nil
}

func (a *Agent) isResident() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.resident
}
