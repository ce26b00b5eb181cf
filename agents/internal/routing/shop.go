// Package routing turns workflows and the proposals of resources into the routes of a scheduling problem.
package routing

import (
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/grid"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// Resource is a resource's proposal, with what only its own site sees.
type Resource struct {
	supply.Proposal
	Groups      []string
	Changeovers []model.Changeover
	// Sequence is the work behind Busy run by run, on a resource with changeovers.
	Sequence []BookedRun
}

// BookedRun is a run in a resource's sequence.
type BookedRun struct {
	From, To time.Time
	Family   string
}

// Shop is the resources that may work for one site in one negotiation.
type Shop struct {
	Grid      grid.Grid
	Resources []Resource

	activities map[string][]proposedActivity // by first operation
	members    map[group][]int
}

type proposedActivity struct {
	supply.Activity
	resource int
}

// group is a resource's own name, or that of a pool or skill, at a site.
type group struct{ site, name string }

// NewShop indexes the resources by what they can do.
func NewShop(g grid.Grid, resources []Resource) *Shop {
	s := &Shop{Grid: g, Resources: resources, activities: map[string][]proposedActivity{}, members: map[group][]int{}}
	for i, r := range resources {
		for _, a := range r.Activities {
			if len(a.Operations) > 0 {
				s.activities[a.Operations[0]] = append(s.activities[a.Operations[0]], proposedActivity{a, i})
			}
		}
		for _, name := range append([]string{r.Resource}, r.Groups...) {
			if key := (group{r.Site, name}); !slices.Contains(s.members[key], i) {
				s.members[key] = append(s.members[key], i)
			}
		}
	}
	return s
}

// Find returns the index of a resource, or -1.
func (s *Shop) Find(site, name string) int {
	for _, i := range s.members[group{site, name}] {
		if s.Resources[i].Resource == name {
			return i
		}
	}
	return -1
}

// Grain returns the [grid.Grain] of a workflow's own times. Its resources add theirs.
func Grain(w *model.Workflow) time.Duration {
	grain := w.Shipping
	for _, op := range w.Operations {
		grain = grid.Grain(grain, op.Duration)
	}
	for _, m := range w.Modes {
		grain = grid.Grain(grain, m.Setup, m.PerUnit)
	}
	return grain
}

// ActivityGrain returns the [grid.Grain] of the proposed activities that serve a workflow.
func ActivityGrain(w *model.Workflow, p supply.Proposal) time.Duration {
	var grain time.Duration
	for _, a := range p.Activities {
		if (model.Activity{Operations: a.Operations}).Serves(w) {
			grain = grid.Grain(grain, a.Duration)
		}
	}
	return grain
}

// ResourceGrain returns the [grid.Grain] of a resource's changeovers, and of the times at which it opens and closes.
func ResourceGrain(changeovers []model.Changeover, closed []model.Interval) time.Duration {
	var grain time.Duration
	for _, c := range changeovers {
		grain = grid.Grain(grain, c.Time)
	}
	for _, in := range closed {
		grain = grid.Grain(grain, grid.TimeGrain(in.From), grid.TimeGrain(in.To))
	}
	return grain
}
