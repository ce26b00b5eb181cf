package rules

import (
	"cmp"
	"math"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// Score says how good a solution is. Its first three fields count in turn.
type Score struct {
	LeftOut int       // demands
	Overdue int       // units times the periods that they are past their Latest
	Levels  []float64 // penalty plus cost of each of the problem's priorities, the most urgent first
	Demands []DemandScore
}

// DemandScore is one demand's share of a [Score].
type DemandScore struct {
	LeftOut       bool
	Overdue       int
	Penalty, Cost float64
}

// Evaluate scores a solution that passes [Check].
func Evaluate(p *schedule.Problem, s *schedule.Solution) Score {
	demands := make([]DemandScore, len(p.Demands))
	for d := range demands {
		demands[d].LeftOut = p.Demands[d].Quantity > 0
	}
	for _, job := range s.Jobs {
		route := &p.Routes[job.Route]
		demands[job.Demand].Cost += route.Price * float64(job.Quantity)
		for _, run := range job.Runs {
			demands[job.Demand].Cost += route.Steps[run.Step].Modes[run.Mode].Cost * float64(run.Quantity)
		}
	}
	for _, purchase := range s.Purchases {
		demands[purchase.Demand].Cost += p.Sources[purchase.Source].Price * purchase.Quantity
	}
	for _, delivery := range s.Deliveries {
		demand, share := &p.Demands[delivery.Demand], &demands[delivery.Demand]
		share.LeftOut = false
		share.Overdue += max(0, delivery.At-demand.Latest) * delivery.Quantity
		share.Penalty += demand.Penalty(delivery.At) * float64(delivery.Quantity)
	}
	levels, count := Levels(p)
	score := Score{Levels: make([]float64, count), Demands: demands}
	for d, share := range demands {
		if share.LeftOut {
			score.LeftOut++
		}
		score.Overdue += share.Overdue
		score.Levels[levels[d]] += share.Penalty + share.Cost
	}
	return score
}

// Levels returns each demand's place in [Score.Levels], and the number of places.
func Levels(p *schedule.Problem) (levels []int, count int) {
	levels = make([]int, len(p.Demands))
	for d, demand := range p.Demands {
		levels[d] = cmp.Or(demand.Priority, math.MaxInt)
	}
	distinct := slices.Compact(slices.Sorted(slices.Values(levels)))
	for d := range levels {
		levels[d], _ = slices.BinarySearch(distinct, levels[d])
	}
	return levels, len(distinct)
}

// Total returns the penalty plus cost of all demands.
func (s Score) Total() float64 {
	total := 0.0
	for _, level := range s.Levels {
		total += level
	}
	return total
}

// Compare is negative if s is better than another score of the same problem, and positive if it is worse.
func (s Score) Compare(other Score) int {
	return cmp.Or(
		cmp.Compare(s.LeftOut, other.LeftOut),
		cmp.Compare(s.Overdue, other.Overdue),
		slices.CompareFunc(s.Levels, other.Levels, CompareAmounts),
	)
}

// CompareAmounts compares sums of money, which are equal if only rounding parts them.
func CompareAmounts(a, b float64) int {
	const absolute, relative = 1e-9, 1e-12
	if math.Abs(a-b) <= absolute+relative*(math.Abs(a)+math.Abs(b)) {
		return 0
	}
	return cmp.Compare(a, b)
}
