// Package netting searches the choices of the netting: who gets stock, and which
// routes, sources and batches meet each need.
//
// It is a local search with a second search inside: the network of the changed
// choices is listed like the plan before it, and if it is small, annealed.
package netting

import (
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/anneal"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/bound"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

const (
	// The work of building a network, for each of these.
	taskWork   = 3000
	demandWork = 5000
	sourceWork = 200

	// solutionDivisor is how much less work it is to write a plan's solution than to build its network.
	solutionDivisor = 3

	smallNetwork = 60   // tasks, up to which each new network gets a search of its own
	workPerPair  = 3000 // of its tasks, for that search
)

// smallCooling is for the search of a small network.
var smallCooling = anneal.Cooling{Hot: 0.5, Cold: 0.05}

// Search is the method.
type Search struct {
	*placement.Worker
	current  *placement.Plan
	solution *schedule.Solution // of current
	aligned  *placement.Plan    // the last plan that all choices were fitted to
}

// New returns the method, or nil if the network has no choices.
func New(w *placement.Worker, plan *placement.Plan) placement.Method {
	n := plan.Net
	if len(n.Decisions) == 0 && len(n.Choices.Made) == 0 && !slices.Contains(n.LeftOut, true) {
		return nil
	}
	return &Search{Worker: w}
}

// Suitability implements [placement.Method].
func (s *Search) Suitability(best *placement.Plan) float64 {
	const onlyStock, severalProviders = 0.02, 0.4
	if n := best.Net; len(n.Tasks) <= smallNetwork || slices.ContainsFunc(n.Decisions, network.Decision.HasSeveralProviders) || slices.Contains(n.LeftOut, true) {
		return severalProviders
	}
	return onlyStock
}

// Improve implements [placement.Method]. It ignores the bound, which holds for one network only.
func (s *Search) Improve(best *placement.Plan, workLimit int64, _ network.Cost) *placement.Plan {
	s.moveTo(best)
	if s.aligned != best && len(best.Net.Tasks) > smallNetwork {
		for _, align := range []func() *network.Choices{s.alignDates, s.alignOrder} {
			if plan := s.try(align(), best); plan != nil && plan.Cost.Less(best.Cost) {
				best = plan
				s.moveTo(best)
			}
		}
		s.aligned = best
	}
	for s.Below(workLimit) {
		plan := s.try(s.mutate(), best)
		// A small network's search also accepts a worse plan now and then, and soon returns to the best.
		const worseOneIn = 8
		acceptWorse := len(best.Net.Tasks) <= smallNetwork && s.Random.IntN(worseOneIn) == 0
		switch {
		case plan != nil && (acceptWorse || !s.current.Cost.Less(plan.Cost)):
			s.moveTo(plan)
			best = placement.Better(best, plan)
		case acceptWorse && s.Random.IntN(2) == 0:
			s.moveTo(best)
		}
	}
	return best
}

func (s *Search) moveTo(plan *placement.Plan) {
	if plan != s.current {
		s.current = plan
		s.solution = plan.Solution()
		s.Spend(len(plan.Runs) * taskWork / solutionDivisor)
	}
}

// try returns a complete plan for some choices, or nil.
func (s *Search) try(choices *network.Choices, best *placement.Plan) *placement.Plan {
	n := s.Builder.Build(choices)
	p := n.Problem
	s.Spend((len(n.Tasks)+1)*taskWork + len(p.Demands)*demandWork + len(p.Sources)*sourceWork)
	least := bound.Network(n)
	small := len(n.Tasks) <= smallNetwork
	if !small && s.current.Cost.Less(least) {
		return nil
	}
	annealer := anneal.New(s.Worker, n)
	plan := placement.Following(n, s.solution)
	plan.ChangeoverWeight = s.current.ChangeoverWeight
	plan = annealer.Placer().Follow(plan)
	if !small && s.current.Cost.Less(plan.Cost) {
		// The other tasks may now be better off on other resources, or earlier.
		free := plan.Clone()
		free.Unpin()
		free.ClearNotBefore()
		plan = placement.Better(plan, annealer.Placer().BestOf(free))
	}
	if small && least.Less(best.Cost) {
		plan = placement.Better(plan, annealer.Placer().BestByRules())
		if least.Less(plan.Cost) {
			work := int64(workPerPair * len(n.Tasks) * len(n.Tasks))
			plan = annealer.Run(plan, s.Used()+work, least, smallCooling)
		}
	}
	if !plan.Complete() {
		return nil
	}
	return plan
}
