package unitflow

import "slices"

// Shop is a problem made ready for solving. It is not safe for concurrent use.
type Shop struct {
	Problem
	profiles    []profile
	flows       []flow
	units       []unit
	unitOf      []int32 // by task, its unit; a task is one step of one unit
	pinned      map[int]PinnedRun
	pinnedTasks []int   // the pinned tasks, by start
	options     int     // over all steps of all routes
	overdueRate float64 // the cost of each period past an order's latest date
	kits        []int   // by number, how many units
	mirror      *Shop
	decoder     *decoder
}

type flow struct {
	routes      []route
	width       int    // the most steps of a route
	toWorkflows []int  // its units that go to workflows
	sharedInput []bool // by input, whether several steps wait for it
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
		fl.sharedInput = make([]bool, len(source.Inputs))
		for _, steps := range source.Routes {
			fl.routes = append(fl.routes, s.compileRoute(steps, fl.sharedInput))
			fl.width = max(fl.width, len(steps))
			for _, st := range steps {
				for _, o := range st.Options {
					rate = max(rate, o.Cost)
				}
			}
		}
	}
	total := 0
	tasks := 0
	for _, d := range p.Demands {
		total += d.Quantity
		tasks += d.Quantity * s.flows[d.Flow].width
		rate = max(rate, d.Early, d.Late)
	}
	s.units = make([]unit, 0, total)
	s.unitOf = make([]int32, 0, tasks)
	for f := range s.flows {
		s.flows[f].toWorkflows = make([]int, 0, total/len(s.flows))
	}
	for i := range p.Demands {
		s.addUnits(i)
	}
	slices.SortStableFunc(s.pinnedTasks, func(a, b int) int { return s.pinned[a].Start - s.pinned[b].Start })
	const overdueFactor = 100 // so that a period past the latest date outweighs any other cost
	s.overdueRate = overdueFactor * rate * float64(total)
	return s
}

func (s *Shop) addUnits(demand int) {
	d := &s.Demands[demand]
	fl := &s.flows[d.Flow]
	for n := range d.Quantity {
		u := unit{flow: d.Flow, demand: demand, task: len(s.unitOf), route: None}
		if n < len(d.Pinned) {
			if s.pinned == nil {
				s.pinned = map[int]PinnedRun{}
			}
			u.route = d.Pinned[n].Route
			for _, run := range d.Pinned[n].Runs {
				s.pinned[u.task+run.Step] = run
				s.pinnedTasks = append(s.pinnedTasks, u.task+run.Step)
			}
		}
		if d.Kit > 0 {
			u.kit = d.Kit + n
			s.kits = append(s.kits, make([]int, max(0, u.kit+1-len(s.kits)))...)
			s.kits[u.kit]++
		}
		if !d.Order {
			fl.toWorkflows = append(fl.toWorkflows, len(s.units))
		}
		for range fl.width {
			s.unitOf = append(s.unitOf, int32(len(s.units)))
		}
		s.units = append(s.units, u)
	}
}

// withSupplies returns the same shop with other supplies.
func (s *Shop) withSupplies(supplies [][]Lot) *Shop {
	other := *s
	other.Supplies = supplies
	other.decoder = nil
	other.mirror = s.mirrored()
	return &other
}

// Plain reports whether the shop is one workflow in which no two steps compete
// and nothing is left to choose but dates. It then has a schedule in which
// every run is as early as in any other.
func (s *Shop) Plain() bool {
	if len(s.flows) != 1 || len(s.flows[0].routes) != 1 || s.pinned != nil {
		return false
	}
	machines := map[int]bool{}
	parts := map[int]bool{}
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
		return d.Penalty(t) + s.overdueRate*float64(t-d.Latest)
	}
	return d.Penalty(t)
}

func (s *Shop) onlyOrders() bool {
	return !slices.ContainsFunc(s.Demands, func(d Demand) bool { return !d.Order })
}

// Pinned reports whether work on a unit has begun.
func (s *Shop) Pinned(unit int) bool { return s.units[unit].route != None }

func (s *Shop) sameUnits(other *Shop) bool {
	return len(s.unitOf) == len(other.unitOf) && slices.EqualFunc(s.units, other.units, func(a, b unit) bool {
		return a.flow == b.flow && a.task == b.task && a.route == b.route
	})
}
