package search_test

import (
	"flag"
	"testing"

	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/sample"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/search"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

var seedFactor = flag.Uint64("seeds", 1, "multiplies the number of seeded cases")

// seeds returns how many seeded cases a test runs.
func seeds(usual uint64) uint64 {
	if testing.Short() {
		return max(1, usual/10)
	}
	return usual * *seedFactor
}

var medium = sample.Size{Demands: 6, Quantity: 5, Parts: 5, Steps: 3, Resources: 4}

// checkAll holds a solution, and its postponed form, to the rules.
func checkAll(t *testing.T, p *schedule.Problem, s *schedule.Solution, err error) {
	t.Helper()
	if err == nil {
		err = rules.Check(p, s)
	}
	if err != nil {
		t.Fatalf("seed %d, now %d: %v", p.Seed, p.Now, err)
	}
	later := rules.Postpone(p, s)
	if err := rules.Check(p, later); err != nil || rules.Evaluate(p, later).Compare(rules.Evaluate(p, s)) > 0 {
		t.Fatalf("seed %d: postponing made it worse: %v", p.Seed, err)
	}
	explainer := rules.NewExplainer(p, s)
	for d, score := range rules.Evaluate(p, s).Demands {
		if cause := explainer.Explain(d); (cause.Kind == rules.LeftOut) != score.LeftOut {
			t.Fatalf("seed %d: demand %d has %+v, and is explained by %+v", p.Seed, d, score, cause)
		}
	}
}

func TestEarliestKeepsEveryRule(t *testing.T) {
	for seed := range seeds(400) {
		p := sample.Mixed(seed, medium)
		s, err := search.Earliest(p)
		checkAll(t, p, s, err)

		p = sample.Replan(p, s, int(seed%20))
		if seed%2 == 0 && len(p.Frozen) > 0 {
			p.Frozen[0].Scrap = 1
			p.Placed = nil
		}
		s, err = search.Earliest(p)
		checkAll(t, p, s, err)
	}
}

func TestSearchKeepsEveryRuleAndBeatsItsHint(t *testing.T) {
	sizes := []sample.Size{medium, {Demands: 14, Quantity: 3, Parts: 4, Steps: 4, Resources: 3}, {Demands: 2, Quantity: 12, Parts: 3, Steps: 6, Resources: 3}}
	for seed := range seeds(30) {
		p := sample.Mixed(seed, sizes[seed%3])
		p.Effort = 0.001
		s, err := search.Solver{}.Solve(t.Context(), p)
		checkAll(t, p, s, err)

		p = sample.Replan(p, s, int(seed%20))
		again, err := search.Solver{}.Solve(t.Context(), p)
		checkAll(t, p, again, err)
		if rules.Check(p, s) == nil && rules.Evaluate(p, again).Compare(rules.Evaluate(p, s)) > 0 {
			t.Errorf("seed %d: the solution is worse than its hint", seed)
		}
	}
}
