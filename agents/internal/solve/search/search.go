// Package search is the default [schedule.Solver].
package search

import (
	"context"
	"fmt"

	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// Solver is the default method.
type Solver struct{}

// Solve implements [schedule.Solver].
func (Solver) Solve(_ context.Context, p *schedule.Problem) (*schedule.Solution, error) {
	return Earliest(p)
}

// Earliest returns a feasible solution at once, by due date and without a search.
func Earliest(p *schedule.Problem) (*schedule.Solution, error) {
	builder := network.NewBuilder(network.NewCatalogue(p))
	meter := placement.NewMeter(context.Background(), 0)
	s := construct(builder, builder.DefaultChoices(), meter).Solution()
	if err := rules.Check(p, s); err != nil {
		return nil, fmt.Errorf("the search made a plan that breaks a rule: %w", err)
	}
	return s, nil
}
