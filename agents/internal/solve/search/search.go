// Package search is the default [schedule.Solver].
//
// It nets the demands into a network of tasks, places them by simple rules, and
// then improves that plan in rounds. In each round, two workers each run one of
// the methods that the network has use for, and the better plan goes on. A method
// gets more rounds the better it suits the network and the more it has gained.
//
// Work is counted, not timed, and effort only decides after which round the
// search ends. So equal problems get equal solutions on any number of cores, and more
// effort never gives a worse one.
package search

import (
	"context"
	"fmt"

	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/bound"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// Solver is the default method. At an Effort of 0 it does not search.
type Solver struct {
	without string // a method that tests switch off
}

// Solve implements [schedule.Solver]. It never returns a worse solution than a feasible Hint.
func (solver Solver) Solve(ctx context.Context, p *schedule.Problem) (*schedule.Solution, error) {
	builder := network.NewBuilder(network.NewCatalogue(p))
	start := firstPlan(builder)
	least := bound.Problem(builder, start.Net)
	if p.Hint != nil {
		start = followHint(builder, start)
	}
	r := newRounds(ctx, builder, start, least, solver.without)
	r.run(budget(start.Net))
	if r.err != nil {
		return nil, r.err
	}

	s, err := checked(r.best)
	if p.Hint != nil && rules.Check(p, p.Hint) == nil && (err != nil || rules.Evaluate(p, p.Hint).Compare(rules.Evaluate(p, s)) < 0) {
		s = rules.Clone(p.Hint)
	} else if err != nil {
		return nil, err
	}
	s.Report = r.report
	return s, nil
}

// Earliest returns a feasible solution at once, by due date and without a search.
func Earliest(p *schedule.Problem) (*schedule.Solution, error) {
	builder := network.NewBuilder(network.NewCatalogue(p))
	return checked(firstPlan(builder))
}

// checked returns a plan's solution, which would break a rule only through a fault in the search.
func checked(plan *placement.Plan) (*schedule.Solution, error) {
	s := plan.Solution()
	if err := rules.Check(plan.Net.Problem, s); err != nil {
		return nil, fmt.Errorf("the search made a plan that breaks a rule: %w", err)
	}
	return s, nil
}
