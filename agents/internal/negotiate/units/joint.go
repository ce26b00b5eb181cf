package units

import (
	"cmp"
	"context"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/unitflow"
)

// maxStandIns is the most steps of its suppliers that are added to one unit.
const maxStandIns = 200

// joint is a subproblem's problem with the work of its suppliers at the same site put
// before each unit. Where those share machines with the subproblem, they would
// otherwise fill them with all parts before the first product is made.
type joint struct {
	subproblem *subproblem
	capacities []unitflow.Capacity
	machines   map[*resource]int
	steps      unitflow.Route // the stand-ins of the flow at hand
	shared     bool
}

// jointRoughPlan returns the subproblem's part of a joint plan, or nil if no supplier at its site shares a machine.
func (c *subproblem) jointRoughPlan(ctx context.Context, shop *unitflow.Shop) *unitflow.Schedule {
	if c.alone() || slices.ContainsFunc(c.now.firm, func(w requirement) bool { return w.Pinned != nil }) {
		return nil
	}
	j := &joint{subproblem: c, capacities: slices.Clone(shop.Capacities), machines: map[*resource]int{}}
	for i, r := range c.resources {
		j.machines[r] = i
	}
	p, runs := shop.Problem, 0
	p.Flows = slices.Clone(p.Flows)
	for f := range p.Flows {
		j.steps, p.Flows[f].Routes = nil, nil
		made := j.standIns(c, f)
		for _, route := range c.flows[f].Routes {
			p.Flows[f].Routes = append(p.Flows[f].Routes, append(slices.Clone(j.steps), shifted(route, len(j.steps), made, true)...))
		}
	}
	for _, d := range p.Demands {
		runs += d.Quantity * len(p.Flows[d.Flow].Routes[0])
	}
	if !j.shared || runs > maxRuns {
		return nil
	}
	p.Capacities = j.capacities
	search := unitflow.Search{Work: c.trialWork(callWork), Seed: uint64(c.now.round), From: c.joint, Quick: true}
	c.joint = unitflow.New(p).Solve(ctx, search).Schedule
	return shop.Tail(c.joint)
}

// standIns adds the steps that make a flow's inputs at this site, and returns them by input.
func (j *joint) standIns(c *subproblem, flow int) [][]unitflow.Arc {
	made := make([][]unitflow.Arc, len(c.flows[flow].Inputs))
	for i, in := range c.flows[flow].Inputs {
		maker, f := c.site.maker(c.parts[in.Part])
		for n := 0; maker != nil && n < in.Quantity && len(j.steps) < maxStandIns; n++ {
			parts := j.standIns(maker, f)
			shipping := unitflow.Step{Options: []unitflow.Option{{Machine: unitflow.None, Time: maker.flows[f].Shipping}}}
			for _, st := range shifted(maker.flows[f].Routes[0], len(j.steps), parts, false) {
				st.Options = slices.Clone(st.Options)
				for k, o := range st.Options {
					if o.Machine != unitflow.None {
						st.Options[k].Machine = j.machine(maker.resources[o.Machine])
					}
				}
				shipping.After = append(shipping.After, unitflow.Arc{Step: len(j.steps), Buffer: unitflow.None})
				j.steps = append(j.steps, st)
			}
			made[i], j.steps = append(made[i], unitflow.Arc{Step: len(j.steps), Buffer: unitflow.None}), append(j.steps, shipping)
		}
	}
	return made
}

func (j *joint) machine(r *resource) int {
	i, known := j.machines[r]
	if !known {
		i, j.machines[r], j.capacities = len(j.capacities), len(j.capacities), append(j.capacities, r.capacity)
	}
	j.shared = j.shared || i < len(j.subproblem.resources)
	return i
}

// shifted returns a route for use after so many other steps, of which some make its inputs.
// A stand-in keeps neither its buffers nor its inputs.
func shifted(route unitflow.Route, by int, made [][]unitflow.Arc, own bool) unitflow.Route {
	route = slices.Clone(route)
	for k, st := range route {
		route[k].After = nil
		for _, a := range st.After {
			if a.Step += by; !own {
				a.Buffer = unitflow.None
			}
			route[k].After = append(route[k].After, a)
		}
		for _, in := range st.Inputs {
			route[k].After = append(route[k].After, made[in]...)
		}
		if !own {
			route[k].Inputs = nil
		}
	}
	return route
}

// maker returns the subproblem and flow of a part's cheapest seller, if that is at this site.
func (s *Site) maker(p *part) (*subproblem, int) {
	if len(p.earliest) == 0 {
		return nil, 0
	}
	seller := p.sellers[slices.MinFunc(p.earliest, func(a, b lot) int { return cmp.Compare(a.Price, b.Price) }).seller]
	for _, c := range s.subproblems {
		if f := slices.IndexFunc(c.workflows, func(m *workflow) bool { return m.Name == seller }); f >= 0 {
			return c, f
		}
	}
	return nil, 0
}
