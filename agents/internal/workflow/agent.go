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
)

// Files are what a workflow knows of its site's files.
type Files = host.Files[model.Workflow]

// Agent is a workflow agent. Its exported methods may be called from any goroutine.
type Agent struct {
	*host.Member[model.Workflow]
	name, site string
	onReports  func(orders []string, reports []plan.Report)

	// The rest belongs to the agent's turn.
	agent       *platform.Agent
	party       *wire.Party
	commitments map[string]*ledger.Commitment // by contract
	seller      *books.Seller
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
	a := &Agent{name: name, site: site, onReports: onReports}
	a.Member = host.NewMember(host.NewHandle(c, agentName), site, host.Role[model.Workflow]{Services: a.services, Check: a.check})
	return a
}

// Run is the agent's first behaviour.
func (a *Agent) Run(ctx context.Context, agent *platform.Agent) error {
	if err := a.Started(a.start(ctx, agent)); err != nil {
		return err
	}
	agent.Go(ctx, a.Alerter.Behaviour(a.party, a.currentAlerts))
	agent.Go(ctx, a.tellProgress)
	agent.Go(ctx, a.tellSurplus)
	agent.Go(ctx, a.seller.Archive)
	return a.Register(ctx)
}

func (a *Agent) start(ctx context.Context, agent *platform.Agent) (err error) {
	a.agent = agent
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
	config.Released = a.onReleased
	if a.party, err = a.seller.Join(ctx, config); err != nil {
		return err
	}
	a.Began(agent, a.party)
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

func (a *Agent) services(files *Files) []df.Service {
	return []df.Service{wire.Service(wire.PartService, files.Model.Product, a.site)}
}

func (a *Agent) label(id acl.AID) string { return wire.Label(id, a.agent.Container().Platform()) }
