// Package dispatch searches the settings of a dispatching rule. Each try costs
// only one pass over the tasks, so it serves the largest order books.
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
	// How often each kind of try has gained of late.
	blameSuccess, tuneSuccess float64
}

// settings are those of the rule. Times are multiples of the typical task's work.
type settings struct {
	changeoverWeight float64   // see [placement.Plan]
	horizon          float64   // how much less urgent a task may be that follows its family
	lead             float64   // the weight of the work that is still ahead of a task
	value            float64   // how much earlier a demand goes for each doubling of its penalty per work
	ranked           bool      // all of a higher priority go first
	advance          []float64 // by demand, in periods
}

// New returns the method, or nil if the network has few demands.
func New(w *placement.Worker, plan *placement.Plan) placement.Method {
	n := plan.Net
	if len(n.LeftOut) < placement.FewTasks || len(n.Tasks) < placement.FewTasks {
		return nil
	}
	const evenChance = 0.5
	first := settings{changeoverWeight: 3, horizon: 2, lead: 1, ranked: true, advance: make([]float64, len(n.LeftOut))}
	return &Search{Worker: w, rule: newRule(n, w.Meter), blameSuccess: evenChance, tuneSuccess: evenChance, settings: first}
}

// Suitability implements [placement.Method].
func (s *Search) Suitability(best *placement.Plan) float64 {
	const (
		longList      = 1000
		behind        = 1.5 // the ratio of costs from which the rule is far behind the best plan
		behindDivisor = 10
	)
	suitability := min(1, float64(len(best.Runs))/longList)
	fixed := best.Net.Fixed.Money()
	if s.best != nil && s.best.Cost.Money()-fixed > behind*(best.Cost.Money()-fixed) {
		suitability /= behindDivisor
	}
	return suitability
}

// Improve implements [placement.Method].
func (s *Search) Improve(best *placement.Plan, workLimit int64, bound network.Cost) *placement.Plan {
	const (
		drawnTries  = 10  // the first tries, which draw their settings afresh
		memory      = 0.8 // the weight of the past in a moving average of success
		leastWeight = 0.1 // the weight that a kind of try keeps without any success
	)
	for s.Below(workLimit) && bound.Less(best.Cost) {
		tried := s.settings
		var success *float64
		blaming := s.blameSuccess + leastWeight
		tuning := s.tuneSuccess + leastWeight
		switch {
		case s.tries == 0:
		case s.tries < drawnTries:
			tried = s.draw()
		case s.Random.Float64()*(blaming+tuning) < blaming:
			tried.advance = s.blame()
			success = &s.blameSuccess
		default:
			tried = s.vary()
			success = &s.tuneSuccess
		}
		s.tries++
		plan := s.rule.apply(tried)
		if success != nil {
			*success *= memory
			if plan.Cost.Less(s.best.Cost) {
				*success += 1 - memory
			}
		}
		if s.best == nil || !s.best.Cost.Less(plan.Cost) {
			s.best = plan
			s.settings = tried
			best = placement.Better(best, plan)
		}
	}
	return best
}

// draw returns settings from a wide range. An order book that is far behind wants much larger ones than one that is nearly on time.
func (s *Search) draw() settings {
	between := func(low, high float64) float64 { return low * math.Pow(high/low, s.Random.Float64()) }
	v := s.settings
	const (
		maxChangeoverWeight = 10
		maxHorizon          = 4 // if nothing is late
		minValue            = 0.1
		minLead, maxLead    = 0.3, 2
	)
	v.changeoverWeight = between(1, maxChangeoverWeight)
	v.horizon = between(1, maxHorizon+s.maxLateness())
	v.value = between(minValue, 1+s.maxLateness())
	v.lead = between(minLead, maxLead)
	return v
}

// maxLateness returns the greatest lateness of the rule's best plan, in tasks.
func (s *Search) maxLateness() float64 {
	n := s.best.Net
	latest := 0
	for d := range n.Deliveries {
		latest = max(latest, s.best.Ready(&n.Deliveries[d])-n.Target(&n.Deliveries[d]))
	}
	return float64(latest) / max(1, s.rule.typical)
}

// vary multiplies one or more of the settings by a log-normal factor.
func (s *Search) vary() settings {
	const (
		offset = 0.1 // lets a setting leave zero
		sigma  = 0.7
	)
	v := s.settings
	numbers := []*float64{&v.changeoverWeight, &v.horizon, &v.lead, &v.value}
	for more := true; more; more = s.Random.IntN(2) == 0 {
		number := numbers[s.Random.IntN(len(numbers))]
		*number = (*number + offset) * math.Exp(sigma*s.Random.NormFloat64())
	}
	if s.best.Net.Width > network.FirstPriorityLevel+1 && s.Random.IntN(len(numbers)) == 0 {
		v.ranked = !v.ranked
	}
	return v
}

// blame advances some of the late demands by a part of their lateness, or puts back some that are early.
func (s *Search) blame() []float64 {
	const farthest = 4 // tasks by which a demand advances
	n := s.best.Net
	advance := slices.Clone(s.settings.advance)
	share := s.Random.Float64()
	gain := s.Random.Float64()
	advancing := s.Random.IntN(2) == 0
	for k := range n.Deliveries {
		delivery := &n.Deliveries[k]
		late := float64(s.best.Ready(delivery) - n.Target(delivery))
		d := delivery.Demand
		switch {
		case s.Random.Float64() > share:
		case advancing && late > 0:
			advance[d] = s.settings.advance[d] + 2*gain*min(late, farthest*s.rule.typical)
		case !advancing && late < 0:
			advance[d] = s.settings.advance[d] + gain*late
		}
	}
	return advance
}
