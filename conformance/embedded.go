package conformance

import (
	"cmp"
	"context"
	"log/slog"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/platform"
)

// embed starts a container with a responder for every role, and makes it c's target.
func embed(ctx context.Context, c *Config) (stop func(), err error) {
	// The container outlives an interruption, to let the suite clean up.
	ctx = context.WithoutCancel(ctx)
	container, err := nephrite.Start(ctx, nephrite.Config{
		Platform: cmp.Or(c.Platform, "nephrite"),
		Logger:   slog.New(slog.DiscardHandler),
		Security: platform.Security{Relay: true}, // on loopback alone, so that the rules for relays are tested too
	})
	if err != nil {
		return nil, err
	}
	timeout := c.Timeout
	stop = func() {
		ctx, cancel := context.WithTimeout(ctx, timeout)
		defer cancel()
		_ = container.Close(ctx) // It holds nothing that could be lost.
	}
	const name = "responder"
	if _, err := container.Spawn(name, Responder()); err != nil {
		stop()
		return nil, err
	}
	c.Target = container.Address()
	c.Platform = container.Platform()
	c.Responders = map[string]string{roleAll: name}
	return stop, nil
}
