package unitflow

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestTimelineAgreesWithAnArray(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		l := timeline{base: newProfile(Capacity{Units: 2, Closed: []Span{{From: 5, To: 8}, {From: 30, To: 31}}, Busy: []Span{{7, 12, 1}}})}
		l.reset()
		free := l.base.dense(0, 400)
		fits := func(t, length int) bool { return slices.Min(free[t:t+length]) > 0 }
		for range 40 {
			from, length := r.IntN(50), 1+r.IntN(4)
			first, last := from, from
			for !fits(first, length) {
				first++
			}
			for last >= 0 && !fits(last, length) {
				last--
			}
			if got := l.earliest(from, length); got != first {
				t.Fatalf("earliest(%d, %d) = %d, want %d", from, length, got, first)
			}
			if got := l.latest(from, length, 0); max(got, -1) != last {
				t.Fatalf("latest(%d, %d) = %d, want %d", from, length, got, last)
			}
			l.book(first, first+length, 1)
			for i := range length {
				free[first+i]--
			}
		}
	}
}

func TestHeaviestClosedSetMatchesAllSubsets(t *testing.T) {
	const nodes = 8
	r := rand.New(rand.NewPCG(2, 2))
	for range 300 {
		var n closureGraph
		n.reset(nodes)
		for v := range nodes {
			n.excess[v] = r.Int64N(21) - 10
		}
		weights, arcs := slices.Clone(n.excess), make([][2]int32, r.IntN(14))
		for i := range arcs {
			arcs[i] = [2]int32{r.Int32N(nodes), r.Int32N(nodes)}
			n.require(arcs[i][0], arcs[i][1])
		}
		weigh := func(has func(int32) bool) (sum int64) {
			for v, w := range weights {
				if has(int32(v)) {
					sum += w
				}
			}
			if slices.ContainsFunc(arcs, func(a [2]int32) bool { return has(a[0]) && !has(a[1]) }) {
				return -1
			}
			return sum
		}
		var want int64
		for set := range 1 << nodes {
			want = max(want, weigh(func(v int32) bool { return set>>v&1 == 1 }))
		}
		in := make([]bool, nodes)
		if found := n.maxClosure(in); found != (want > 0) || weigh(func(v int32) bool { return in[v] }) != want {
			t.Fatalf("weights %v, arcs %v: got %v, want a set of weight %d", weights, arcs, in, want)
		}
	}
}

func TestCoverTakesTheCheapestLotsThatAreInTime(t *testing.T) {
	lots := []Lot{{At: 0, Quantity: 2, Price: 9}, {At: 1, Quantity: 1, Price: 5}, {At: 4, Quantity: 9, Price: 1}}
	taken := make([]int, len(lots))
	price := Cover(lots, []Need{{At: 2, Quantity: 2}, {At: 4, Quantity: 3}}, func(_, lot, quantity int) { taken[lot] += quantity })
	if want := []int{1, 1, 3}; !slices.Equal(taken, want) || price != 17 {
		t.Errorf("took %v for %v, want %v for 17", taken, price, want)
	}
}

// packedShop cuts the time of each machine into runs and strings them into jobs,
// so that the shortest schedule leaves no machine idle.
func packedShop(seed, machines, length int) Problem {
	r := rand.New(rand.NewPCG(uint64(seed), 3))
	type run struct{ start, time, machine int }
	var runs []run
	for m := range machines {
		for t := 0; t < length; {
			time := min(1+r.IntN(12), length-t)
			runs, t = append(runs, run{t, time, m}), t+time
		}
	}
	slices.SortFunc(runs, func(a, b run) int { return a.start - b.start })
	var route Route
	var lasts []Arc
	for k, next := range runs {
		route = append(route, Step{Options: []Option{{Machine: next.machine, Time: next.time}}})
		if r.IntN(4) == 0 {
			route[k].Options = append(route[k].Options, Option{Machine: (next.machine + 1) % machines, Time: next.time + 1})
		}
		r.Shuffle(len(lasts), func(i, j int) { lasts[i], lasts[j] = lasts[j], lasts[i] })
		if i := slices.IndexFunc(lasts, func(a Arc) bool {
			return runs[a.Step].start+runs[a.Step].time <= next.start && runs[a.Step].machine != next.machine
		}); i >= 0 {
			route[k].After = []Arc{lasts[i]}
			lasts = slices.Delete(lasts, i, i+1)
		}
		lasts = append(lasts, Arc{k, None})
	}
	// Listed job by job, the steps do not give the packing away.
	var shuffled Route
	var ends []Arc
	var list func(k int)
	list = func(k int) {
		st := Step{Options: route[k].Options}
		if len(route[k].After) > 0 {
			list(route[k].After[0].Step)
			st.After = []Arc{{len(shuffled) - 1, None}}
		}
		shuffled = append(shuffled, st)
	}
	for _, a := range lasts {
		list(a.Step)
		ends = append(ends, Arc{len(shuffled) - 1, None})
	}
	return Problem{
		Capacities: slices.Repeat([]Capacity{{Units: 1}}, machines),
		Flows:      []Flow{{Routes: []Route{append(shuffled, Step{Options: []Option{{Machine: None}}, After: ends})}}},
		Demands:    []Demand{{Quantity: 1, Order: true, Latest: 10 * length, Late: 1}},
	}
}

func TestTabuSearchPacksAJobShop(t *testing.T) {
	for seed := range 5 {
		r := New(packedShop(seed, 5, 50)).Solve(t.Context(), Search{Work: 2_000_000}).Report
		if r.Best != 50 || !r.Optimal || r.Method != MethodTabu {
			t.Errorf("seed %d: %s found %v (optimal: %v), want a proven 50", seed, r.Method, r.Best, r.Optimal)
		}
	}
}

func TestAnEndedContextStopsTheSearchWithASchedule(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, quantity := range []int{1, 3} {
		p := packedShop(1, 10, 100)
		p.Demands[0].Quantity = quantity
		if result := New(p).Solve(ctx, Search{Work: 1 << 40}); result.Delivery(0) == Never {
			t.Errorf("no schedule for %d units", quantity)
		}
	}
}

func TestTheLagrangianLoopRaisesItsBound(t *testing.T) {
	p := Problem{
		Capacities: []Capacity{{Units: 1}},
		Flows:      []Flow{{Routes: []Route{{{Options: []Option{{Time: 2}}}}}}},
	}
	for _, late := range []float64{1, 5, 3} {
		p.Demands = append(p.Demands, Demand{Quantity: 1, Order: true, Due: 2, Latest: 50, Late: late})
	}
	r := New(p).Solve(t.Context(), Search{Work: 500_000}).Report
	if r.Best != 10 || !r.Optimal || r.Iterations != len(r.History) || r.History[0].Bound != 0 {
		t.Errorf("report %+v, want a bound that rises from 0 to the optimum of 10", r)
	}
}
