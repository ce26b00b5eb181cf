package unitflow

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// span is the number of periods in which the small problems of these tests are decided.
const span = 11

// ledger checks schedules period by period, and shares no code with the solver.
type ledger struct {
	p     Problem
	room  [][span + 8]int // by capacity
	parts [][span + 8]int // by part, what is in stock
}

func newLedger(p Problem) *ledger {
	l := &ledger{p: p, room: make([][span + 8]int, len(p.Capacities)), parts: make([][span + 8]int, len(p.Supplies))}
	for t := range span + 8 {
		for c, capacity := range p.Capacities {
			l.room[c][t] = capacity.Units
			for _, s := range capacity.Busy {
				if s.From <= t && t < s.To {
					l.room[c][t] = max(0, l.room[c][t]-s.Units)
				}
			}
		}
		for part, lots := range p.Supplies {
			for _, lot := range lots {
				if lot.At <= t {
					l.parts[part][t] += lot.Quantity
				}
			}
		}
	}
	return l
}

// run books step k of a unit, or with sign -1 takes that back, and reports whether all rules hold.
func (l *ledger) run(flow Flow, route Route, k int, o Option, start int, ends []int, sign int) bool {
	ok := true
	take := func(line *[span + 8]int, from, to, units int) {
		for t := from; t < to; t++ {
			line[t] -= sign * units
			ok = ok && line[t] >= 0
		}
	}
	if o.Machine != None {
		take(&l.room[o.Machine], start, start+o.Time, 1)
		for _, c := range l.p.Capacities[o.Machine].Closed {
			ok = ok && (start >= c.To || start+o.Time <= c.From)
		}
	}
	for _, a := range route[k].After {
		if ok = ok && ends[a.Step] <= start; a.Buffer != None {
			take(&l.room[a.Buffer], ends[a.Step], start, 1)
		}
	}
	for _, in := range route[k].Inputs {
		take(&l.parts[flow.Inputs[in].Part], start, span+8, flow.Inputs[in].Quantity)
	}
	return ok
}

func penalty(d Demand, t int) float64 {
	switch {
	case t > d.Due && d.Flat:
		return d.Late
	case t < d.Due && d.Flat:
		return d.Early
	}
	return d.Late*float64(max(0, t-d.Due)) + d.Early*float64(max(0, d.Due-t))
}

// bruteForce tries every route, option and start for every unit.
func bruteForce(p Problem) float64 {
	var units []Demand
	for _, d := range p.Demands {
		units = append(units, slices.Repeat([]Demand{d}, d.Quantity)...)
	}
	l, best := newLedger(p), math.Inf(1)
	var unit func(u int, cost float64)
	var step func(u int, route Route, ends []int, cost float64)
	unit = func(u int, cost float64) {
		if u == len(units) {
			best = min(best, cost)
			return
		}
		for _, route := range p.Flows[units[u].Flow].Routes {
			step(u, route, nil, cost)
		}
	}
	step = func(u int, route Route, ends []int, cost float64) {
		d, flow, k := units[u], p.Flows[units[u].Flow], len(ends)
		switch {
		case cost >= best:
			return
		case k == len(route):
			unit(u+1, cost+flow.Price+penalty(d, slices.Max(ends)+flow.Shipping))
			return
		}
		for _, o := range route[k].Options {
			for start := p.Now; start+o.Time+flow.Shipping <= d.Latest; start++ {
				if l.run(flow, route, k, o, start, ends, 1) {
					step(u, route, append(ends, start+o.Time), cost+o.Cost)
				}
				l.run(flow, route, k, o, start, ends, -1)
			}
		}
	}
	unit(0, 0)
	return best
}

// audit returns what a schedule costs, or infinity if it misses a latest date.
func audit(t *testing.T, p Problem, s *Schedule) float64 {
	t.Helper()
	l, cost := newLedger(p), 0.0
	for u := range s.Shop().Units() {
		d := p.Demands[s.Shop().Demand(u)]
		if s.Delivery(u) > d.Latest {
			return math.Inf(1)
		}
		flow := p.Flows[d.Flow]
		route := flow.Routes[s.Route(u)]
		var ends []int
		for k := range route {
			start, option := s.Run(u, k)
			o := route[k].Options[option]
			if start < p.Now || !l.run(flow, route, k, o, start, ends, 1) {
				t.Fatalf("step %d of unit %d breaks a rule at %d in %+v", k, u, start, p)
			}
			ends, cost = append(ends, start+o.Time), cost+o.Cost
		}
		cost += flow.Price + penalty(d, slices.Max(ends)+flow.Shipping)
	}
	return cost
}

// smallProblem draws a problem of at most six runs. Unless it is contended, each step has a machine of its own.
func smallProblem(seed int, contended bool) Problem {
	r := rand.New(rand.NewPCG(uint64(seed), 1))
	p := Problem{Now: r.IntN(2), Supplies: [][]Lot{{{At: r.IntN(2), Quantity: 2}, {At: 2 + r.IntN(4), Quantity: 10}}}}
	for range 4 {
		c := Capacity{Units: 1 + r.IntN(3)/2}
		if from := r.IntN(3 * span); from < span {
			c.Closed = []Span{{From: from, To: from + 1 + r.IntN(2)}}
		}
		if from := r.IntN(3 * span); from < span {
			c.Busy = []Span{{from, from + 2, 1}}
		}
		p.Capacities = append(p.Capacities, c)
	}
	steps, units := 1+r.IntN(3), 0
	route := make(Route, steps)
	for k := range route {
		route[k].Options = []Option{{Machine: k, Time: r.IntN(3)}}
		if contended {
			route[k].Options[0].Machine = r.IntN(2)
			if r.IntN(3) == 0 {
				route[k].Options = append(route[k].Options, Option{2, 1 + r.IntN(2), float64(r.IntN(6))})
			}
		}
		for j := max(0, k-1-r.IntN(2)); j < k; j++ {
			buffer := None
			if r.IntN(2) == 0 && j == k-1 {
				buffer, p.Capacities = len(p.Capacities), append(p.Capacities, Capacity{Units: r.IntN(2)})
			}
			route[k].After = append(route[k].After, Arc{j, buffer})
		}
	}
	route[r.IntN(steps)].Inputs = []int{0}
	flow := Flow{Routes: []Route{route}, Inputs: []Input{{0, 1 + r.IntN(2)}}, Shipping: r.IntN(2), Price: 3}
	if contended && r.IntN(3) == 0 {
		flow.Routes = append(flow.Routes, Route{{Options: []Option{{3, 3, 4}}, Inputs: []int{0}}})
	}
	p.Flows = []Flow{flow}
	for room := min(6/steps, 4); units < room; {
		d := Demand{Quantity: room - units, Order: true, Due: r.IntN(span), Latest: span - r.IntN(3), Early: float64(r.IntN(8)), Late: float64(1 + r.IntN(8)), Flat: r.IntN(3) == 0}
		if contended {
			d.Quantity = 1 + r.IntN(d.Quantity)
		}
		units, p.Demands = units+d.Quantity, append(p.Demands, d)
	}
	return p
}

func TestTheFlowMethodMatchesBruteForce(t *testing.T) {
	feasible := 0
	for seed := range 400 {
		p := smallProblem(seed, false)
		result, want := New(p).Solve(t.Context(), Search{}), bruteForce(p)
		if got := audit(t, p, result.Schedule); got != want {
			t.Fatalf("seed %d: cost %v, but brute force finds %v", seed, got, want)
		}
		if math.IsInf(want, 1) {
			continue
		}
		feasible++
		if r := result.Report; r.Method != MethodFlow || !r.Optimal || r.Best != want {
			t.Fatalf("seed %d: report %+v for an optimum of %v", seed, r, want)
		}
	}
	if feasible < 300 {
		t.Errorf("only %d of the cases had a plan", feasible)
	}
}

func TestContendedShopsLieBetweenBoundAndBruteForce(t *testing.T) {
	const cases = 300
	missed, proven := 0, 0
	for seed := range cases {
		p := smallProblem(seed, true)
		result, want := New(p).Solve(t.Context(), Search{Work: 500_000}), bruteForce(p)
		got, r := audit(t, p, result.Schedule), result.Report
		switch {
		case math.IsInf(want, 1):
		case r.Bound > want+1e-6 || got < want || r.Optimal && got != want:
			t.Fatalf("seed %d: cost %v and report %+v for an optimum of %v", seed, got, r, want)
		case got > want:
			t.Logf("seed %d: cost %v for an optimum of %v", seed, got, want)
			missed++
		case r.Optimal:
			proven++
		}
	}
	if missed > cases/50 || proven < cases/2 {
		t.Errorf("of %d optima, %d were missed and %d proven", cases, missed, proven)
	}
}

func TestNoScheduleBeatsTheOutlook(t *testing.T) {
	for seed := range 200 {
		p := smallProblem(seed, seed%2 == 0)
		for i := range p.Demands {
			p.Demands[i].Due, p.Demands[i].Flat = 0, false
		}
		dates, _ := New(p).Outlook()
		got := slices.Sorted(slices.Values(New(p).Solve(t.Context(), Search{Work: 50_000}).delivery))
		for n := range got {
			if got[n] < dates[n] {
				t.Fatalf("seed %d: deliveries %v beat the outlook %v", seed, got, dates)
			}
		}
	}
}

func TestPostponingKeepsAScheduleValid(t *testing.T) {
	moved := 0
	for seed := range 400 {
		p := smallProblem(seed, seed%2 == 0)
		early := New(p).Earliest()
		if math.IsInf(audit(t, p, early), 1) {
			continue
		}
		deadlines := early.Slack()
		late := early.Postponed(deadlines)
		if cost := audit(t, p, late); cost > early.Cost() || cost != late.Cost() {
			t.Fatalf("seed %d: postponing changed the cost from %v to %v, stated as %v", seed, early.Cost(), cost, late.Cost())
		}
		if !slices.Equal(early.start, late.start) {
			moved++
		}
	}
	if moved < 100 {
		t.Errorf("only %d schedules moved", moved)
	}
}
