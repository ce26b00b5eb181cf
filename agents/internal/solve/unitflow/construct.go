package unitflow

import (
	"cmp"
	"context"
	"iter"
	"math"
	"slices"
)

// The settings that construction tries.
var (
	// timeWeights are for [priorityList.timeWeight], where options differ in cost.
	timeWeights = []float64{1, 0.1, 1e-9}
	// penaltyWeights say how far a heavy penalty brings an order forward, as shares of the span of all due dates.
	penaltyWeights = []float64{0, 0.05, 0.2, 1e3}
)

// constructor keeps the best of the priority lists that it tries.
type constructor struct {
	*Shop
	best *Schedule
	left int // of its work
	done <-chan struct{}
}

func (b *constructor) try(list *priorityList) {
	select {
	case <-b.done:
		b.left = 0
	default:
	}
	if b.best != nil && b.left <= 0 {
		return
	}
	b.left -= len(b.unitOf)
	if d := b.decode(list); b.best == nil || d.cost < b.best.cost {
		b.best = d.schedule(list)
	}
}

// construct returns the best of some rules of thumb, and whether that is the
// given start. It settles the order of the units, then their routes and
// machines, and then where their last runs go.
func (s *Shop) construct(ctx context.Context, from *Schedule, work int) (best *Schedule, warm bool) {
	const (
		workDivisor   = 4  // construction gets this part of the work
		leastLists    = 30 // that are tried, however little work there is
		reservedLists = 20 // of those, for the steps after the routes
	)
	b := &constructor{Shop: s, left: max(work/workDivisor, leastLists*len(s.unitOf)), done: ctx.Done()}
	var start *Schedule
	if from != nil && from.shop.sameUnits(s) {
		list := from.priorities.clone()
		list.notBefore = nil
		start = s.decode(list).schedule(list)
	}
	var units []int
	for sequence := range s.sequences() {
		last := b.best
		b.try(s.inSequence(sequence, 0))
		if b.best != last {
			units = sequence
		}
	}
	if s.onlyOrders() && len(s.Demands) >= minOrdersToSequence && s.trialsPerPair(work) < enoughTrials {
		last := b.best
		searched := s.sequenceOrders(ctx, units, work)
		b.try(s.inSequence(searched, 0))
		if b.best != last {
			units = searched
		}
	}
	routes := slices.MaxFunc(s.Flows, func(a, b Flow) int { return len(a.Routes) - len(b.Routes) }).Routes
	for route := 1; route < len(routes) && b.left > reservedLists*len(s.unitOf); route++ {
		b.try(s.inSequence(units, route))
	}
	plain := b.best.priorities.clone()
	variants := []*priorityList{plain}
	if options := s.balancedOptions(plain); options != nil {
		variants = append(variants, plain.clone())
		variants[1].option = options
	}
	if slices.ContainsFunc(s.Flows, Flow.hasCostlyChoice) {
		for _, timeWeight := range timeWeights {
			variants = append(variants, plain.clone())
			variants[len(variants)-1].timeWeight = timeWeight
		}
	}
	for _, list := range variants {
		b.tryTimings(list)
	}
	if start != nil && start.cost <= b.best.cost {
		return start, true
	}
	return b.best, false
}

// sequences yields the units by due date, by latest date, and by due dates that heavy penalties bring forward more and more.
func (s *Shop) sequences() iter.Seq[[]int] {
	first := Never
	last := -Never
	for _, d := range s.Demands {
		first = min(first, d.Due)
		last = max(last, d.Due)
	}
	keys := []func(d *Demand) float64{func(d *Demand) float64 { return float64(d.Latest)*Never + float64(d.Due) }}
	for _, pull := range penaltyWeights {
		keys = append(keys, func(d *Demand) float64 { return float64(d.Due) - pull*float64(last-first+1)*math.Log(d.Late+epsilon) })
	}
	return func(yield func([]int) bool) {
		var seen [][]int
		for _, key := range keys {
			byDemand := make([]float64, len(s.Demands))
			for i := range s.Demands {
				byDemand[i] = key(&s.Demands[i])
			}
			units := slices.Collect(s.allUnits)
			slices.SortStableFunc(units, func(a, b int) int { return cmp.Compare(byDemand[s.units[a].demand], byDemand[s.units[b].demand]) })
			if slices.ContainsFunc(seen, func(other []int) bool { return slices.Equal(other, units) }) {
				continue
			}
			seen = append(seen, units)
			if !yield(units) {
				return
			}
		}
	}
}

// inSequence returns the priority list that makes the units in turn, on a route or the last that their flow has.
func (s *Shop) inSequence(units []int, route int) *priorityList {
	list := s.unitByUnit(leastPenalty)
	list.tasks = list.tasks[:0]
	for _, u := range units {
		if s.units[u].route == None {
			s.setRoute(list, u, min(route, len(s.flows[s.units[u].flow].routes)-1))
		}
		list.tasks = s.appendClusters(list.tasks, list, u)
	}
	return list
}

// tryTimings tries a priority list with the last runs of orders placed in turn or after all others, and with each timing.
func (b *constructor) tryTimings(list *priorityList) {
	if !b.hasOrders() {
		b.try(list)
		return
	}
	var rest, lasts []int32
	for i, task := range list.tasks {
		if u := b.unitOf[task]; b.Demands[b.units[u].demand].Order && (i+1 == len(list.tasks) || b.unitOf[list.tasks[i+1]] != u) {
			lasts = append(lasts, task)
		} else {
			rest = append(rest, task)
		}
	}
	lists := [][]int32{list.tasks, slices.Concat(rest, lasts)}
	slices.Reverse(lasts)
	lists = append(lists, slices.Concat(rest, lasts))
	for _, a := range []timing{leastPenalty, notLate, soonest} {
		for u := range list.timing {
			list.timing[u] = a
		}
		for _, list.tasks = range lists {
			b.try(list)
		}
		lists = lists[:max(1, len(lists)-1)]
	}
}
