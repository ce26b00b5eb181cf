package unitflow

import (
	"cmp"
	"slices"
)

// auto leaves the choice of an option to the decoder.
const auto = 255

// timeFirst is a timeWeight at which cost only breaks ties.
const timeFirst = 1e6

// timing says where the last run of an order's unit goes.
type timing uint8

const (
	leastPenalty timing = iota // the free time with the least penalty
	notLate                    // the last free time that is not late, if there is one
	notEarly                   // the first free time that is not early
	soonest                    // the first free time
	timings                    // the number of kinds
)

// priorityList encodes a schedule: clusters are placed in the order of the
// list, each as early as it fits, but for the last runs of orders.
type priorityList struct {
	tasks     []int32  // the first task of each cluster
	option    []uint8  // by task
	route     []uint8  // by unit
	timing    []timing // by unit
	dueOffset []int32  // by unit, how far its target is from the due date
	// timeWeight is what finishing a period sooner is worth when an option is chosen,
	// as a share of the unit's penalty for lateness.
	timeWeight float64
	notBefore  []int // by task, the least start; may be nil
}

// unitByUnit returns the priority list that makes one unit after another.
func (s *Shop) unitByUnit(a timing) *priorityList {
	list := &priorityList{
		tasks: make([]int32, 0, len(s.unitOf)), option: make([]uint8, len(s.unitOf)),
		route: make([]uint8, len(s.units)), timing: make([]timing, len(s.units)), dueOffset: make([]int32, len(s.units)), timeWeight: timeFirst,
	}
	for u, un := range s.units {
		list.timing[u] = a
		s.setRoute(list, u, max(un.route, 0))
		list.tasks = s.appendClusters(list.tasks, list, u)
	}
	return list
}

// setRoute changes a unit's route and options, but not the list.
func (s *Shop) setRoute(list *priorityList, u, index int) {
	un := s.units[u]
	r := &s.flows[un.flow].routes[index]
	list.route[u] = uint8(index)
	for k := range r.steps {
		list.option[un.task+k] = auto
	}
	copy(list.option[un.task:], r.fallback)
}

func (s *Shop) routeOf(list *priorityList, u int) *route {
	return &s.flows[s.units[u].flow].routes[list.route[u]]
}

func (s *Shop) appendClusters(tasks []int32, list *priorityList, u int) []int32 {
	for _, k := range s.routeOf(list, u).clusters {
		tasks = append(tasks, int32(s.units[u].task+k))
	}
	return tasks
}

// sortBy lists the clusters of the units by the least key of their tasks. Keys
// are raised where needed to keep a cluster after those that it waits for.
func (s *Shop) sortBy(list *priorityList, units func(yield func(int) bool), key []int) {
	list.tasks = list.tasks[:0]
	for u := range units {
		r := s.routeOf(list, u)
		task := s.units[u].task
		for _, first := range r.clusters {
			until := r.steps[first].clusterEnd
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
		list.tasks = s.appendClusters(list.tasks, list, u)
	}
	slices.SortFunc(list.tasks, func(a, b int32) int {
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

func (list *priorityList) clone() *priorityList {
	c := &priorityList{}
	c.set(list)
	return c
}

func (list *priorityList) set(from *priorityList) {
	list.tasks = append(list.tasks[:0], from.tasks...)
	list.option = append(list.option[:0], from.option...)
	list.route = append(list.route[:0], from.route...)
	list.timing = append(list.timing[:0], from.timing...)
	list.dueOffset = append(list.dueOffset[:0], from.dueOffset...)
	list.timeWeight = from.timeWeight
	list.notBefore = from.notBefore
}
