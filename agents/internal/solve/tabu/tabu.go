// Package tabu shortens the critical path of a simplified shop by tabu search.
//
// A step moves one task of a longest path, inside its block of the lane (the
// neighbourhood N7 of Zhang, Li, Guan and Rao, 2007) or to another lane. Moves are
// estimated from heads and tails, and may not be undone for some steps. The best
// schedules of past walks are kept, and each new walk starts between two of them,
// as in path relinking (Peng, Lü and Cheng, 2015).
package tabu

import (
	"cmp"
	"math"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/lanes"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
)

const (
	eliteSize = 6
	patience  = 12_000 // steps without a gain, after which a walk ends
	nearOneIn = 20     // two schedules are nearly the same if they differ in at most one task in so many
	shake     = 0.1    // how far the tasks of a new start stray, as a share of the schedule's length; between two schedules, its square
)

// Search is the method.
type Search struct {
	*walk
	elite   []*member
	current *member // the best of the walk under way, or nil
	idle    int     // steps since it improved
	seen    network.Cost
	placed  int32 // the least length that the placer has been given
}

type member struct {
	lanes.Schedule
	starts []int32
	length int32
}

// New returns the method, or nil if the lanes would say too little about the plan's network.
func New(w *placement.Worker, plan *placement.Plan) placement.Method {
	const leastFidelity, maxTasks = 0.3, 20_000
	if n := plan.Net; len(n.Tasks) < placement.FewTasks || len(n.Tasks) > maxTasks || len(n.Outlets)*2 > len(n.Tasks) {
		return nil
	}
	shop := lanes.New(plan, w.Meter)
	if shop.Fidelity < leastFidelity {
		return nil
	}
	return &Search{walk: newWalk(w, shop), placed: math.MaxInt32}
}

// Promise implements [placement.Method]. With several outlets, the latest one tells only part of the penalty.
func (s *Search) Promise(*placement.Plan) float64 {
	promise := 6 * math.Pow(s.shop.Fidelity, 4)
	if outlets := len(s.shop.Net.Outlets); outlets > 1 {
		promise /= float64(outlets)
	}
	return promise
}

// Improve implements [placement.Method].
func (s *Search) Improve(best *placement.Plan, mark int64, bound network.Cost) *placement.Plan {
	s.adopt(best)
	for s.Until(mark) && bound.Less(best.Cost) {
		if s.current == nil {
			s.begin(s.nextStart())
		}
		ended := s.walkOn(mark)
		// Where the lanes leave something out, a longer schedule may give the better plan.
		if s.current.length < s.placed || ended && s.shop.Fidelity < 1 {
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

func (s *Search) begin(start lanes.Schedule) {
	s.restart(start)
	count := len(s.order)
	s.current = &member{Schedule: lanes.Schedule{Order: make([]int32, count), Options: make([]int32, count)}, starts: make([]int32, count)}
	s.keep()
}

func (s *Search) keep() {
	s.idle = 0
	s.record = s.length
	s.current.length = s.length
	copy(s.current.Order, s.order)
	for t := range s.current.starts {
		v := &s.nodes[t]
		s.current.starts[t] = v.end - v.work
		s.current.Options[t] = v.option
	}
	s.Spend(3 * len(s.order))
}

// walkOn reports whether the walk has ended.
func (s *Search) walkOn(mark int64) bool {
	for s.Until(mark) {
		s.idle++
		if s.idle > patience || !s.advance() {
			s.Spend(len(s.order) * pathWork)
			return true
		}
		if s.length < s.record {
			s.keep()
		}
	}
	return false
}

// admit lets a schedule replace one that is nearly the same, or else the worst.
func (s *Search) admit(m *member) {
	near := len(s.order) / nearOneIn
	rival := slices.IndexFunc(s.elite, func(other *member) bool { return s.distance(m, other) <= near })
	if rival < 0 && len(s.elite) < eliteSize {
		s.elite = append(s.elite, m)
		return
	}
	if rival < 0 {
		rival = slices.Index(s.elite, slices.MaxFunc(s.elite, func(a, b *member) int { return cmp.Compare(a.length, b.length) }))
	}
	if m.length <= s.elite[rival].length {
		s.elite[rival] = m
	}
}

// distance counts the tasks that two schedules give different lanes, or whose order with the one before on the lane differs.
func (s *Search) distance(a, b *member) int {
	last := slices.Repeat([]int32{network.None}, len(s.first))
	distance := 0
	for _, t := range a.Order {
		lane := s.shop.Tasks[t].Options[a.Options[t]].Lane
		if lane == network.None {
			continue
		}
		if a.Options[t] != b.Options[t] || last[lane] != network.None && b.starts[last[lane]] > b.starts[t] {
			distance++
		}
		last[lane] = t
	}
	s.Spend(len(a.Order) * updateWork)
	return distance
}

// nextStart returns a schedule between two of the elite, or while that is small, a shaken copy of one.
func (s *Search) nextStart() lanes.Schedule {
	i := s.Random.IntN(len(s.elite))
	a, b := s.elite[i], s.elite[i]
	noise := shake * float64(slices.Max(a.starts)-slices.Min(a.starts))
	if len(s.elite) == eliteSize {
		b = s.elite[(i+1+s.Random.IntN(len(s.elite)-1))%len(s.elite)]
		noise *= shake
	}
	share := 0.3 + 0.4*s.Random.Float64()
	start := lanes.Schedule{Order: slices.Clone(a.Order), Options: slices.Clone(a.Options)}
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
	s.Spend(len(keys) * 10 * pathWork)
	return start
}
