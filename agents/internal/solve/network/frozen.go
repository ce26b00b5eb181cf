package network

import (
	"cmp"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// addFrozen plans the rest of each frozen job, those that make parts before those that use them.
func (b *Builder) addFrozen() {
	p := b.Problem
	jobs := make([]*schedule.Job, len(p.Frozen))
	for i := range p.Frozen {
		jobs[i] = &p.Frozen[i]
		b.addDeficits(jobs[i])
	}
	slices.SortStableFunc(jobs, func(x, y *schedule.Job) int {
		return cmp.Compare(b.depth[p.Routes[y.Route].Part], b.depth[p.Routes[x.Route].Part])
	})
	for _, frozen := range jobs {
		job := Job{Demand: frozen.Demand, Route: frozen.Route, Quantity: frozen.Quantity, Frozen: frozen}
		route := &p.Routes[job.Route]
		demand := &p.Demands[job.Demand]
		var yields []lot
		resume := func() (possible bool) {
			yields, possible = b.addJob(job, min(demand.Due, demand.Latest), p.Now)
			return possible
		}
		if b.net.LeftOut[job.Demand] || !b.attempt(job.Demand, resume) {
			b.net.LeftOut[job.Demand] = true
			b.net.Jobs = append(b.net.Jobs, job)
			yields = b.yields(&job, frozenPieces(route, frozen), p.Now)
		}
		for _, l := range yields {
			if route.Part == demand.Part && !demand.Complete {
				b.own[job.Demand] = append(b.own[job.Demand], &l)
				continue
			}
			b.store(route.Part, &l)
		}
	}
}

func (b *Builder) addDeficits(job *schedule.Job) {
	route := &b.Problem.Routes[job.Route]
	pieces := frozenPieces(route, job)
	for i, input := range route.Inputs {
		begun := 0
		for _, s := range b.routes[job.Route].inputSteps[i] {
			begun = max(begun, units(pieces[s]))
		}
		b.parts[input.Part].deficit += input.Quantity * float64(begun)
	}
}

// coverDeficit supplies what frozen runs have taken of a part, before anything else gets any.
func (b *Builder) coverDeficit(part int) bool {
	state := &b.parts[part]
	if state.deficit <= negligible {
		return true
	}
	// Nothing waits for the part, so the cheapest will do.
	demand := &b.Problem.Demands[b.demand]
	by := max(demand.Due, schedule.Never/2)
	b.coveringDeficit = true
	lots, found := b.cover(request{part: part, quantity: state.deficit, first: by, last: demand.Due})
	b.coveringDeficit = false
	setUndoably(b, &state.deficitCovered, b.draw(part, &lots, state.deficit))
	setUndoably(b, &state.deficit, 0)
	return found
}
