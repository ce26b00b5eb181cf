package bargain

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/internal/solver"
	"github.com/nephrite-agents/nephrite/agents/model"
)

// maxRoutes is the most ways of dividing one workflow into activities that are considered.
const maxRoutes = 64

// stretch is a run of a workflow's operations with the ways to perform it.
type stretch struct {
	operations []string
	indices    []int
	ways       []way
}

type way struct {
	resource *resource // nil if unattended
	time     int
	cost     float64
}

// member is a workflow of a group.
type member struct {
	Workflow
	refusal string
	routes  [][]*stretch // each in an order that respects the net
	partial bool         // there are more routes or ways than these
	index   map[string]int
	buffers map[string]int // by place id, the cell's capacity
}

func (s *Site) newMember(w Workflow) *member {
	m := &member{Workflow: w, index: map[string]int{}, buffers: map[string]int{}}
	for i, op := range w.Model.Operations {
		m.index[op.Name] = i
	}
	starting := m.stretches(s)
	covered := make([]bool, len(starting))
	for _, st := range slices.Concat(starting...) {
		for _, i := range st.indices {
			covered[i] = true
		}
	}
	if i := slices.Index(covered, false); i >= 0 {
		m.refusal = fmt.Sprintf("no resource can perform operation %s of workflow %s", w.Model.Operations[i].Name, w.Model.Name)
		return m
	}
	m.findRoutes(starting)
	if len(m.routes) == 0 {
		m.refusal = fmt.Sprintf("the activities that serve workflow %s overlap, and no choice of them performs each operation once and in order", w.Model.Name)
	}
	for _, in := range w.Model.Inputs {
		if m.refusal == "" && len(w.Suppliers[in.Part]) == 0 {
			if m.refusal = w.Missing[in.Part]; m.refusal == "" {
				m.refusal = fmt.Sprintf("nobody makes %s, which workflow %s needs", in.Part, w.Model.Name)
			}
		}
	}
	return m
}

// stretches returns, by operation, the stretches that start with it.
func (m *member) stretches(s *Site) [][]*stretch {
	starting := make([][]*stretch, len(m.Model.Operations))
	add := func(first int, operations []string, w way) {
		i := slices.IndexFunc(starting[first], func(st *stretch) bool { return slices.Equal(st.operations, operations) })
		if i < 0 {
			st := &stretch{operations: operations}
			for _, op := range operations {
				st.indices = append(st.indices, m.index[op])
			}
			i, starting[first] = len(starting[first]), append(starting[first], st)
		}
		st := starting[first][i]
		// A plan names no activity, so of two that it cannot tell apart only the first counts.
		twin := slices.ContainsFunc(st.ways, func(o way) bool { return o.resource == w.resource && o.time == w.time })
		if len(st.ways) == solver.MaxOptions {
			m.partial = true
		} else if !twin {
			st.ways = append(st.ways, w)
		}
	}
	for i, op := range m.Model.Operations {
		if op.Unattended {
			add(i, []string{op.Name}, way{time: s.grid.periods(op.Duration)})
		}
		for _, o := range s.starting[op.Name] {
			if a := o.activity; (model.Activity{Operations: a.Operations}).Serves(m.Model) {
				add(i, a.Operations, way{o.resource, s.grid.periods(a.Duration), rate(a.Price)})
			}
		}
	}
	return starting
}

// findRoutes lists the ways to cover each operation once. If there are too many, it keeps a sample.
func (m *member) findRoutes(starting [][]*stretch) {
	c := coverer{starting: starting, covered: make([]bool, len(starting)), budget: 200_000}
	seen := map[string]bool{}
	keep := func(cover []*stretch) bool {
		var key strings.Builder
		for _, st := range cover {
			fmt.Fprint(&key, st.indices)
		}
		route := m.sorted(cover)
		if route == nil || seen[key.String()] {
			return false
		}
		seen[key.String()], m.routes = true, append(m.routes, route)
		return true
	}
	if c.cover(0, nil, func(cover []*stretch) bool { return keep(cover) && len(m.routes) > maxRoutes }) || c.budget <= 0 {
		m.partial, m.routes = true, m.routes[:min(len(m.routes), 1)]
		random := rand.New(rand.NewPCG(1, 1))
		for try := 0; try < 4*maxRoutes && len(m.routes) < maxRoutes; try++ {
			for _, list := range starting {
				random.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
				if try < 2 { // the fewest runs, and the most
					slices.SortStableFunc(list, func(a, b *stretch) int { return (len(a.indices) - len(b.indices)) * (2*try - 1) })
				}
			}
			c.budget = 4 * len(starting)
			c.cover(0, nil, keep)
		}
	}
}

type coverer struct {
	starting [][]*stretch
	covered  []bool
	budget   int
}

// cover extends a choice of stretches from operation i on, until found says to stop.
func (c *coverer) cover(i int, chosen []*stretch, found func([]*stretch) bool) (stop bool) {
	for i < len(c.covered) && c.covered[i] {
		i++
	}
	if i == len(c.covered) {
		c.budget -= len(chosen)
		return found(chosen)
	}
	for _, st := range c.starting[i] {
		if c.budget--; c.budget <= 0 || slices.ContainsFunc(st.indices, func(j int) bool { return c.covered[j] }) {
			continue
		}
		for _, j := range st.indices {
			c.covered[j] = true
		}
		stop = c.cover(i+1, append(chosen, st), found)
		for _, j := range st.indices {
			c.covered[j] = false
		}
		if stop {
			return true
		}
	}
	return false
}

// steps returns, by operation, the index of its stretch.
func (m *member) steps(route []*stretch) []int {
	steps := make([]int, len(m.index))
	for k, st := range route {
		for _, i := range st.indices {
			steps[i] = k
		}
	}
	return steps
}

// sorted puts each stretch after those that it waits for, or returns nil if two wait for each other.
func (m *member) sorted(cover []*stretch) []*stretch {
	steps, waits := m.steps(cover), make([][]int, len(cover))
	for _, p := range m.Model.Places {
		if from, to := steps[m.index[p.From]], steps[m.index[p.To]]; from != to {
			waits[to] = append(waits[to], from)
		}
	}
	const open, done = 1, 2
	state, route := make([]int, len(cover)), make([]*stretch, 0, len(cover))
	var visit func(k int) bool
	visit = func(k int) bool {
		if state[k] != 0 {
			return state[k] == done
		}
		state[k] = open
		for _, j := range waits[k] {
			if !visit(j) {
				return false
			}
		}
		state[k], route = done, append(route, cover[k])
		return true
	}
	for k := range cover {
		if !visit(k) {
			return nil
		}
	}
	return route
}

// resources returns those that the member may use, some more than once.
func (m *member) resources() []*resource {
	var all []*resource
	for _, st := range slices.Concat(m.routes...) {
		for _, w := range st.ways {
			if w.resource != nil {
				all = append(all, w.resource)
			}
		}
	}
	return all
}

func (w way) name() string {
	if w.resource == nil {
		return ""
	}
	return w.resource.Resource
}
