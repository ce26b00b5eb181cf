package unitflow

import (
	"math/rand/v2"
	"slices"
)

func (r *route) uses(cluster, input int) bool {
	return slices.ContainsFunc(r.steps[cluster:r.steps[cluster].clusterEnd], func(st step) bool { return slices.Contains(st.Inputs, input) })
}

// charged returns the inputs whose use is counted at step k: each at the first step that waits for it.
func (r *route) charged(k int) []int {
	return slices.DeleteFunc(slices.Clone(r.steps[k].Inputs), func(in int) bool {
		return slices.ContainsFunc(r.steps[:k], func(st step) bool { return slices.Contains(st.Inputs, in) })
	})
}

func (r *route) feeds(from, to int) bool { return r.steps[from].next[0].Step == to }

func (r *route) sinks() []int {
	var sinks []int
	for k, st := range r.steps {
		if len(st.next) == 0 {
			sinks = append(sinks, k)
		}
	}
	return sinks
}

type route struct {
	steps    []step
	clusters []int   // the first step of each
	fallback []uint8 // options that fit its buffers, where the quickest do not
}

// step adds to a Step what follows from its route. Steps that are tied by
// buffers form a cluster, which is placed as a whole.
type step struct {
	Step
	next        []Arc
	cluster     int // its first step
	clusterEnd  int // the step after its cluster
	firstOption int // the index of its first option among all
}

// compileRoute also marks the inputs that several steps wait for.
func (s *Shop) compileRoute(source Route, sharedInput []bool) route {
	r := route{steps: make([]step, len(source))}
	tied := make([]bool, len(source)) // to the step before
	seen := make([]bool, len(sharedInput))
	for k, st := range source {
		r.steps[k] = step{Step: st, firstOption: s.options}
		s.options += len(st.Options)
		for _, a := range st.After {
			r.steps[a.Step].next = append(r.steps[a.Step].next, Arc{k, a.Buffer})
			for j := a.Step + 1; j <= k && a.Buffer != None; j++ {
				tied[j] = true
			}
		}
		for _, in := range st.Inputs {
			sharedInput[in] = sharedInput[in] || seen[in]
			seen[in] = true
		}
	}
	for k := 0; k < len(source); {
		until := k + 1
		for until < len(source) && tied[until] {
			until++
		}
		r.clusters = append(r.clusters, k)
		for j := k; j < until; j++ {
			r.steps[j].cluster = k
			r.steps[j].clusterEnd = until
		}
		k = until
	}
	return r
}

// Fits reports whether one unit can pass a route's buffers while its machines have nothing else to do.
func Fits(capacities []Capacity, r Route) bool {
	_, ok := fit(capacities, r)
	return ok
}

// fit returns options with which a unit passes the buffers, or nil if the quickest do.
func fit(capacities []Capacity, r Route) ([]uint8, bool) {
	bare := slices.Clone(r)
	for k := range bare {
		bare[k].Inputs = nil
	}
	s := compile(Problem{Flows: []Flow{{Routes: []Route{bare}}}, Demands: []Demand{{Quantity: 1}}})
	for _, c := range capacities {
		s.profiles = append(s.profiles, newProfile(Capacity{Units: c.Units}))
	}
	list := s.unitByUnit(soonest)
	d := s.newDecoder()
	const (
		retriesPerStep = 20
		randomTries    = 200
	)
	d.maxRetries = retriesPerStep * len(r)
	d.run(list)
	if d.failed == 0 {
		return nil, true
	}
	random := rand.New(rand.NewPCG(1, 1))
	for range randomTries {
		for k, st := range r {
			list.option[k] = uint8(random.IntN(len(st.Options)))
		}
		d.run(list)
		if d.failed == 0 {
			return list.option, true
		}
	}
	return nil, false
}
