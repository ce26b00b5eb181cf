package lots

import (
	"maps"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// round is a site's work in one round of calls and offers.
type round struct {
	number int
	base   *round // the round that this one tries to improve, if any
	depth  int    // the rounds since the last without a base

	demands map[*group][]*demand
	// roughPlans are what the calls came from, and stages what the offers did.
	roughPlans []*stage
	stages     []*stage
	needs      []*need
	offers     map[negotiate.Link]supply.Offer // from other sites
}

// roundOf returns a round, and begins it if it is new. Only the rounds that the calls name are kept beside it.
func (s *Site) roundOf(number int, calls map[negotiate.Link]supply.Call) *round {
	if r := s.rounds[number]; r != nil {
		return r
	}
	base, best := baseAndBest(calls)
	before := s.rounds[number-1]
	maps.DeleteFunc(s.rounds, func(n int, _ *round) bool { return n != base && n != best })
	r := &round{number: number, base: s.rounds[base], demands: map[*group][]*demand{}, offers: map[negotiate.Link]supply.Offer{}}
	if r.base != nil {
		r.base.base = nil
	}
	if r.base != nil && before != nil {
		r.depth = before.depth + 1
	}
	s.rounds[number] = r
	return r
}

func baseAndBest(calls map[negotiate.Link]supply.Call) (base, best int) {
	for _, call := range calls {
		base = max(base, call.Base)
		best = max(best, call.Best)
	}
	return base, best
}

// earlier returns the plans that a search of this round may start from, the most telling first.
func (r *round) earlier() []*stage {
	stages := r.roughPlans
	if r.base != nil {
		stages = append(slices.Clip(stages), r.base.stages...)
	}
	return stages
}
