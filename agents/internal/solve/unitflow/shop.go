package unitflow

import (
	"math/rand/v2"
	"slices"
)

// Shop is a problem made ready for solving. It is not safe for concurrent use.
type Shop struct {
	Problem
	profiles []profile
	flows    []flow
	units    []unit
	owner    []int32 // by task, its unit; a task is one step of one unit
	pinned   map[int]PinnedRun
	begun    []int   // the pinned tasks, by start
	options  int     // over all steps of all routes
	overdue  float64 // the cost of each period past an order's latest date
	kits     []int   // by number, how many units
	mirror   *Shop
	decoder  *decoder
}

type flow struct {
	routes []route
	width  int   // the most steps of a route
	pooled []int // its units that go to workflows
	wide   []bool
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
	next    []Arc
	cluster int // its first step
	until   int // the step after its cluster
	memo    int // the index of its first option among all
}

type unit struct {
	flow, demand int
	task         int // its first
	route        int // if pinned, else None
	kit          int
}

// New prepares a problem.
func New(p Problem) *Shop {
	s := compile(p)
	for _, c := range p.Capacities {
		s.profiles = append(s.profiles, newProfile(c))
	}
	for f := range s.flows {
		for r := range s.flows[f].routes {
			if route := &s.flows[f].routes[r]; len(route.clusters) < len(route.steps) {
				route.fallback, _ = fit(p.Capacities, p.Flows[f].Routes[r])
			}
		}
	}
	return s
}

func compile(p Problem) *Shop {
	s := &Shop{Problem: p, flows: make([]flow, len(p.Flows))}
	rate := 1.0
	for f, source := range p.Flows {
		fl := &s.flows[f]
		fl.wide = make([]bool, len(source.Inputs))
		for _, steps := range source.Routes {
			fl.routes = append(fl.routes, s.compileRoute(steps, fl.wide))
			fl.width = max(fl.width, len(steps))
			for _, st := range steps {
				for _, o := range st.Options {
					rate = max(rate, o.Cost)
				}
			}
		}
	}
	total, tasks := 0, 0
	for _, d := range p.Demands {
		total += d.Quantity
		tasks += d.Quantity * s.flows[d.Flow].width
		rate = max(rate, d.Early, d.Late)
	}
	s.units, s.owner = make([]unit, 0, total), make([]int32, 0, tasks)
	for f := range s.flows {
		s.flows[f].pooled = make([]int, 0, total/len(s.flows))
	}
	for i := range p.Demands {
		s.addUnits(i)
	}
	slices.SortStableFunc(s.begun, func(a, b int) int { return s.pinned[a].Start - s.pinned[b].Start })
	s.overdue = 100 * rate * float64(total)
	return s
}

func (s *Shop) addUnits(demand int) {
	d := &s.Demands[demand]
	fl := &s.flows[d.Flow]
	for n := range d.Quantity {
		u := unit{flow: d.Flow, demand: demand, task: len(s.owner), route: None}
		if n < len(d.Pinned) {
			if s.pinned == nil {
				s.pinned = map[int]PinnedRun{}
			}
			u.route = d.Pinned[n].Route
			for _, run := range d.Pinned[n].Runs {
				s.pinned[u.task+run.Step], s.begun = run, append(s.begun, u.task+run.Step)
			}
		}
		if d.Kit > 0 {
			u.kit = d.Kit + n
			s.kits = append(s.kits, make([]int, max(0, u.kit+1-len(s.kits)))...)
			s.kits[u.kit]++
		}
		if !d.Order {
			fl.pooled = append(fl.pooled, len(s.units))
		}
		for range fl.width {
			s.owner = append(s.owner, int32(len(s.units)))
		}
		s.units = append(s.units, u)
	}
}

// compileRoute also marks the inputs that several steps wait for as wide.
func (s *Shop) compileRoute(source Route, wide []bool) route {
	r := route{steps: make([]step, len(source))}
	tied := make([]bool, len(source)) // to the step before
	seen := make([]bool, len(wide))
	for k, st := range source {
		r.steps[k] = step{Step: st, memo: s.options}
		s.options += len(st.Options)
		for _, a := range st.After {
			r.steps[a.Step].next = append(r.steps[a.Step].next, Arc{k, a.Buffer})
			for j := a.Step + 1; j <= k && a.Buffer != None; j++ {
				tied[j] = true
			}
		}
		for _, in := range st.Inputs {
			wide[in] = wide[in] || seen[in]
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
			r.steps[j].cluster, r.steps[j].until = k, until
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
	g, d := s.inTurn(asap), s.newDecoder()
	d.patience = 20 * len(r)
	if d.run(g); d.failed == 0 {
		return nil, true
	}
	random := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		for k, st := range r {
			g.option[k] = uint8(random.IntN(len(st.Options)))
		}
		if d.run(g); d.failed == 0 {
			return g.option, true
		}
	}
	return nil, false
}

// with returns the same shop with other supplies.
func (s *Shop) with(supplies [][]Lot) *Shop {
	other := *s
	other.Supplies, other.decoder, other.mirror = supplies, nil, s.mirrored()
	return &other
}

// Plain reports whether the shop is one workflow in which no two steps compete
// and nothing is left to choose but dates. It then has a schedule in which
// every run is as early as in any other.
func (s *Shop) Plain() bool {
	if len(s.flows) != 1 || len(s.flows[0].routes) != 1 || s.pinned != nil {
		return false
	}
	machines, parts := map[int]bool{}, map[int]bool{}
	for _, st := range s.Flows[0].Routes[0] {
		o := st.Options[0]
		if len(st.Options) > 1 || o.Machine != None && o.Time > 0 && machines[o.Machine] {
			return false
		}
		if o.Time > 0 {
			machines[o.Machine] = true
		}
	}
	for _, in := range s.Flows[0].Inputs {
		if parts[in.Part] {
			return false
		}
		parts[in.Part] = true
	}
	return true
}

// Units returns the number of units. They are numbered in the order of the demands.
func (s *Shop) Units() int { return len(s.units) }

// Demand returns the index of a unit's demand.
func (s *Shop) Demand(unit int) int { return s.units[unit].demand }

func (s *Shop) hasOrders() bool {
	return slices.ContainsFunc(s.Demands, func(d Demand) bool { return d.Order })
}

// charge is a demand's penalty, with a steep one on top past an order's latest date.
func (s *Shop) charge(d *Demand, t int) float64 {
	if d.Order && t > d.Latest {
		return d.Penalty(t) + s.overdue*float64(t-d.Latest)
	}
	return d.Penalty(t)
}
