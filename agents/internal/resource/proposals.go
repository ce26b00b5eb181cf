package resource

import (
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/routing"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// proposals are the views of a resource's time that its buyers get in one negotiation.
type proposals struct {
	full     supply.Proposal
	from     time.Time
	sent     bool                         // the own site has the full one
	starting map[string][]supply.Activity // by first operation
	foreign  *supply.Proposal
}

func (a *Agent) proposals(r *model.Resource, e wire.Enquiry, old wire.Replacements) *proposals {
	p := &proposals{full: supply.Proposal{Resource: r.Name, Site: a.site, Units: r.Units}, from: e.From, starting: map[string][]supply.Activity{}}
	for _, own := range r.Activities {
		activity := supply.Activity{Operations: own.Operations, Duration: own.Duration, Price: own.Cost, Pauses: own.Pauses}
		p.full.Activities = append(p.full.Activities, activity)
		p.starting[own.Operations[0]] = append(p.starting[own.Operations[0]], activity)
	}
	until := ledger.EndOfTime
	if len(r.Calendar.Shifts) > 0 {
		p.full.Until, until = e.Until, e.Until
	}
	for _, in := range a.closedTimes(r)(e.From, until) {
		p.full.Closed = append(p.full.Closed, supply.Span{From: in.From, To: in.To, Units: r.Units})
	}
	others, _ := a.load(e.From, old)
	p.full.Busy = ledger.Profile(others, e.From, r.Units)
	return p
}

// forHome gives the first workflow of the own site the full proposal, for their
// common optimizer. The others get only the activities for their operations.
func (p *proposals) forHome(operations []string) (proposal *supply.Proposal, brief bool) {
	if !p.sent {
		p.sent = true
		return &p.full, false
	}
	proposal = &supply.Proposal{Resource: p.full.Resource, Site: p.full.Site, Units: p.full.Units}
	for _, operation := range operations {
		proposal.Activities = append(proposal.Activities, p.starting[operation]...)
	}
	return proposal, true
}

// forOthers has one load, in which closed hours and contracts look the same.
func (p *proposals) forOthers() *supply.Proposal {
	if p.foreign == nil {
		view := p.full
		view.Closed = nil
		view.Activities = slices.Clone(view.Activities)
		for i := range view.Activities {
			view.Activities[i].Pauses = false
		}
		view.Busy = ledger.Profile(slices.Concat(p.full.Busy, p.full.Closed), p.from, p.full.Units)
		p.foreign = &view
	}
	return p.foreign
}

// grainOf returns the longest period on which a resource's calendar and changeovers lie. An outage need not.
func grainOf(r *model.Resource, from time.Time) time.Duration {
	const week = 7 * 24 * time.Hour
	from = from.Truncate(time.Hour)
	return routing.ResourceGrain(r.Changeovers, slices.Concat(r.Calendar.Closed(from, from.Add(2*week)), r.Calendar.Closures))
}
