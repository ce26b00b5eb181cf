// Package tabu shortens the critical path of a simplified shop by tabu search.
//
// A step moves one task of a longest path, inside its block of the machine (the
// neighbourhood N7 of Zhang, Li, Guan and Rao, 2007) or to another machine. Moves are
// estimated from heads and tails, and may not be undone for some steps. The best
// schedules of past walks are kept, and each new walk starts between two of them,
// as in path relinking (Peng, Lü and Cheng, 2015).
package tabu

import (
	"cmp"
	"math"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/jobshop"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
)

const (
	eliteSize    = 6
	maxIdleSteps = 12_000 // steps without a gain, after which a walk ends
	nearOneIn    = 20     // two schedules are nearly the same if they differ in at most one task in so many
	startNoise   = 0.1    // how far the tasks of a new start stray, as a share of the schedule's length; between two schedules, its square
)

// Search is the method.
type Search struct {
	*walk
	elite   []*eliteSchedule
	current *eliteSchedule // the best of the walk under way, or nil
	idle    int            // steps since it improved
	seen    network.Cost
	placed  int32 // the least length that the placer has been given
}

type eliteSchedule struct {
	jobshop.Schedule
	starts []int32
	length int32
}

// New returns the method, or nil if the machines would say too little about the plan's network.
func New(w *placement.Worker, plan *placement.Plan) placement.Method {
	const leastCoverage, maxTasks = 0.3, 20_000
	if n := plan.Net; len(n.Tasks) < placement.FewTasks || len(n.Tasks) > maxTasks || len(n.Deliveries)*2 > len(n.Tasks) {
		return nil
	}
	shop := jobshop.New(plan, w.Meter)
	if shop.Coverage < leastCoverage {
		return nil
	}
	return &Search{walk: newWalk(w, shop), placed: math.MaxInt32}
}

// Suitability implements [placement.Method]. With several deliveries, the latest one tells only part of the penalty.
func (s *Search) Suitability(*placement.Plan) float64 {
	const (
		suited    = 6
		steepness = 4 // of the fall as the job shop leaves more out
	)
	suitability := suited * math.Pow(s.shop.Coverage, steepness)
	if deliveries := len(s.shop.Net.Deliveries); deliveries > 1 {
		suitability /= float64(deliveries)
	}
	return suitability
}

// Improve implements [placement.Method].
func (s *Search) Improve(best *placement.Plan, workLimit int64, bound network.Cost) *placement.Plan {
	s.adopt(best)
	for s.Below(workLimit) && bound.Less(best.Cost) {
		if s.current == nil {
			s.begin(s.nextStart())
		}
		ended := s.continueWalk(workLimit)
		// Where the machines leave something out, a longer schedule may give the better plan.
		if s.current.length < s.placed || ended && s.shop.Coverage < 1 {
			s.placed = min(s.placed, s.current.length)
			best = placement.Better(best, s.shop.Place(s.current.Schedule))
		}
		if ended {
			s.admit(s.current)
			s.current = nil
		}
	}
	s.seen = best.Cost
	return best
}

// adopt takes in a plan that others have found.
func (s *Search) adopt(best *placement.Plan) {
	if s.seen != nil && !best.Cost.Less(s.seen) {
		return
	}
	if s.current != nil {
		s.admit(s.current)
	}
	s.begin(s.shop.Simplify(best))
}

func (s *Search) begin(start jobshop.Schedule) {
	s.restart(start)
	count := len(s.order)
	s.current = &eliteSchedule{Schedule: jobshop.Schedule{Order: make([]int32, count), Options: make([]int32, count)}, starts: make([]int32, count)}
	s.keep()
}

// keep saves the graph's schedule as the best of this walk.
func (s *Search) keep() {
	s.idle = 0
	s.bestLength = s.length
	s.current.length = s.length
	copy(s.current.Order, s.order)
	for t := range s.current.starts {
		v := &s.nodes[t]
		s.current.starts[t] = v.end - v.work
		s.current.Options[t] = v.option
	}
	s.Spend(keepWork * len(s.order))
}

// continueWalk takes steps until the meter reaches a limit, and reports whether the walk has ended.
func (s *Search) continueWalk(workLimit int64) bool {
	for s.Below(workLimit) {
		s.idle++
		if s.idle > maxIdleSteps || !s.advance() {
			s.Spend(len(s.order) * pathWork)
			return true
		}
		if s.length < s.bestLength {
			s.keep()
		}
	}
	return false
}

// admit lets a schedule replace one that is nearly the same, or else the worst.
func (s *Search) admit(m *eliteSchedule) {
	near := len(s.order) / nearOneIn
	replaced := slices.IndexFunc(s.elite, func(other *eliteSchedule) bool { return s.distance(m, other) <= near })
	if replaced < 0 && len(s.elite) < eliteSize {
		s.elite = append(s.elite, m)
		return
	}
	if replaced < 0 {
		replaced = slices.Index(s.elite, slices.MaxFunc(s.elite, func(a, b *eliteSchedule) int { return cmp.Compare(a.length, b.length) }))
	}
	if m.length <= s.elite[replaced].length {
		s.elite[replaced] = m
	}
}

// distance counts the tasks that two schedules give different machines, or whose order with the one before on the machine differs.
func (s *Search) distance(a, b *eliteSchedule) int {
	last := slices.Repeat([]int32{network.None}, len(s.first))
	distance := 0
	for _, t := range a.Order {
		machine := s.shop.Tasks[t].Options[a.Options[t]].Machine
		if machine == network.None {
			continue
		}
		if a.Options[t] != b.Options[t] || last[machine] != network.None && b.starts[last[machine]] > b.starts[t] {
			distance++
		}
		last[machine] = t
	}
	s.Spend(len(a.Order) * updateWork)
	return distance
}

// nextStart returns a schedule between two of the elite, or while that is small, a perturbed copy of one.
func (s *Search) nextStart() jobshop.Schedule {
	i := s.Random.IntN(len(s.elite))
	a := s.elite[i]
	b := s.elite[i]
	noise := startNoise * float64(slices.Max(a.starts)-slices.Min(a.starts))
	if len(s.elite) == eliteSize {
		b = s.elite[(i+1+s.Random.IntN(len(s.elite)-1))%len(s.elite)]
		noise *= startNoise
	}
	const leastShare, shareRange = 0.3, 0.4 // of the first schedule in the mix
	share := leastShare + shareRange*s.Random.Float64()
	start := jobshop.Schedule{Order: slices.Clone(a.Order), Options: slices.Clone(a.Options)}
	keys := make([]float64, len(a.Order))
	for _, t := range a.Order {
		keys[t] = share*float64(a.starts[t]) + (1-share)*float64(b.starts[t]) + noise*s.Random.NormFloat64()
		for _, arc := range s.shop.Net.Tasks[t].Before {
			keys[t] = max(keys[t], keys[arc.Task])
		}
		if s.Random.Float64() > share {
			start.Options[t] = b.Options[t]
		}
	}
	slices.SortStableFunc(start.Order, func(x, y int32) int { return cmp.Compare(keys[x], keys[y]) })
	s.Spend(len(keys) * mixWork)
	return start
}
