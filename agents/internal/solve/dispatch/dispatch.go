// Package dispatch searches the settings of a dispatching rule. Each try costs
// only one pass over the tasks, so it serves the largest books.
//
// The rule lists tasks by their latest start, and lets the next ones of a family
// follow a run at once, which spares changeovers. Its settings are tuned by a
// (1+1) evolution strategy. Between those tries, demands that came out late move
// up the list, as in squeaky wheel optimisation (Joslin and Clements, 1999).
package dispatch

import (
	"math"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
)

// Search is the method.
type Search struct {
	*placement.Worker
	rule     *rule
	settings settings
	best     *placement.Plan // with these settings
	tries    int
}

// settings are those of the rule. Times are multiples of the typical task's work.
type settings struct {
	thrift  float64   // see [placement.Plan]
	horizon float64   // how much less urgent a task may be that follows its family
	lead    float64   // the weight of the work that is still ahead of a task
	value   float64   // how much earlier a demand goes for each doubling of its penalty per work
	ranked  bool      // all of a higher priority go first
	advance []float64 // by demand, in periods
}

// New returns the method, or nil if the network has few demands.
func New(w *placement.Worker, plan *placement.Plan) placement.Method {
	n := plan.Net
	if len(n.LeftOut) < placement.FewTasks || len(n.Tasks) < placement.FewTasks {
		return nil
	}
	return &Search{Worker: w, rule: newRule(n, w.Meter), settings: settings{thrift: 3, horizon: 2, lead: 1, ranked: true, advance: make([]float64, len(n.LeftOut))}}
}

// Promise implements [placement.Method].
func (s *Search) Promise(best *placement.Plan) float64 {
	const longList, behind = 1000, 1.5
	promise := min(1, float64(len(best.Runs))/longList)
	fixed := best.Net.Fixed.Money()
	if s.best != nil && s.best.Cost.Money()-fixed > behind*(best.Cost.Money()-fixed) {
		promise /= 10
	}
	return promise
}

// Improve implements [placement.Method].
func (s *Search) Improve(best *placement.Plan, mark int64, bound network.Cost) *placement.Plan {
	for s.Until(mark) && bound.Less(best.Cost) {
		tried := s.settings
		if s.best != nil {
			tried = s.vary()
		}
		s.tries++
		if plan := s.rule.apply(tried); s.best == nil || !s.best.Cost.Less(plan.Cost) {
			s.best = plan
			s.settings = tried
			best = placement.Better(best, plan)
		}
	}
	return best
}

func (s *Search) vary() settings {
	const tuningTries = 12
	v := s.settings
	scale := func(x float64) float64 { return (x + 0.1) * math.Exp(s.Random.NormFloat64()*0.7) }
	if s.tries > tuningTries && s.Random.IntN(3) > 0 {
		v.advance = s.blame()
		return v
	}
	for more := true; more; more = s.Random.IntN(2) == 0 {
		switch s.Random.IntN(9) {
		case 0, 1:
			v.thrift = scale(v.thrift)
		case 2, 3:
			v.horizon = scale(v.horizon)
		case 4, 5:
			v.lead = scale(v.lead)
		case 6, 7:
			v.value = scale(v.value+0.5) - 0.3
		default:
			v.ranked = !v.ranked
		}
	}
	return v
}

// blame advances some of the late demands by a part of their lateness.
func (s *Search) blame() []float64 {
	n := s.best.Net
	advance := slices.Clone(s.settings.advance)
	share, gain := s.Random.Float64(), 2*s.Random.Float64()
	for o := range n.Outlets {
		outlet := &n.Outlets[o]
		if late := s.best.Ready(outlet) - n.Target(outlet); late > 0 && s.Random.Float64() < share {
			d := outlet.Demand
			advance[d] = max(advance[d], s.settings.advance[d]+gain*min(float64(late), 4*s.rule.typical))
		}
	}
	return advance
}
