package anneal

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/sample"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

func started(t *testing.T, p *schedule.Problem) *Annealer {
	t.Helper()
	builder := network.NewBuilder(network.NewCatalogue(p))
	w := &placement.Worker{Meter: placement.NewMeter(t.Context()), Random: rand.New(rand.NewPCG(1, 2))}
	a := New(w, builder.Build(builder.DefaultChoices()))
	a.Run(a.placer.BestByRules(), 1e7, nil, Cooling{Hot: 1, Cold: 1})
	return a
}

// everyMove has a use for all the moves.
func everyMove() *schedule.Problem {
	p := sample.Plant(1, 12, 2)
	for d := range p.Demands {
		p.Demands[d].Due = 30 * d
		p.Demands[d].Early = 0.01
	}
	return p
}

func TestStepsAllocateNothing(t *testing.T) {
	a := started(t, everyMove())
	if allocations := testing.AllocsPerRun(1, func() {
		for range 500 {
			a.step(1, 0)
		}
	}); allocations > 2 {
		t.Errorf("500 steps allocate %v times", allocations)
	}
}

func TestEachMoveChangesThePlanAndIsJudgedAsAWholePlanWouldBe(t *testing.T) {
	for m := range started(t, everyMove()).moves {
		a := started(t, everyMove())
		a.moves = a.moves[m : m+1]
		before := slices.Clone(a.current.Runs)
		for range 500 {
			a.step(100, 0)
		}
		whole := placement.NewPlacer(a.net, a.Meter).BestOf(a.current.Clone())
		if !slices.Equal(whole.Runs, a.current.Runs) || !slices.Equal(whole.Cost, a.current.Cost) || slices.Equal(whole.Runs, before) {
			t.Errorf("move %d changes nothing, or leads to %v, which is %v when placed anew", m, a.current.Cost, whole.Cost)
		}
	}
}
