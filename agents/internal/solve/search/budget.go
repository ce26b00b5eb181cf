package search

import (
	"math"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
)

// Work is counted for each worker, in units of about a nanosecond.
const (
	fullWork  = 8.5e9 // at an effort of 1
	tinyWork  = 3e7   // likewise, for the smallest network
	leastWork = 4e6   // at any effort above 0

	// A network of up to fullSize gets less work, and one past largeSize gets more.
	fullSize  = 60
	largeSize = 10_000

	firstRound = 200_000
	lastRound  = fullWork / 17
)

// budget returns the work that a network's search may take.
func budget(n *network.Network) float64 {
	if !(n.Problem.Effort > 0) {
		return 0
	}
	const growth = 3
	size := float64(len(n.Tasks) + len(n.Decisions))
	share := max(min(1, math.Pow(size/fullSize, growth)), float64(len(n.Tasks))/largeSize)
	return max(leastWork, n.Problem.Effort*max(share*fullWork, tinyWork))
}

// roundWork returns the work of the round that follows some work. Rounds grow, so that a small effort also gets several.
func roundWork(n *network.Network, done float64) float64 {
	const growth, workPerTask = 0.25, 2000
	return max(min(growth*done, lastRound), firstRound, float64(len(n.Tasks)*workPerTask))
}
