package anneal

import (
	"math"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
)

// Promise implements [placement.Method]. A move costs more the longer the list is.
func (a *Annealer) Promise(*placement.Plan) float64 {
	const share, shortList = 0.25, 300
	return share * min(1, shortList/float64(len(a.net.Tasks)+1))
}

// Improve implements [placement.Method]. Each call draws its own temperature, since the best one depends on the problem.
func (a *Annealer) Improve(best *placement.Plan, mark int64, bound network.Cost) *placement.Plan {
	// A short list has few local optima, and is best searched from many starts.
	const workPerPair = 50_000
	const coolest, hottest, fall, density = 0.03, 1.0, 10, 0.02
	tasks := int64(len(a.net.Tasks))
	for a.Until(mark) && bound.Less(best.Cost) {
		cooling := Cooling{Hot: coolest * math.Pow(hottest/coolest, a.Random.Float64()), Density: density * float64(a.Random.IntN(2))}
		cooling.Cold = cooling.Hot / fall
		best = placement.Better(best, a.Run(best, min(mark, a.Used()+workPerPair*(tasks*tasks+1)), bound, cooling))
	}
	return best
}
