package units

import (
	"cmp"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/routing"
)

// activity is a run of a workflow's operations with the modes that can perform it.
type activity struct {
	operations []string
	indices    []int
	modes      []mode
}

type mode struct {
	resource *resource // nil if unattended
	time     int
	cost     float64
}

// workflow is one of a group, divided into activities.
type workflow struct {
	negotiate.Workflow
	refusal  string
	overlong string        // names an activity that fits in no shift
	routes   [][]*activity // each in an order that respects the net
	partial  bool          // there are more routes or modes than these
	index    map[string]int
	buffers  map[string]int // by place id, the subproblem's capacity
}

func (s *Site) newWorkflow(w negotiate.Workflow) *workflow {
	division, err := s.shop.Divide(w.Model)
	m := &workflow{Workflow: w, index: division.Index, partial: division.Partial, buffers: map[string]int{}}
	if err != nil {
		m.refusal = err.Error()
		return m
	}
	activities := map[*routing.Activity]*activity{}
	for _, divided := range division.Routes {
		var route []*activity
		for _, a := range divided {
			if activities[a] == nil {
				activities[a] = s.newActivity(a)
				m.overlong = cmp.Or(m.overlong, s.shop.Overlong(w.Model, a))
			}
			route = append(route, activities[a])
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

func (s *Site) newActivity(a *routing.Activity) *activity {
	st := &activity{operations: a.Operations, indices: a.Indices}
	for _, offered := range a.Modes {
		w := mode{time: s.grid.Periods(offered.Setup), cost: offered.Cost}
		if r := offered.Resource(); r >= 0 {
			w.resource = s.resources[r]
		}
		st.modes = append(st.modes, w)
	}
	return st
}

// steps returns, by operation, the index of its activity.
func (m *workflow) steps(route []*activity) []int {
	steps := make([]int, len(m.index))
	for k, st := range route {
		for _, i := range st.indices {
			steps[i] = k
		}
	}
	return steps
}

// resources returns those that the workflow may use, some more than once.
func (m *workflow) resources() []*resource {
	var all []*resource
	for _, st := range slices.Concat(m.routes...) {
		for _, w := range st.modes {
			if w.resource != nil {
				all = append(all, w.resource)
			}
		}
	}
	return all
}

func (w mode) name() string {
	if w.resource == nil {
		return ""
	}
	return w.resource.Resource
}
