package ams

import (
	"context"
	"fmt"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/directory"
	"github.com/nephrite-agents/nephrite/platform"
)

// NewAgent describes an agent to create.
type NewAgent struct {
	Name string `sl:",required"`
	// Kind is that of a plugin in the container's program, and Settings are the plugin's.
	Kind     string `sl:",required"`
	Settings map[string]string
	// Container is where it runs. Empty means the operator's own.
	Container string
}

// Create starts an agent in any container of c's platform.
func Create(ctx context.Context, c *platform.Container, agent NewAgent) error {
	return order(ctx, c, "create", agent)
}

// Suspend holds an agent of c's platform back until it is resumed. Its messages wait for it.
func Suspend(ctx context.Context, c *platform.Container, agent string) error {
	return order(ctx, c, "suspend", acl.AID{Name: agent})
}

// Resume undoes [Suspend].
func Resume(ctx context.Context, c *platform.Container, agent string) error {
	return order(ctx, c, "resume", acl.AID{Name: agent})
}

// Quit stops an agent of c's platform, as [platform.Agent.Stop] does, without
// waiting for it to clean up. For an agent of another platform it removes the entry.
func Quit(ctx context.Context, c *platform.Container, agent string) error {
	return order(ctx, c, "quit", acl.AID{Name: agent})
}

func order[T any](ctx context.Context, c *platform.Container, function string, argument T) error {
	ams, ok := c.Agent(name)
	if !ok {
		return fmt.Errorf("container %s runs no AMS", c.Name())
	}
	_, err := directory.Apply(ctx, ams, ams.ID(), function, argument)
	return err
}
