// Package lots decides for a site that makes things in lots, with stock and purchases.
//
// All the site's workflows form one [schedule.Problem], whose solver nets the
// bill of materials by itself. Only parts from other sites are negotiated:
//
//   - On the way upstream, the site makes a rough plan on the supply that it
//     assumes, moves it as late as it can go, and calls for each part by the date
//     that this leaves.
//   - On the way back, it plans on the lots that were offered, and offers the result.
//
// The next round assumes the last offers, but sooner for the orders that were late.
// Dates and the cost of a delay are all that the sites exchange.
package lots

import (
	"context"
	"errors"
	"fmt"

	"github.com/nephrite-agents/nephrite/agents/internal/grid"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate/whatif"
	"github.com/nephrite-agents/nephrite/agents/internal/routing"
	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/schedule"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// The effort of one search, as a share of the site's.
const (
	quickEffort = 0.002 // to mend a plan, or to plan one order alone
	roughEffort = 0.03  // to find what to call for
	offerEffort = 0.04  // in one round of several
	finalEffort = 1     // when no later round can bring more
)

// Config is what a site brings to a negotiation besides its workflows.
type Config struct {
	Name      string // tells the site from all others
	Shop      *routing.Shop
	Stock     []model.Stock // what can still be promised
	Suppliers []model.Supplier
	// Owed is what the replaced orders must still leave in stock for others, and by when.
	Owed []model.Stock
	// QuickSolver makes the trial plans that find an order's cause. At an effort of 0 it must not search.
	QuickSolver schedule.Solver
	Solver      schedule.Solver
	Effort      float64
	Cutoff      negotiate.Cutoff
}

// Site is one site's state in one negotiation.
type Site struct {
	Config
	grid    grid.Grid
	members map[string]*member // by name in links
	groups  []*group
	catalog *catalog // made in the first round
	frozen  []*frozenJob
	market  market
	taken   map[int][]schedule.Booking // by other sites, on each open resource
	rounds  map[int]*round             // the last, its base and the best
	whatIf  whatif.Site
}

// member is one of the site's workflows.
type member struct {
	negotiate.Workflow
	group   *group
	refusal string // why it has no route
	// partners has, by part, its suppliers at other sites.
	partners map[string][]string
}

// NewSite starts a site's part in a negotiation.
func NewSite(config Config) *Site {
	config.Effort = negotiate.Effort(config.Effort)
	return &Site{
		Config: config, grid: config.Shop.Grid, members: map[string]*member{}, market: newMarket(),
		taken: map[int][]schedule.Booking{}, rounds: map[int]*round{},
	}
}

// Group implements [negotiate.Planner].
func (s *Site) Group(workflows []negotiate.Workflow) negotiate.Group {
	g := &group{site: s, rank: len(s.groups)}
	for _, w := range workflows {
		m := &member{Workflow: w, group: g}
		s.members[w.Name] = m
		g.members = append(g.members, m)
	}
	s.groups = append(s.groups, g)
	return s.whatIf.Group(g, workflows)
}

// SetTaken implements [negotiate.Planner].
func (s *Site) SetTaken(site, resource string, spans supply.Spans) {
	if i := s.Shop.Find(site, resource); i >= 0 {
		s.taken[i] = s.grid.Busy(spans)
	}
}

// prepare runs once all groups are known.
func (s *Site) prepare() {
	for _, g := range s.groups {
		for _, m := range g.members {
			m.partners = map[string][]string{}
			for part, sellers := range m.Suppliers {
				for _, seller := range sellers {
					if s.members[seller] == nil {
						m.partners[part] = append(m.partners[part], seller)
						g.hasPartners = true
					}
				}
			}
		}
	}
	s.catalog = newCatalog(s)
	s.frozen = s.frozenJobs()
	s.reserveOwed()
	for _, frozen := range s.frozen {
		// Units that wait between two frozen runs take their room whatever is planned.
		rules.EachWait(&s.catalog.routes[frozen.Route], &frozen.Job, func(buffer *schedule.Buffer, wait schedule.Booking) {
			buffer.Booked = routing.SortBookings(append(buffer.Booked, wait))
		})
	}
}

// solve runs the site's solver, and trusts nothing that it returns.
func (s *Site) solve(ctx context.Context, problem *schedule.Problem, effort float64) (*schedule.Solution, error) {
	problem.Effort = effort * s.Effort
	search, cancel := s.Cutoff.Bound(ctx)
	defer cancel()
	solution, err := s.Solver.Solve(search, problem)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil:
		return nil, fmt.Errorf("the solver has failed: %w", err)
	case solution == nil:
		return nil, errors.New("the solver has returned no solution")
	}
	if err := rules.Check(problem, solution); err != nil {
		return nil, fmt.Errorf("the solver's solution breaks a rule: %w", err)
	}
	return solution, nil
}
