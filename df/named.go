package df

import (
	"context"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/directory"
	"github.com/nephrite-agents/nephrite/platform"
)

type settings struct {
	Parents []string `help:"DFs of this platform, such as df, whose deep searches go on to this one"`
}

func init() {
	platform.Register(name, "A further DF, with entries of its own", settings{},
		func(s settings) (platform.Behaviour, error) { return Serve(acl.To(s.Parents...)...), nil })
}

// Serve returns the behaviour of a further DF, which [Client.DF] reaches by its
// agent's name from any container. Its entries are its own, and end with it. It
// stays registered with its parents, whose searches with a depth then reach it.
func Serve(parents ...acl.AID) platform.Behaviour {
	return func(ctx context.Context, a *platform.Agent) error {
		ctx, stop := context.WithCancel(ctx)
		defer stop()
		for _, parent := range parents {
			a.Go(ctx, func(ctx context.Context, a *platform.Agent) error {
				stayRegistered(ctx, a, directory.Address(a, parent, name))
				return nil
			})
		}
		return newServer(a, directory.NewPrivateRegistry(a.Container())).run(ctx, a)
	}
}
