package unitflow

import (
	"cmp"
	"context"
	"iter"
	"math"
	"slices"
)

// builder keeps the best of the priority lists that it tries.
type builder struct {
	*Shop
	best *Schedule
	left int // of its work
	done <-chan struct{}
}

func (b *builder) try(g *priorityList) {
	select {
	case <-b.done:
		b.left = 0
	default:
	}
	if b.best != nil && b.left <= 0 {
		return
	}
	b.left -= len(b.owner)
	if d := b.decode(g); b.best == nil || d.cost < b.best.cost {
		b.best = d.schedule(g)
	}
}

// construct returns the best of some rules of thumb, and whether that is the
// given start. It settles the order of the units, then their routes and
// machines, and then where their last runs go.
func (s *Shop) construct(ctx context.Context, from *Schedule, work int) (best *Schedule, warm bool) {
	b := &builder{Shop: s, left: max(work/4, 30*len(s.owner)), done: ctx.Done()}
	var start *Schedule
	if from != nil && from.shop.sameUnits(s) {
		g := from.priorities.clone()
		g.floor = nil
		start = s.decode(g).schedule(g)
	}
	var units []int
	for sequence := range s.sequences() {
		last := b.best
		if b.try(s.inSequence(sequence, 0)); b.best != last {
			units = sequence
		}
	}
	if s.onlyOrders() && len(s.Demands) >= leastBook && s.trialsPerPair(work) < enoughTrials {
		last, searched := b.best, s.searchBook(ctx, units, work)
		if b.try(s.inSequence(searched, 0)); b.best != last {
			units = searched
		}
	}
	routes := slices.MaxFunc(s.Flows, func(a, b Flow) int { return len(a.Routes) - len(b.Routes) }).Routes
	for route := 1; route < len(routes) && b.left > 20*len(s.owner); route++ {
		b.try(s.inSequence(units, route))
	}
	plain := b.best.priorities.clone()
	variants := []*priorityList{plain}
	if options := s.balanced(plain); options != nil {
		variants = append(variants, plain.clone())
		variants[1].option = options
	}
	if slices.ContainsFunc(s.Flows, Flow.hasCostlyChoice) {
		for _, timeWeight := range []float64{1, 0.1, 1e-9} {
			variants = append(variants, plain.clone())
			variants[len(variants)-1].timeWeight = timeWeight
		}
	}
	for _, g := range variants {
		b.tryEndings(g)
	}
	if start != nil && start.cost <= b.best.cost {
		return start, true
	}
	return b.best, false
}

func (f Flow) hasCostlyChoice() bool {
	for _, route := range f.Routes {
		for _, st := range route {
			if slices.ContainsFunc(st.Options, func(o Option) bool { return o.Cost != st.Options[0].Cost }) {
				return true
			}
		}
	}
	return false
}

func (s *Shop) sameUnits(other *Shop) bool {
	return len(s.owner) == len(other.owner) && slices.EqualFunc(s.units, other.units, func(a, b unit) bool {
		return a.flow == b.flow && a.task == b.task && a.route == b.route
	})
}

// sequences yields the units by due date, by latest date, and by due dates that heavy penalties bring forward more and more.
func (s *Shop) sequences() iter.Seq[[]int] {
	first, last := Never, -Never
	for _, d := range s.Demands {
		first, last = min(first, d.Due), max(last, d.Due)
	}
	keys := []func(d *Demand) float64{func(d *Demand) float64 { return float64(d.Latest)*Never + float64(d.Due) }}
	for _, pull := range []float64{0, 0.05, 0.2, 1e3} {
		keys = append(keys, func(d *Demand) float64 { return float64(d.Due) - pull*float64(last-first+1)*math.Log(d.Late+1e-9) })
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
			if seen = append(seen, units); !yield(units) {
				return
			}
		}
	}
}

// inSequence returns the priority list that makes the units in turn, on a route or the last that their flow has.
func (s *Shop) inSequence(units []int, route int) *priorityList {
	g := s.inTurn(cheapest)
	g.list = g.list[:0]
	for _, u := range units {
		if s.units[u].route == None {
			s.setRoute(g, u, min(route, len(s.flows[s.units[u].flow].routes)-1))
		}
		g.list = s.appendClusters(g.list, g, u)
	}
	return g
}

// tryEndings tries a priority list with the last runs of orders placed in turn or after all others, and aimed in each way.
func (b *builder) tryEndings(g *priorityList) {
	if !b.hasOrders() {
		b.try(g)
		return
	}
	var rest, lasts []int32
	for i, task := range g.list {
		if u := b.owner[task]; b.Demands[b.units[u].demand].Order && (i+1 == len(g.list) || b.owner[g.list[i+1]] != u) {
			lasts = append(lasts, task)
		} else {
			rest = append(rest, task)
		}
	}
	lists := [][]int32{g.list, slices.Concat(rest, lasts)}
	slices.Reverse(lasts)
	lists = append(lists, slices.Concat(rest, lasts))
	for _, a := range []aim{cheapest, before, asap} {
		for u := range g.aim {
			g.aim[u] = a
		}
		for _, g.list = range lists {
			b.try(g)
		}
		lists = lists[:max(1, len(lists)-1)]
	}
}
