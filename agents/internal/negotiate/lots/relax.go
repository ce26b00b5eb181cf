package lots

import (
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/negotiate/whatif"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// copyToRelax returns a problem whose resources, parts and sources can be replaced one by one.
func copyToRelax(problem *schedule.Problem) *schedule.Problem {
	p := *problem
	p.Resources = slices.Clone(p.Resources)
	p.Parts = slices.Clone(p.Parts)
	p.Sources = slices.Clone(p.Sources)
	return &p
}

func (st *stage) relax(p *schedule.Problem, change whatif.Change) {
	switch change.Kind {
	case whatif.AddUnit:
		addUnit(p, change.Index)
	case whatif.OpenResource:
		p.Resources[change.Index].Closed = nil
	case whatif.OpenSite:
		for i := range p.Resources {
			if st.site.Shop.Resources[i].Site == change.Name {
				p.Resources[i].Closed = nil
			}
		}
	case whatif.WidenBuffer:
		dropBuffers(p, func(route *schedule.Route, b schedule.Buffer) bool {
			return route.Name == change.Owner && b.Name == change.Name
		})
	case whatif.BuyAtOnce:
		p.Sources[change.Index].Earliest = p.Now
	case whatif.ReceiveNow:
		receiveNow(p, change.Index)
	case whatif.None:
	}
}

// addUnit adds a twin where the resource has changeovers, since those apply only to a resource of one unit.
func addUnit(p *schedule.Problem, resource int) {
	twin := p.Resources[resource]
	if len(twin.Changeovers) == 0 {
		p.Resources[resource].Units++
		return
	}
	twin.Booked = nil
	p.Resources = append(p.Resources, twin)
	editSteps(p, func(_ *schedule.Route, step *schedule.Step) {
		step.Modes = slices.Clone(step.Modes)
		for m := range step.Modes {
			needs := slices.Clone(step.Modes[m].Needs)
			for n, need := range needs {
				if slices.Contains(need.Resources, resource) {
					needs[n].Resources = append(slices.Clip(need.Resources), len(p.Resources)-1)
				}
			}
			step.Modes[m].Needs = needs
		}
	})
}

func dropBuffers(p *schedule.Problem, drops func(*schedule.Route, schedule.Buffer) bool) {
	editSteps(p, func(route *schedule.Route, step *schedule.Step) {
		step.Buffers = slices.DeleteFunc(slices.Clone(step.Buffers), func(b schedule.Buffer) bool { return drops(route, b) })
	})
}

// editSteps edits copies, since all of a site's problems share their routes.
func editSteps(p *schedule.Problem, edit func(*schedule.Route, *schedule.Step)) {
	p.Routes = slices.Clone(p.Routes)
	for r := range p.Routes {
		route := &p.Routes[r]
		route.Steps = slices.Clone(route.Steps)
		for k := range route.Steps {
			edit(route, &route.Steps[k])
		}
	}
}

func receiveNow(p *schedule.Problem, part int) {
	stock := slices.Clone(p.Parts[part].Stock)
	for i := range stock {
		stock[i].At = min(stock[i].At, p.Now)
	}
	p.Parts[part].Stock = stock
}
