package optimizer

import (
	"context"

	"github.com/nephrite-agents/nephrite/agents/internal/bargain"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// planner is a strategy's state for one site in one negotiation.
type planner interface {
	// Group adds the workflows of one rank. Ranks come in their order.
	Group(workflows []enrolled) group
	// SetTaken says what other sites plan on an open resource in the round at hand.
	SetTaken(site, resource string, spans supply.Spans)
}

// group plans the workflows of one site and rank. [bargain.Group] explains the methods.
type group interface {
	Down(ctx context.Context, round int, calls map[bargain.Link]supply.Call) (map[bargain.Link]supply.Call, error)
	Up(ctx context.Context, round int, offers map[bargain.Link]supply.Offer) (map[bargain.Link]supply.Offer, error)
	Award(ctx context.Context, round int, awards map[bargain.Link]supply.Award) (bargain.Outcome, error)
	Confirm(confirmations map[bargain.Link]supply.Confirmation) map[bargain.Link]supply.Confirmation
	Uses(site, resource string) supply.Spans
}

// enrolled is a workflow that takes part, under its name in links.
type enrolled struct {
	*wire.Enrolment
	name string
}

// newPlanner picks the strategy for a site's workflows. The proposals are sorted by site and resource.
func newPlanner(grid wire.Grid, workflows []enrolled, proposals []supply.Proposal) planner {
	return unitPlanner{bargain.NewSite(bargain.Grid(grid), workflows[0].Effort, proposals)}
}

// unitPlanner plans each unit of product by itself.
type unitPlanner struct{ *bargain.Site }

func (p unitPlanner) Group(workflows []enrolled) group {
	members := make([]bargain.Workflow, len(workflows))
	for i, w := range workflows {
		members[i] = bargain.Workflow{
			Name: w.name, Model: w.Model, Suppliers: w.Suppliers, Private: w.Private,
			Missing: w.Missing, Waiting: w.Waiting, Started: w.Frozen,
		}
	}
	return p.Site.Group(members)
}
