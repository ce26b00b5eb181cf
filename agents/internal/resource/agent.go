// Package resource is the agent that keeps one machine's or crew's calendar.
//
// In a negotiation it proposes its free time, and holds what it is awarded if
// that still fits. Its bookings are its contracts, and the begun runs that have outlasted theirs.
package resource

import (
	"context"
	"fmt"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/books"
	"github.com/nephrite-agents/nephrite/agents/internal/host"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
)

// Files are what a resource knows of its site's files.
type Files = host.Files[model.Resource]

// Agent is a resource agent. Its exported methods may be called from any goroutine.
type Agent struct {
	*host.Member[model.Resource]
	books.Account
	name, site string

	// The rest belongs to the agent's turn.
	agent   *platform.Agent
	party   *wire.Party
	outages []reportedOutage
	surplus []wire.Surplus // the runs that hold it with no contract
	seller  books.Seller
	turns   map[string]*turns // by negotiation
}

// New returns an agent that has yet to be given files, and launched.
func New(c *platform.Container, name, site string) *Agent {
	a := &Agent{name: name, site: site}
	handle := host.NewHandle(c, wire.AgentName(name, site))
	a.Member = host.NewMember(handle, site, host.Role[model.Resource]{Services: a.services, Check: a.check})
	a.Account = books.NewAccount(handle, &a.seller)
	return a
}

// Run is the agent's first behaviour.
func (a *Agent) Run(ctx context.Context, agent *platform.Agent) error {
	if err := a.Started(a.start(ctx, agent)); err != nil {
		return err
	}
	agent.Go(ctx, a.giveTurns)
	agent.Go(ctx, platform.Handle(acl.ByProtocol(wire.SurplusProtocol).And(acl.ByAct(acl.Request)), a.onSurplus))
	agent.Go(ctx, a.seller.Archive)
	agent.Go(ctx, a.Alerter.Behaviour(a.party, a.currentAlerts))
	return a.Register(ctx)
}

func (a *Agent) start(ctx context.Context, agent *platform.Agent) (err error) {
	a.agent = agent
	a.turns = map[string]*turns{}
	if a.outages, err = ledger.Read[[]reportedOutage](agent.Store(), outagesKey); err != nil {
		return fmt.Errorf("%s: %w", a.name, err)
	}
	if a.surplus, err = a.readSurplus(time.Now()); err != nil {
		return fmt.Errorf("%s: %w", a.name, err)
	}
	name := wire.Label(agent.ID(), agent.Container().Platform())
	config := a.Latest().Seller(name, a.negotiate)
	config.Released = a.onReleased
	a.seller = books.Seller{Agent: agent, End: a.end}
	a.party, err = a.seller.Join(ctx, config)
	a.Began(agent, a.party)
	return err
}

// services lists what the resource can do: as digests for its own site and, if it is open, by name for others.
func (a *Agent) services(files *Files) []df.Service {
	services := []df.Service{wire.Service(wire.ResourceService, a.name, a.site)}
	if files.Lots {
		for _, group := range append([]string{a.name}, files.Model.Groups...) {
			services = append(services, wire.Membership(a.site, group))
		}
	}
	listed := map[string]bool{}
	for _, activity := range files.Model.Activities {
		first := activity.Operations[0]
		if listed[first] {
			continue
		}
		listed[first] = true
		services = append(services, wire.Capability(a.site, first))
		if files.Model.Open {
			services = append(services, wire.Service(wire.OperationService, first, a.site))
		}
	}
	return services
}
