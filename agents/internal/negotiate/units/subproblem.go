package units

import (
	"fmt"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/unitflow"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// subproblem is the workflows of a group that are tied by shared resources, and so solved as one problem.
type subproblem struct {
	site      *Site
	workflows []*workflow // by flow
	flows     []unitflow.Flow
	pins      [][]unitflow.Pin // by flow
	resources []*resource      // the first capacities
	buffers   []buffer         // the others
	parts     []*part

	states    []*state // of the round's trials, and of those that they refer to
	now, base *state
	bound     float64            // on the cost of the orders, with the best that suppliers could ever offer
	joint     *unitflow.Schedule // the last that was planned with suppliers at this site
	sales     []sale
}

type buffer struct {
	workflow *workflow
	place    model.Place
	capacity unitflow.Capacity
}

// part is an input, pooled over the workflows that buy it from the same sellers.
type part struct {
	name    string
	sellers []string
	buyers  []*workflow
	// What the sellers said in the last round without a base:
	earliest []lot
	causes   []*supply.Cause // by seller
}

// state is a subproblem's work in one trial.
type state struct {
	round, base   int
	links         [][]negotiate.Link // by flow
	calls         map[negotiate.Link]supply.Call
	firm, reserve []requirement
	promised      [][]unitflow.Span // what suppliers at this site must leave free
	runs          int               // of single units
	refusal       string
	roughPlan     *unitflow.Schedule // the plan that the calls to suppliers came from

	offered  [][]lot // by part
	inputs   []input // by part
	shares   []share // the firm requirements, and the reserve ones if any
	loads    [][]unitflow.Span
	searches int
	final    bool
	overdue  map[int]bool // the latest dates that the plan misses
	sent     map[negotiate.Link]supply.Offer
}

// share is some of a round's requirements with their plan.
type share struct {
	requirements []requirement
	unitflow.Result
	units []made
}

func (s *Site) newSubproblem(workflows []*workflow) *subproblem {
	c := &subproblem{site: s}
	machines := map[*resource]int{nil: unitflow.None}
	for _, m := range workflows {
		for _, r := range m.resources() {
			if _, known := machines[r]; !known {
				machines[r], c.resources = len(c.resources), append(c.resources, r)
				r.subproblems = append(r.subproblems, c)
			}
		}
	}
	for _, m := range workflows {
		for _, p := range m.Model.Places {
			if p.Capacity != model.NoLimit {
				m.buffers[p.ID] = len(c.resources) + len(c.buffers)
				c.buffers = append(c.buffers, buffer{m, p, unitflow.Capacity{Units: p.Capacity, Busy: busy(s.grid, m.Waiting[p.ID])}})
			}
		}
	}
	for _, m := range workflows {
		c.add(m, machines)
	}
	return c
}

func (c *subproblem) add(m *workflow, machines map[*resource]int) {
	flow := unitflow.Flow{Shipping: c.site.grid.Periods(m.Model.Shipping), Price: m.Model.Price}
	m.routes = slices.DeleteFunc(m.routes, func(activities []*activity) bool {
		route := m.compile(activities, machines)
		if len(m.buffers) > 0 && !unitflow.Fits(c.capacities(nil), route) {
			m.partial = true
			return true
		}
		flow.Routes = append(flow.Routes, route)
		return false
	})
	if len(flow.Routes) == 0 {
		i := slices.IndexFunc(m.Model.Places, func(p model.Place) bool { return p.Capacity == 0 })
		m.refusal = fmt.Sprintf("no unit can pass through workflow %s", m.Model.Name)
		if i >= 0 && !m.Private {
			m.refusal += fmt.Sprintf(": each would have to wait where there is no room, as in buffer %s", m.Model.Places[i].ID)
		}
		return
	}
	for _, in := range m.Model.Inputs {
		sellers := m.Suppliers[in.Part]
		i := slices.IndexFunc(c.parts, func(p *part) bool { return p.name == in.Part && slices.Equal(p.sellers, sellers) })
		if i < 0 {
			i, c.parts = len(c.parts), append(c.parts, &part{name: in.Part, sellers: sellers})
		}
		if p := c.parts[i]; !slices.Contains(p.buyers, m) {
			p.buyers = append(p.buyers, m)
		}
		flow.Inputs = append(flow.Inputs, unitflow.Input{Part: i, Quantity: in.Quantity})
	}
	c.workflows, c.flows, c.pins = append(c.workflows, m), append(c.flows, flow), append(c.pins, m.pins(c.site.grid))
}

func (m *workflow) compile(activities []*activity, machines map[*resource]int) unitflow.Route {
	route, steps := make(unitflow.Route, len(activities)), m.steps(activities)
	for k, st := range activities {
		for _, w := range st.modes {
			route[k].Options = append(route[k].Options, unitflow.Option{Machine: machines[w.resource], Time: w.time, Cost: w.cost})
		}
	}
	for _, p := range m.Model.Places {
		if from, to := steps[m.index[p.From]], steps[m.index[p.To]]; from != to {
			buffer, limited := m.buffers[p.ID]
			if !limited {
				buffer = unitflow.None
			}
			route[to].After = append(route[to].After, unitflow.Arc{Step: from, Buffer: buffer})
		}
	}
	for i, in := range m.Model.Inputs {
		for _, op := range in.Operations {
			if st := &route[steps[m.index[op]]]; !slices.Contains(st.Inputs, i) {
				st.Inputs = append(st.Inputs, i)
			}
		}
	}
	return route
}

// capacities returns the subproblem's resources and buffers, less what others plan on a resource if that is not nil.
func (c *subproblem) capacities(others func(r *resource) []unitflow.Span) []unitflow.Capacity {
	all := make([]unitflow.Capacity, 0, len(c.resources)+len(c.buffers))
	for _, r := range c.resources {
		capacity := r.capacity
		if others != nil {
			capacity.Busy = append(slices.Clip(capacity.Busy), others(r)...)
		}
		all = append(all, capacity)
	}
	for _, b := range c.buffers {
		all = append(all, b.capacity)
	}
	return all
}

// free returns the capacities that the other subproblems and sites leave in a round.
func (c *subproblem) free(round int) []unitflow.Capacity {
	return c.capacities(func(r *resource) []unitflow.Span {
		taken := slices.Clip(r.taken)
		for _, other := range r.subproblems {
			st, i := other.in(round), slices.Index(other.resources, r)
			if st != nil && (other == c || st.loads != nil || st.promised != nil) {
				taken = append(taken, other.begunBeyond(i, st.firm)...)
			}
			switch {
			case other == c:
			case st == nil || st.loads == nil && st.promised == nil:
				taken = append(taken, other.begun(i)...)
			case st.loads != nil:
				taken = append(taken, st.loads[i]...)
			default:
				taken = append(taken, st.promised[i]...)
			}
		}
		return taken
	})
}

// keepFor drops the states that no trial of a new round refers to.
func (c *subproblem) keepFor(trials []trial) {
	c.states = slices.DeleteFunc(c.states, func(st *state) bool {
		return !slices.ContainsFunc(trials, func(t trial) bool { return t.base == st.round || t.best == st.round })
	})
}

// in returns the state of a trial, if it is still kept.
func (c *subproblem) in(round int) *state {
	for _, st := range slices.Backward(c.states) {
		if st.round == round {
			return st
		}
	}
	return nil
}

// alone reports whether nothing else in the negotiation uses the subproblem's resources.
func (c *subproblem) alone() bool {
	return !slices.ContainsFunc(c.resources, func(r *resource) bool { return r.foreign || len(r.subproblems) > 1 })
}

func (c *subproblem) shop(capacities []unitflow.Capacity, supplies [][]unitflow.Lot, requirements []requirement) *unitflow.Shop {
	p := unitflow.Problem{Now: c.site.grid.Now, Capacities: capacities, Flows: c.flows, Supplies: supplies}
	p.Demands = make([]unitflow.Demand, len(requirements))
	for i, w := range requirements {
		p.Demands[i] = w.Demand
	}
	return unitflow.New(p)
}

// single returns the shop in which one flow makes as much of a quantity as there are parts for.
func (c *subproblem) single(flow, quantity int, capacities []unitflow.Capacity, supplies [][]unitflow.Lot) *unitflow.Shop {
	requirements := c.within([]requirement{{Demand: unitflow.Demand{Flow: flow, Quantity: quantity}}}, supplies)
	p := unitflow.Problem{Now: c.site.grid.Now, Capacities: capacities, Flows: c.flows[flow:][:1], Supplies: supplies}
	for _, w := range requirements {
		p.Demands = append(p.Demands, unitflow.Demand{Quantity: w.Quantity, Pinned: c.pins[flow][:min(w.Quantity, len(c.pins[flow]))]})
	}
	return unitflow.New(p)
}

// trialWork is [subproblem.work] for one trial of several. A small problem gains more from other trials than from a longer search.
func (c *subproblem) trialWork(budget float64) int {
	const manyRuns, leastShare = 200, 0.4
	return c.work(budget * min(max(float64(c.now.runs)/manyRuns, leastShare), 1))
}

// work scales a budget by the site's effort.
func (c *subproblem) work(budget float64) int {
	return int(budget * c.site.effort)
}
