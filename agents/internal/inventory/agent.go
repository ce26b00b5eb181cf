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
	*host.Member[wire.Supply]
	books.Account
	site string

	// The rest belongs to the agent's turn.
	agent    *platform.Agent
	party    *wire.Party
	seller   books.Seller
	facts    facts
	history  history
	attempts attempts
}

// New returns an agent that has yet to be given files, and launched.
func New(c *platform.Container, site string) *Agent {
	a := &Agent{site: site}
	a.Member = host.NewMember(host.NewHandle(c, wire.InventoryName(site)), site, host.Role[wire.Supply]{Services: a.services, Check: a.check})
	a.Account = books.NewAccount(a.Handle, &a.seller)
	return a
}

// Run is the agent's first behaviour.
func (a *Agent) Run(ctx context.Context, agent *platform.Agent) error {
	if err := a.Started(a.start(ctx, agent)); err != nil {
		return err
	}
	agent.Go(ctx, a.Alerter.Behaviour(a.party, a.alerts))
	agent.Go(ctx, a.seller.Archive)
	return a.Register(ctx)
}

func (a *Agent) start(ctx context.Context, agent *platform.Agent) (err error) {
	a.agent = agent
	a.seller = books.Seller{Agent: agent, End: a.end, Archived: func(d wire.Deal) { a.fold(d, 1) }}
	config := a.Latest().Seller("the inventory of "+a.site, a.negotiate)
	config.Released = a.onReleased
	config.Unarchived = func(d wire.Deal) { a.fold(d, -1) }
	if a.facts, err = ledger.Read[facts](agent.Store(), factsKey); err != nil {
		return err
	}
	if a.party, err = a.seller.Join(ctx, config); err != nil {
		return err
	}
	a.Began(agent, a.party)
	return a.readHistory()
}

func (a *Agent) services(*Files) []df.Service {
	return []df.Service{wire.Service(wire.InventoryService, a.site, a.site)}
}

// Advertise is [host.Member.Advertise], and also stores the counts that the edit amounts to.
func (a *Agent) Advertise(ctx context.Context) (needed bool, err error) {
	uncounted := a.Look(ctx, a.takeEdit)
	needed, err = a.Member.Advertise(ctx)
	return needed, cmp.Or(uncounted, err)
}

// Contracts returns none, since the workflows list the sales and purchases that move stock.
func (a *Agent) Contracts(context.Context, time.Time) ([]ledger.Entry, error) { return nil, nil }
