package agents_test

import (
	"context"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/internal/casegen"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/search"
	"github.com/nephrite-agents/nephrite/agents/schedule"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

// slowSolver searches for five minutes, unless its context ends.
type slowSolver struct{}

func (slowSolver) Solve(ctx context.Context, p *schedule.Problem) (*schedule.Solution, error) {
	select {
	case <-ctx.Done():
	case <-time.After(5 * time.Minute):
	}
	return search.Earliest(p)
}

var registerSlowSolver = sync.OnceFunc(func() { agents.RegisterSolver("slow", slowSolver{}) })

func TestTheEndOfTheSearchGivesTheBestPlanSoFar(t *testing.T) {
	const limit = 10 * time.Second
	registerSlowSolver()
	for name, until := range map[string]func(context.Context) (context.Context, context.CancelFunc){
		"deadline": func(ctx context.Context) (context.Context, context.CancelFunc) {
			return context.WithTimeout(ctx, limit)
		},
		"cancelled": func(ctx context.Context) (context.Context, context.CancelFunc) {
			ctx, cancel := context.WithCancel(ctx)
			time.AfterFunc(limit, cancel)
			return ctx, cancel
		},
	} {
		t.Run(name, func(t *testing.T) {
			files := diamond()
			for _, s := range files.Sites {
				s.Solver = "slow"
			}
			runChain(t, files, func(t *testing.T, c *chain) {
				began := time.Now()
				searching, cancel := until(t.Context())
				defer cancel()
				p, err := c.desk.Place(t.Context(), files.Orders, agents.SearchUntil(searching))
				must(t, err)
				if c.verify(files.Orders, p); time.Since(began) != limit {
					t.Errorf("the plan came after %v on the test's clock, want %v", time.Since(began), limit)
				}
			})
		})
	}
}

func TestDistantSitesTrySeveralPlansInOneRound(t *testing.T) {
	files := casegen.Rivals(1)
	runChain(t, files, func(t *testing.T, c *chain) {
		c.SetFaults(platformtest.Faults{Delay: 150 * time.Millisecond, BetweenContainers: true})
		var rounds []int
		p, err := c.desk.Place(t.Context(), files.Orders, agents.OnProgress(func(step agents.Progress) { rounds = append(rounds, step.Round) }))
		must(t, err)
		if c.verify(files.Orders, p); slices.Max(rounds) > 5 {
			t.Errorf("%d rounds", slices.Max(rounds))
		}
	})
}
