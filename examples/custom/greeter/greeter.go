// Package greeter is a plugin. Importing it registers the kind "greeter".
package greeter

import (
	"context"
	"errors"
	"time"

	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols"
)

type settings struct {
	Greeting string        `setting:"greeting,required" help:"what to say before the name"`
	Pause    time.Duration `help:"how long to think first"`
}

func init() {
	platform.Register("greeter", "greets whoever a request names", settings{Pause: 100 * time.Millisecond}, build)
}

func build(s settings) (platform.Behaviour, error) {
	if s.Pause < 0 {
		return nil, errors.New(`setting "pause" is negative`)
	}
	greet := func(ctx context.Context, in *protocols.Incoming[string]) (string, error) {
		return s.Greeting + ", " + in.Content, in.Agent.Sleep(ctx, s.Pause)
	}
	return func(ctx context.Context, a *platform.Agent) error {
		a.Go(ctx, protocols.Request[string, string]{}.Serve(greet))
		return df.Register(ctx, a, df.Service{Type: "greeting"})
	}, nil
}
