package site

import (
	"context"

	"github.com/nephrite-agents/nephrite/agents/internal/errkind"
	"github.com/nephrite-agents/nephrite/agents/internal/host"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/platform"
)

// CheckStored tries files against the contracts in a container's store, without running the site.
// The agents only read their contracts: none of their behaviours runs, so no partner hears of them.
func CheckStored(ctx context.Context, c *platform.Container, files *model.Site) error {
	s := &Supervisor{container: c, name: files.Name, optimizer: host.NewHandle(c, wire.OptimizerName(files.Name)), agents: map[string]supervised{}}
	e, err := s.newEdit(files)
	if err != nil {
		return err
	}
	roster, err := s.readRoster()
	if err != nil {
		return err
	}
	if len(roster) == 0 {
		return errkind.New(errkind.ErrConflict, "the store has never held a site called %s", files.Name)
	}
	for name, kind := range roster {
		a := s.newAgent(name, kind)
		a.propose(name, e)
		err := a.Launch(ctx, kind, func(ctx context.Context, agent *platform.Agent) error {
			ended, end := context.WithCancel(ctx)
			end()
			if err := a.Run(ended, agent); err != nil {
				return err
			}
			return agent.Await(ctx, func() bool { return false })
		})
		if err != nil {
			return err
		}
		defer a.Stop()
		s.agents[name] = a
	}
	return s.check(ctx, e)
}
