package units

import (
	"cmp"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/routing"
)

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
	negotiate.Workflow
	refusal  string
	overlong string       // names an activity that fits in no shift
	routes   [][]*stretch // each in an order that respects the net
	partial  bool         // there are more routes or ways than these
	index    map[string]int
	buffers  map[string]int // by place id, the cell's capacity
}

func (s *Site) newMember(w negotiate.Workflow) *member {
	division, err := s.shop.Divide(w.Model)
	m := &member{Workflow: w, index: division.Index, partial: division.Partial, buffers: map[string]int{}}
	if err != nil {
		m.refusal = err.Error()
		return m
	}
	stretches := map[*routing.Activity]*stretch{}
	for _, activities := range division.Routes {
		var route []*stretch
		for _, a := range activities {
			if stretches[a] == nil {
				stretches[a] = s.newStretch(a)
				m.overlong = cmp.Or(m.overlong, s.shop.Overlong(w.Model, a))
			}
			route = append(route, stretches[a])
		}
		m.routes = append(m.routes, route)
	}
	for _, in := range w.Model.Inputs {
		if m.refusal == "" && len(w.Suppliers[in.Part]) == 0 {
			m.refusal = w.WhyMissing(in.Part)
		}
	}
	return m
}

func (s *Site) newStretch(a *routing.Activity) *stretch {
	st := &stretch{operations: a.Operations, indices: a.Indices}
	for _, mode := range a.Modes {
		w := way{time: s.grid.Periods(mode.Setup), cost: mode.Cost}
		if r := mode.Resource(); r >= 0 {
			w.resource = s.resources[r]
		}
		st.ways = append(st.ways, w)
	}
	return st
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
