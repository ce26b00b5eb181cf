package unitflow

import (
	"cmp"
	"slices"
)

// auto leaves the choice of an option to the decoder.
const auto = 255

// aim says where the last run of an order's unit goes.
type aim uint8

const (
	cheapest aim = iota // the free time with the least penalty
	before              // the last free time that is not late, if there is one
	after               // the first free time that is not early
	asap
	aims
)

// priorityList is a recipe for a schedule: clusters are placed in the order of the
// list, each as early as it fits, but for the last runs of orders.
type priorityList struct {
	list      []int32 // the first task of each cluster
	option    []uint8 // by task
	route     []uint8 // by unit
	aim       []aim   // by unit
	dueOffset []int32 // by unit, how far off the due date it aims
	// timeWeight is what finishing a period sooner is worth when an option is chosen,
	// as a share of the unit's penalty for lateness.
	timeWeight float64
	floor      []int // by task, the least start; may be nil
}

// inTurn returns the priority list that makes one unit after another.
func (s *Shop) inTurn(a aim) *priorityList {
	g := &priorityList{
		list: make([]int32, 0, len(s.owner)), option: make([]uint8, len(s.owner)),
		route: make([]uint8, len(s.units)), aim: make([]aim, len(s.units)), dueOffset: make([]int32, len(s.units)), timeWeight: 1e6,
	}
	for u, un := range s.units {
		g.aim[u] = a
		s.setRoute(g, u, max(un.route, 0))
		g.list = s.appendClusters(g.list, g, u)
	}
	return g
}

// setRoute changes a unit's route and options, but not the list.
func (s *Shop) setRoute(g *priorityList, u, index int) {
	un := s.units[u]
	r := &s.flows[un.flow].routes[index]
	g.route[u] = uint8(index)
	for k := range r.steps {
		g.option[un.task+k] = auto
	}
	copy(g.option[un.task:], r.fallback)
}

func (s *Shop) routeOf(g *priorityList, u int) *route {
	return &s.flows[s.units[u].flow].routes[g.route[u]]
}

func (s *Shop) appendClusters(list []int32, g *priorityList, u int) []int32 {
	for _, k := range s.routeOf(g, u).clusters {
		list = append(list, int32(s.units[u].task+k))
	}
	return list
}

// sortBy lists the clusters of the units by the least key of their tasks. Keys
// are raised where needed to keep a cluster after those that it waits for.
func (s *Shop) sortBy(g *priorityList, units func(yield func(int) bool), key []int) {
	g.list = g.list[:0]
	for u := range units {
		r, task := s.routeOf(g, u), s.units[u].task
		for _, first := range r.clusters {
			until := r.steps[first].until
			least := slices.Min(key[task+first : task+until])
			for _, st := range r.steps[first:until] {
				for _, a := range st.After {
					if a.Step < first {
						least = max(least, key[task+r.steps[a.Step].cluster])
					}
				}
			}
			key[task+first] = least
		}
		g.list = s.appendClusters(g.list, g, u)
	}
	slices.SortFunc(g.list, func(a, b int32) int {
		if key[a] != key[b] {
			return cmp.Compare(key[a], key[b])
		}
		return cmp.Compare(a, b)
	})
}

func (s *Shop) allUnits(yield func(int) bool) {
	for u := range s.units {
		if !yield(u) {
			return
		}
	}
}

func (g *priorityList) clone() *priorityList {
	c := &priorityList{}
	c.set(g)
	return c
}

func (g *priorityList) set(from *priorityList) {
	g.list = append(g.list[:0], from.list...)
	g.option = append(g.option[:0], from.option...)
	g.route = append(g.route[:0], from.route...)
	g.aim = append(g.aim[:0], from.aim...)
	g.dueOffset = append(g.dueOffset[:0], from.dueOffset...)
	g.timeWeight, g.floor = from.timeWeight, from.floor
}
