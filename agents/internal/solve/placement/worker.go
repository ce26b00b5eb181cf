package placement

import (
	"math/rand/v2"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
)

// Worker is what a method of search works with. It serves one goroutine.
type Worker struct {
	*Meter
	Random  *rand.Rand
	Builder *network.Builder
}

// Method is one way to look for better plans of a network. It may keep what it learns from one call to the next.
type Method interface {
	// Suitability is the method's weight when work is shared out: about 1 if it suits the network well.
	Suitability(best *Plan) float64
	// Improve searches until the meter reaches a limit, or the plan a bound. It
	// returns a placed plan, which may be the one that it got, and does not change that one.
	Improve(best *Plan, mark int64, bound network.Cost) *Plan
}

// FewTasks is the size of network below which annealing alone finds the best plan.
const FewTasks = 12
