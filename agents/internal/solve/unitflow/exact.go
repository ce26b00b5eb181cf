package unitflow

import (
	"context"
	"math"
	"slices"
)

// The largest time-expanded network that is solved exactly, and the most work spent on one.
const (
	maxNodes     = 2_000_000
	maxExactWork = 150_000_000
)

// exact reports whether the shop is plain, makes one order and ends in one step.
func (s *Shop) exact() bool {
	if len(s.Demands) != 1 || !s.Demands[0].Order || !s.Plain() {
		return false
	}
	steps := s.flows[0].routes[0].steps
	return !slices.ContainsFunc(steps[:len(steps)-1], func(st step) bool { return len(st.next) == 0 })
}

// solveExact returns the best schedule of an exact shop, the number of descents
// that it took, and whether it is proven best.
func (s *Shop) solveExact(ctx context.Context) (best *Schedule, descents int, proven bool) {
	d := &s.Demands[0]
	earliest := s.Earliest()
	if slices.Max(earliest.delivery) > d.Latest {
		return earliest, 0, false
	}
	if slices.Min(earliest.delivery) > d.Due {
		return earliest, 0, true
	}
	// Nothing is gained by delivering later than the earliest schedule that is all late.
	end := min(d.Latest, s.notBefore(d.Due+1).last())
	end = max(end, earliest.last(), min(d.Due, d.Latest))
	latest := earliest.Postponed(slices.Repeat([]int{end}, len(s.units)))
	// Nor by delivering sooner than the latest schedule that is all early.
	deadlines := slices.Clone(earliest.delivery)
	for u, t := range deadlines {
		deadlines[u] = max(t, min(d.Due-1, d.Latest))
	}
	soonest := earliest.Postponed(deadlines)
	best = s.guess(ctx, soonest)
	e := s.expand(soonest, latest, best)
	if e == nil {
		return best, 0, false
	}
	descents, proven = e.descend(ctx)
	return e.schedule(earliest).nearDue(), descents, proven
}

// floored returns the earliest schedule in which no unit is delivered before its date.
func (s *Shop) floored(date func(unit int) int) *Schedule {
	steps := s.Flows[0].Routes[0]
	last := len(steps) - 1
	g := s.inTurn(asap)
	g.floor = make([]int, len(s.owner))
	for u, un := range s.units {
		g.floor[un.task+last] = date(u) - steps[last].Options[0].Time - s.Flows[0].Shipping
	}
	return s.decode(g).schedule(g)
}

func (s *Shop) notBefore(t int) *Schedule { return s.floored(func(int) int { return t }) }

// guess returns the best of the schedules that deliver at full pace from some
// date on. It is close to the optimum, so that few descents remain.
func (s *Shop) guess(ctx context.Context, soonest *Schedule) *Schedule {
	d := &s.Demands[0]
	best := soonest
	costs := map[int]float64{}
	try := func(t int) float64 {
		if _, known := costs[t]; !known {
			c := s.notBefore(t)
			if costs[t] = c.cost; c.cost < best.cost {
				best = c
			}
		}
		return costs[t]
	}
	try(d.Due)
	try(d.Due + 1)
	// A Fibonacci search, since the cost is about convex in that date.
	lo, short, long := slices.Min(soonest.delivery)-1, 1, 2
	for lo+short+long <= d.Due {
		short, long = long, short+long
	}
	for !d.Flat && long > 1 && ctx.Err() == nil {
		if lo+long <= d.Due && try(lo+long) <= try(lo+short) {
			lo += short
		}
		short, long = long-short, short
	}
	return best.Postponed(best.Slack())
}

// nearDue moves each delivery as close to the due date as it goes without costing more.
func (s *Schedule) nearDue() *Schedule {
	d := &s.shop.Demands[0]
	sooner := s.shop.floored(func(u int) int { return min(s.delivery[u], d.Due+1) })
	if sooner.cost > s.cost {
		sooner = s
	}
	return sooner.Postponed(sooner.Slack())
}

// expansion is a plain shop in cumulative starts: count[k,t] is the number of
// units that have started step k by period t. Every rule then says that one
// count exceeds another by at most a constant, and the penalty is linear, so
// the problem is the dual of a minimum-cost flow on this time-expanded network.
//
// Only the last cluster is expanded. Earlier steps are best left at their earliest.
type expansion struct {
	shop          *Shop
	first         int // step
	from, periods int
	count         []int32
	least, most   []int32
	weight        []int64
	rules         []rule
}

// rule says count[a] <= count[b] + by.
type rule struct{ a, b, by int32 }

func (s *Shop) expand(earliest, latest, start *Schedule) *expansion {
	steps := s.flows[0].routes[0].steps
	e := &expansion{shop: s, first: steps[len(steps)-1].cluster, from: Never}
	for u := range s.units {
		e.from = min(e.from, slices.Min(earliest.start[s.units[u].task:][e.first:len(steps)]))
	}
	e.periods = latest.last() - e.from + 1
	if e.periods*(len(steps)-e.first) > maxNodes {
		return nil
	}
	e.most, e.least, e.count = e.counts(earliest), e.counts(latest), e.counts(start)
	for v := range e.count {
		e.count[v] = min(max(e.count[v], e.least[v]), e.most[v])
	}
	for k := e.first; k < len(steps); k++ {
		e.addRules(k, steps)
	}
	e.weigh(len(steps)-1, steps[len(steps)-1].Options[0].Time+s.Flows[0].Shipping)
	return e
}

func (e *expansion) counts(s *Schedule) []int32 {
	rows := e.shop.flows[0].width - e.first
	count := make([]int32, rows*e.periods)
	for row := range rows {
		line := count[row*e.periods:][:e.periods]
		for _, un := range e.shop.units {
			line[min(max(s.start[un.task+e.first+row]-e.from, 0), e.periods-1)]++
		}
		for t := 1; t < e.periods; t++ {
			line[t] += line[t-1]
		}
	}
	return count
}

func (e *expansion) addRules(k int, steps []step) {
	// Two feasible schedules bound the counts, so they imply every rule on a count that cannot vary.
	add := func(ka, ta, kb, tb int, by int32) {
		if ta < 0 || tb < 0 {
			return
		}
		a, b := (ka-e.first)*e.periods+ta, (kb-e.first)*e.periods+tb
		if e.most[a] > e.least[b]+by {
			e.rules = append(e.rules, rule{int32(a), int32(b), by})
		}
	}
	for t := range e.periods {
		add(k, t-1, k, t, 0)
	}
	if o := steps[k].Options[0]; o.Machine != None {
		machine := e.shop.profiles[o.Machine]
		for t, free := range machine.dense(e.from, e.periods) {
			if o.Time > 0 {
				add(k, t, k, t-o.Time, free)
			} else if _, closed := machine.closure(e.from + t); closed {
				add(k, t, k, t-1, 0)
			}
		}
	}
	for _, a := range steps[k].After {
		if a.Step < e.first {
			continue
		}
		time := steps[a.Step].Options[0].Time
		for t := range e.periods {
			add(k, t, a.Step, t-time, 0)
		}
		if a.Buffer != None {
			for t, free := range e.shop.profiles[a.Buffer].dense(e.from, e.periods) {
				add(a.Step, t-time, k, t, free)
			}
		}
	}
}

// weigh sets what one more start by each period adds to the penalty, in whole numbers.
func (e *expansion) weigh(last, lead int) {
	d := e.shop.Demands[0]
	scale := math.Pow(10, 9-math.Ceil(math.Log10(max(d.Early, d.Late, 1e-9))))
	early, late := int64(math.Round(d.Early*scale)), int64(math.Round(d.Late*scale))
	e.weight = make([]int64, len(e.count))
	for t := range e.periods {
		v, off := (last-e.first)*e.periods+t, e.from+t+lead-d.Due
		switch {
		case off == -1 || off < 0 && !d.Flat:
			e.weight[v] = early
		case off == 0 || off > 0 && !d.Flat:
			e.weight[v] = -late
		}
	}
}

// descend is the primal-dual method: it moves the set of counts that a maximum
// flow on the tight rules shows to gain most, until the flow proves that none gains.
func (e *expansion) descend(ctx context.Context) (descents int, proven bool) {
	var n network
	in := make([]bool, len(e.count))
	for sign, idle := int32(1), 0; idle < 2; {
		if n.work > maxExactWork || ctx.Err() != nil {
			return descents, false
		}
		if e.move(&n, in, sign) {
			descents, idle = descents+1, 0
		} else {
			sign, idle = -sign, idle+1
		}
	}
	return descents, true
}

// move raises or lowers the best set of counts as far as it goes, and reports whether there was one.
func (e *expansion) move(n *network, in []bool, sign int32) bool {
	limit := e.most
	if sign < 0 {
		limit = e.least
	}
	ends := func(r rule) (pusher, pushed int32) {
		if sign < 0 {
			return r.b, r.a
		}
		return r.a, r.b
	}
	n.reset(len(e.count))
	for v, w := range e.weight {
		if n.excess[v] = -w * int64(sign); e.count[v] == limit[v] {
			n.excess[v] = forbidden
		}
	}
	for _, r := range e.rules {
		if a, b := ends(r); e.count[r.a] == e.count[r.b]+r.by && e.count[a] != limit[a] {
			n.require(a, b)
		}
	}
	if !n.heaviest(in) {
		return false
	}
	by := int32(math.MaxInt32)
	for _, v := range n.queue {
		by = min(by, (limit[v]-e.count[v])*sign)
	}
	for _, r := range e.rules {
		if a, b := ends(r); in[a] && !in[b] {
			by = min(by, e.count[r.b]+r.by-e.count[r.a])
		}
	}
	for _, v := range n.queue {
		e.count[v] += by * sign
	}
	return true
}

// schedule reads the counts back into starts, first in first out.
func (e *expansion) schedule(earliest *Schedule) *Schedule {
	s := *earliest
	s.start, s.delivery = slices.Clone(s.start), slices.Clone(s.delivery)
	width := e.shop.flows[0].width
	for k := e.first; k < width; k++ {
		u := 0
		for t, count := range e.count[(k-e.first)*e.periods:][:e.periods] {
			for ; u < int(count); u++ {
				s.start[e.shop.units[u].task+k] = e.from + t
				s.delivery[u] = e.from + t + s.chosen(u, k).Time + e.shop.Flows[0].Shipping
			}
		}
	}
	s.price()
	return &s
}
