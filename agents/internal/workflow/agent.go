// Package workflow is the agent that makes one part type.
//
// In a negotiation it finds its suppliers, its resources and its optimizer in
// the DF, and carries each round's calls upstream and offers downstream. The
// optimizer decides what they say. What it has promised is in its contracts' notes.
package workflow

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
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// Files are what a workflow knows of its site's files.
type Files = host.Files[model.Workflow]

// Agent is a workflow agent. Its exported methods may be called from any goroutine.
type Agent struct {
	*host.Handle
	host.Assignment[model.Workflow]
	name, site string
	onReports  func(orders []string, reports []plan.Report)

	// The rest belongs to the agent's turn.
	agent       *platform.Agent
	party       *wire.Party
	listing     host.Listing
	commitments map[string]*ledger.Commitment // by contract
	seller      *books.Seller
	alerter     host.Alerter
	logs        map[customerOrder]*orderLog // of the orders with contracts in memory
	replacing   map[wire.OrderOf]replacementTry
	// lastReplanned is the order whose plan has taken all others into account.
	lastReplanned   customerOrder
	untold          []ledger.SurplusRun // which their resources have yet to hear of
	lost            []wire.Unmatched    // what it has bought, and its sellers lack
	progressChanges int
	hasDropped      bool
}

// New returns an agent that has yet to be given files, and launched. It passes its optimizer's reports to onReports.
func New(c *platform.Container, agentName, name, site string, onReports func(orders []string, reports []plan.Report)) *Agent {
	return &Agent{Handle: host.NewHandle(c, agentName), name: name, site: site, onReports: onReports}
}

// Run is the agent's first behaviour.
func (a *Agent) Run(ctx context.Context, agent *platform.Agent) error {
	if err := a.Started(a.start(ctx, agent)); err != nil {
		return err
	}
	agent.Go(ctx, a.alerter.Behaviour(a.party, a.currentAlerts))
	agent.Go(ctx, a.tellProgress)
	agent.Go(ctx, a.tellSurplus)
	agent.Go(ctx, a.seller.Archive)
	return a.listing.Update(ctx, agent, a.services())
}

func (a *Agent) start(ctx context.Context, agent *platform.Agent) (err error) {
	a.agent, a.listing = agent, host.Listing{}
	a.commitments = map[string]*ledger.Commitment{}
	a.logs = map[customerOrder]*orderLog{}
	a.replacing = map[wire.OrderOf]replacementTry{}
	if a.untold, err = a.surplusSince(time.Now()); err != nil {
		return err
	}
	dropped, err := agent.Store().Range("dropped/", "", 1)
	if err != nil {
		return err
	}
	a.hasDropped = len(dropped) > 0
	files, name := a.Latest(), a.label(agent.ID())
	if files.Model != nil {
		name = fmt.Sprintf("%s (%s, making %s)", a.name, a.site, files.Model.Product)
	}
	a.seller = &books.Seller{Agent: agent, End: a.End, Archived: a.onArchived}
	config := files.Seller(name, a.negotiate)
	config.Released, config.Unarchived = a.onReleased, func(wire.Deal) { a.seller.Sweep() }
	if a.party, err = multilevel.Join(ctx, agent, config); err != nil {
		return err
	}
	a.seller.Party = a.party
	for _, d := range a.party.Contracts() {
		if _, err := a.commitment(d); err != nil {
			return fmt.Errorf("%s: %w", a.name, err)
		}
	}
	return nil
}

func (a *Agent) negotiate(ctx context.Context, j *wire.Job) error {
	files, err := a.ForJob()
	if err != nil {
		return err
	}
	w := &negotiation{Agent: a, job: j, files: files, model: files.Model}
	if len(w.model.Branches) == 1 {
		w.model = w.model.Branches[0]
	}
	return w.run(ctx)
}

func (a *Agent) services() []df.Service {
	if files := a.InForce(); files != nil && files.Model != nil {
		return []df.Service{wire.Service(wire.PartService, files.Model.Product, a.site)}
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
		return a.listing.Update(ctx, a.agent, services)
	})
	return needed, err
}

// atHome reports whether another agent is one of the same site.
func (a *Agent) atHome(id acl.AID) bool {
	return wire.BelongsTo(id, a.site, a.agent.Container().Platform())
}

func (a *Agent) label(id acl.AID) string { return wire.Label(id, a.agent.Container().Platform()) }
