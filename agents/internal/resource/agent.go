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
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// Files are what a resource knows of its site's files.
type Files = host.Files[model.Resource]

// Agent is a resource agent. Its exported methods may be called from any goroutine.
type Agent struct {
	*host.Handle
	host.Assignment[model.Resource]
	name, site string

	// The rest belongs to the agent's turn.
	agent   *platform.Agent
	party   *wire.Party
	listing host.Listing
	outages []reportedOutage
	surplus []wire.Surplus // the runs that hold it with no contract
	alerter host.Alerter
	seller  *books.Seller
	turns   map[string]*turns // by negotiation
}

// New returns an agent that has yet to be given files, and launched.
func New(c *platform.Container, name, site string) *Agent {
	return &Agent{Handle: host.NewHandle(c, wire.AgentName(name, site)), name: name, site: site}
}

// Run is the agent's first behaviour.
func (a *Agent) Run(ctx context.Context, agent *platform.Agent) error {
	if err := a.Started(a.start(ctx, agent)); err != nil {
		return err
	}
	agent.Go(ctx, a.giveTurns)
	agent.Go(ctx, platform.Handle(acl.ByProtocol(wire.SurplusProtocol).And(acl.ByAct(acl.Request)), a.onSurplus))
	agent.Go(ctx, a.seller.Archive)
	agent.Go(ctx, a.alerter.Behaviour(a.party, a.currentAlerts))
	return a.listing.Update(ctx, agent, a.services())
}

func (a *Agent) start(ctx context.Context, agent *platform.Agent) (err error) {
	a.agent, a.listing = agent, host.Listing{}
	a.turns = map[string]*turns{}
	if a.outages, err = ledger.Read[[]reportedOutage](agent.Store(), outagesKey); err != nil {
		return fmt.Errorf("%s: %w", a.name, err)
	}
	if a.surplus, err = a.readSurplus(time.Now()); err != nil {
		return fmt.Errorf("%s: %w", a.name, err)
	}
	name := wire.Label(agent.ID(), agent.Container().Platform())
	config := a.Latest().Seller(name, a.negotiate)
	a.seller = &books.Seller{Agent: agent, End: a.end}
	config.Released, config.Unarchived = a.onReleased, func(wire.Deal) { a.seller.Sweep() }
	a.party, err = multilevel.Join(ctx, agent, config)
	a.seller.Party = a.party
	return err
}

// services lists what the resource can do: as digests for its own site and, if it is open, by name for others.
func (a *Agent) services() []df.Service {
	files := a.InForce()
	if files == nil || files.Model == nil {
		return nil
	}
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

// Advertise makes the agent's entry in the DF match its files. It reports whether
// the agent is still needed: the files name it, or it has contracts to see through.
func (a *Agent) Advertise(ctx context.Context) (needed bool, err error) {
	needed = true
	err = a.Look(ctx, func(ctx context.Context) error {
		services := a.services()
		needed = len(services) > 0 || !a.party.Idle()
		a.alerter.Changed()
		return a.listing.Update(ctx, a.agent, services)
	})
	return needed, err
}

// atHome reports whether another agent is one of the same site.
func (a *Agent) atHome(id acl.AID) bool {
	return wire.BelongsTo(id, a.site, a.agent.Container().Platform())
}
