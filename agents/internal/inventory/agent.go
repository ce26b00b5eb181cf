// Package inventory is the agent that keeps a site's stock.
//
// In a negotiation it proposes what can still be promised, and holds the
// movements that it is awarded if no part then runs short. So two orders never
// get the same stock. A part's balance is its latest count, or else the files' stock,
// with the movements of all contracts since.
package inventory

import (
	"cmp"
	"context"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/books"
	"github.com/nephrite-agents/nephrite/agents/internal/host"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
)

// Files are what an inventory knows of its site's files.
type Files = host.Files[wire.Supply]

// Agent is an inventory agent. Its exported methods may be called from any goroutine.
type Agent struct {
	*host.Handle
	host.Assignment[wire.Supply]
	books.Account
	site string

	// The rest belongs to the agent's turn.
	agent   *platform.Agent
	party   *wire.Party
	listing host.Listing
	alerter host.Alerter
	seller  books.Seller
	facts   facts
	history history
}

// New returns an agent that has yet to be given files, and launched.
func New(c *platform.Container, site string) *Agent {
	a := &Agent{Handle: host.NewHandle(c, wire.InventoryName(site)), site: site}
	a.Account = books.NewAccount(a.Handle, &a.seller)
	return a
}

// Run is the agent's first behaviour.
func (a *Agent) Run(ctx context.Context, agent *platform.Agent) error {
	if err := a.Started(a.start(ctx, agent)); err != nil {
		return err
	}
	agent.Go(ctx, a.alerter.Behaviour(a.party, a.alerts))
	agent.Go(ctx, a.seller.Archive)
	return a.listing.Update(ctx, agent, a.services())
}

func (a *Agent) start(ctx context.Context, agent *platform.Agent) (err error) {
	a.agent, a.listing = agent, host.Listing{}
	config := a.Latest().Seller("the inventory of "+a.site, a.negotiate)
	a.seller = books.Seller{Agent: agent, End: a.end, Archived: func(d wire.Deal) { a.fold(d, 1) }}
	config.Released = a.onReleased
	config.Unarchived = func(d wire.Deal) { a.fold(d, -1) }
	if a.facts, err = ledger.Read[facts](agent.Store(), factsKey); err != nil {
		return err
	}
	if a.party, err = a.seller.Join(ctx, config); err != nil {
		return err
	}
	return a.readHistory()
}

func (a *Agent) services() []df.Service {
	if files := a.InForce(); files != nil && files.Model != nil {
		return []df.Service{wire.Service(wire.InventoryService, a.site, a.site)}
	}
	return nil
}

// Advertise makes the agent's entry in the DF match its files. It reports whether
// the agent is still needed: the files name it, or it has contracts to see through.
func (a *Agent) Advertise(ctx context.Context) (needed bool, err error) {
	needed = true
	err = a.Look(ctx, func(ctx context.Context) error {
		services := a.services()
		needed = len(services) > 0 || !a.party.Idle()
		a.alerter.Changed()
		return cmp.Or(a.takeEdit(ctx), a.listing.Update(ctx, a.agent, services))
	})
	return needed, err
}

// Contracts returns none, since the workflows list the sales and purchases that move stock.
func (a *Agent) Contracts(context.Context, time.Time) ([]ledger.Entry, error) { return nil, nil }
