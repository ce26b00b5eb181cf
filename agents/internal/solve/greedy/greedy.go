// Package greedy orders whole chains of tasks, which pass every machine in that one
// order. It pays where work flows through the shop in one direction, above all
// with changeovers, since moving a task on one machine alone then rarely gains.
//
// It is the iterated greedy method of Ruiz and Stützle (2007, 2008): take some
// chains out, put each back at its best place, and improve by single insertions.
// All places for a chain are judged in one pass, from heads and tails (Taillard, 1990).
package greedy

import (
	"math"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/jobshop"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
)

const (
	removed     = 4    // chains in each iteration
	temperature = 0.05 // as a share of a task's work
)

// Search is the method.
type Search struct {
	*placement.Worker
	*table
	shop    *jobshop.Shop
	options []int32
	typical float64 // the work of a task

	current, trial, best []int32 // orders of chains
	length, bestLength   int32
	pending              []int32 // the chains that the descent has yet to try
	trialLength          int32
	improved             bool // in this pass of the descent
	placed               int32
	result               network.Cost // of its own best plan
}

// New returns the method, or nil unless the plan's network is a number of chains that share their machines.
func New(w *placement.Worker, plan *placement.Plan) placement.Method {
	const leastCoverage, leastShare = 0.5, 0.25
	n := plan.Net
	forks := func(task network.Task) bool { return len(task.Before) > 1 || len(task.After) > 1 }
	if len(n.Tasks) < placement.FewTasks || slices.ContainsFunc(n.Tasks, forks) {
		return nil
	}
	shop := jobshop.New(plan, w.Meter)
	simple := shop.Simplify(plan)
	chains := findChains(shop, simple)
	oneTaskEach := len(chains) == len(n.Tasks) && len(n.Deliveries) > 1
	if shop.Coverage < leastCoverage || len(chains) <= removed || oneTaskEach || float64(len(n.Tasks)) < leastShare*float64(len(chains)*len(shop.Machines)) {
		return nil
	}
	s := &Search{Worker: w, table: newTable(shop, chains, w.Meter), shop: shop, options: simple.Options, length: math.MaxInt32, bestLength: math.MaxInt32, placed: math.MaxInt32}
	for t, o := range simple.Options {
		s.typical += float64(shop.Tasks[t].Options[o].Work) / float64(len(simple.Options))
	}
	return s
}

// Suitability implements [placement.Method]. One order for all machines suits a shop if it comes near the best plan.
func (s *Search) Suitability(best *placement.Plan) float64 {
	const near, suited, unsuited = 1.03, 12, 0.01
	if s.result != nil && s.result.Money()-best.Net.Fixed.Money() > near*(best.Cost.Money()-best.Net.Fixed.Money()) {
		return unsuited
	}
	return suited / float64(len(best.Net.Deliveries))
}

// Improve implements [placement.Method].
func (s *Search) Improve(best *placement.Plan, workLimit int64, _ network.Cost) *placement.Plan {
	if s.trial == nil {
		s.construct()
	}
	for s.Below(workLimit) {
		s.descend()
	}
	if s.bestLength < s.placed {
		s.placed = s.bestLength
		simple := jobshop.Schedule{Options: s.options}
		for _, c := range s.best {
			for _, link := range s.chains[c] {
				simple.Order = append(simple.Order, link.task)
			}
		}
		plan := s.shop.Place(simple)
		s.result = plan.Cost
		best = placement.Better(best, plan)
	}
	return best
}

// construct inserts the chains one by one, the longest first (Nawaz, Enscore and Ham, 1983).
func (s *Search) construct() {
	work := make([]int32, len(s.chains))
	for c, chain := range s.chains {
		s.pending = append(s.pending, int32(c))
		for _, link := range chain {
			work[c] += link.work
		}
	}
	slices.SortStableFunc(s.pending, func(a, b int32) int { return int(work[b] - work[a]) })
	for _, c := range s.pending {
		s.trial, s.trialLength = s.insert(s.trial, c)
	}
	s.noteBest()
}

// descend tries one chain at all places. After a pass without gain, it begins the next iteration.
func (s *Search) descend() {
	if len(s.pending) == 0 {
		if !s.improved {
			s.iterate()
		}
		s.improved = false
		s.pending = append(s.pending, s.trial...)
		s.Random.Shuffle(len(s.pending), func(i, j int) { s.pending[i], s.pending[j] = s.pending[j], s.pending[i] })
	}
	c := s.pending[len(s.pending)-1]
	s.pending = s.pending[:len(s.pending)-1]
	place := slices.Index(s.trial, c)
	before := s.trialLength
	s.trial, s.trialLength = s.insert(slices.Delete(s.trial, place, place+1), c)
	s.improved = s.improved || s.trialLength < before
	s.noteBest()
}

func (s *Search) iterate() {
	if float64(s.trialLength)-float64(s.length) <= temperature*s.typical*s.Random.ExpFloat64() {
		s.current = append(s.current[:0], s.trial...)
		s.length = s.trialLength
	}
	s.trial = append(s.trial[:0], s.current...)
	var taken [removed]int32
	for i := range taken {
		place := s.Random.IntN(len(s.trial))
		taken[i] = s.trial[place]
		s.trial = slices.Delete(s.trial, place, place+1)
	}
	for _, c := range taken {
		s.trial, s.trialLength = s.insert(s.trial, c)
	}
}

func (s *Search) noteBest() {
	if s.trialLength < s.bestLength {
		s.bestLength = s.trialLength
		s.best = append(s.best[:0], s.trial...)
	}
}
