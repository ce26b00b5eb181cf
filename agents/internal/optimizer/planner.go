package optimizer

import (
	"cmp"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/grid"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate/lots"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate/units"
	"github.com/nephrite-agents/nephrite/agents/internal/routing"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/search"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// enrolled is a workflow that takes part, under its name in links.
type enrolled struct {
	*wire.Enrolment
	name string
}

func (w enrolled) workflow() negotiate.Workflow {
	return negotiate.Workflow{
		Name: w.name, Model: w.Model, Suppliers: w.Suppliers, Private: w.Private,
		Missing: w.Missing, Waiting: w.Waiting, Frozen: w.Frozen,
	}
}

// newPlanner picks the strategy for a site's workflows. They share resources, so one that needs lots decides for all.
func (s *session) newPlanner(g wire.Grid, cutoff negotiate.Cutoff, workflows []enrolled) (negotiate.Planner, error) {
	resources, err := s.resourcesOf(workflows)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(workflows, func(w enrolled) bool { return w.NoNewRuns }) {
		for i := range resources {
			resources[i].Until = g.At(g.Now)
		}
	}
	shop := routing.NewShop(grid.Grid(g), resources)
	policy := workflows[0]
	if !slices.ContainsFunc(workflows, func(w enrolled) bool { return w.Lots }) {
		return units.NewSite(shop, policy.Effort, cutoff), nil
	}
	solver, err := SolverNamed(policy.Solver)
	if err != nil {
		return nil, err
	}
	config := lots.Config{Name: s.qualifiedSite, Shop: shop, Solver: solver, QuickSolver: search.Solver{}, Effort: policy.Effort, Cutoff: cutoff}
	if s.supply != nil {
		config.Stock = s.supply.Stock
		config.Suppliers = s.supply.Suppliers
		config.Owed = s.supply.Owed
	} else if policy.HasInventory {
		return nil, multilevel.ErrBusy // the workflow that got the stock dropped out; another try may do
	}
	return lots.NewSite(config), nil
}

// resourcesOf merges the workflows' resources, sorted by site and name.
func (s *session) resourcesOf(workflows []enrolled) ([]routing.Resource, error) {
	var resources []routing.Resource
	seen := map[string]bool{}
	for _, w := range workflows {
		for _, candidate := range w.Resources {
			proposal, known := s.proposals[candidate.Agent.Name]
			if !known {
				return nil, multilevel.ErrBusy // the workflow that got the calendar dropped out; another try may do
			}
			if !seen[candidate.Agent.Name] {
				seen[candidate.Agent.Name] = true
				r := routing.Resource{Proposal: proposal.Proposal, Groups: proposal.Groups}
				r.Changeovers, r.Sequence = proposal.Sequence.Expand()
				resources = append(resources, r)
			}
		}
	}
	slices.SortFunc(resources, func(a, b routing.Resource) int {
		return cmp.Or(cmp.Compare(a.Site, b.Site), cmp.Compare(a.Resource, b.Resource))
	})
	return resources, nil
}
