package unitflow

import (
	"context"
	"math"
	"slices"
)

// expandedNetwork is a plain shop in cumulative starts: count[k,t] is the number of
// units that have started step k by period t. Every rule then says that one
// count exceeds another by at most a constant, and the penalty is linear, so
// the problem is the dual of a minimum-cost flow on this time-expanded network.
//
// Only the last cluster is expanded. Earlier steps are best left at their earliest.
type expandedNetwork struct {
	shop          *Shop
	first         int // step
	from, periods int
	count         []int32
	least, most   []int32
	weight        []int64
	constraints   []constraint
}

func (e *expandedNetwork) counts(s *Schedule) []int32 {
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

func (e *expandedNetwork) addConstraints(k int, steps []step) {
	// Two feasible schedules bound the counts, so they imply every rule on a count that cannot vary.
	add := func(ka, ta, kb, tb int, by int32) {
		if ta < 0 || tb < 0 {
			return
		}
		a := (ka-e.first)*e.periods + ta
		b := (kb-e.first)*e.periods + tb
		if e.most[a] > e.least[b]+by {
			e.constraints = append(e.constraints, constraint{int32(a), int32(b), by})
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

// setWeights sets what one more start by each period adds to the penalty, in whole numbers.
func (e *expandedNetwork) setWeights(last, lead int) {
	d := e.shop.Demands[0]
	const digits = 9 // of the greater penalty that are kept
	scale := math.Pow(10, digits-math.Ceil(math.Log10(max(d.Early, d.Late, epsilon))))
	early := int64(math.Round(d.Early * scale))
	late := int64(math.Round(d.Late * scale))
	e.weight = make([]int64, len(e.count))
	for t := range e.periods {
		v := (last-e.first)*e.periods + t
		off := e.from + t + lead - d.Due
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
func (e *expandedNetwork) descend(ctx context.Context) (descents int, proven bool) {
	var n closureGraph
	in := make([]bool, len(e.count))
	sign := int32(1)
	for idle := 0; idle < 2; {
		if n.work > maxExactWork || ctx.Err() != nil {
			return descents, false
		}
		if e.move(&n, in, sign) {
			descents++
			idle = 0
		} else {
			sign = -sign
			idle++
		}
	}
	return descents, true
}

// move raises or lowers the best set of counts as far as it goes, and reports whether there was one.
func (e *expandedNetwork) move(n *closureGraph, in []bool, sign int32) bool {
	limit := e.most
	if sign < 0 {
		limit = e.least
	}
	ends := func(r constraint) (pusher, pushed int32) {
		if sign < 0 {
			return r.b, r.a
		}
		return r.a, r.b
	}
	n.reset(len(e.count))
	for v, w := range e.weight {
		n.excess[v] = -w * int64(sign)
		if e.count[v] == limit[v] {
			n.excess[v] = forbidden
		}
	}
	for _, r := range e.constraints {
		if a, b := ends(r); e.count[r.a] == e.count[r.b]+r.by && e.count[a] != limit[a] {
			n.require(a, b)
		}
	}
	if !n.maxClosure(in) {
		return false
	}
	by := int32(math.MaxInt32)
	for _, v := range n.queue {
		by = min(by, (limit[v]-e.count[v])*sign)
	}
	for _, r := range e.constraints {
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
func (e *expandedNetwork) schedule(earliest *Schedule) *Schedule {
	s := *earliest
	s.start = slices.Clone(s.start)
	s.delivery = slices.Clone(s.delivery)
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

// constraint says count[a] <= count[b] + by.
type constraint struct{ a, b, by int32 }

func (s *Shop) expand(earliest, latest, start *Schedule) *expandedNetwork {
	steps := s.flows[0].routes[0].steps
	e := &expandedNetwork{shop: s, first: steps[len(steps)-1].cluster, from: Never}
	for u := range s.units {
		e.from = min(e.from, slices.Min(earliest.start[s.units[u].task:][e.first:len(steps)]))
	}
	e.periods = latest.last() - e.from + 1
	if e.periods*(len(steps)-e.first) > maxNodes {
		return nil
	}
	e.most = e.counts(earliest)
	e.least = e.counts(latest)
	e.count = e.counts(start)
	for v := range e.count {
		e.count[v] = min(max(e.count[v], e.least[v]), e.most[v])
	}
	for k := e.first; k < len(steps); k++ {
		e.addConstraints(k, steps)
	}
	e.setWeights(len(steps)-1, steps[len(steps)-1].Options[0].Time+s.Flows[0].Shipping)
	return e
}
