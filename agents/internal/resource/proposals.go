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
	others   supply.Spans                 // the runs of all orders that are not being replaced
	sent     bool                         // the own site has the full one
	starting map[string][]supply.Activity // by first operation
	foreign  map[string]*supply.Proposal  // by site
	// staying has, by their workflows' site, the runs of replaced orders that do not move. Only that site knows of them.
	staying map[string]supply.Spans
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
	others := a.load(e.From, old)
	p.foreign, p.staying = map[string]*supply.Proposal{}, map[string]supply.Spans{}
	for b := range a.bookings() {
		if replaced, is := old[wire.OrderOf{Contract: b.deal.ID, Order: b.Order}]; is && r.Open {
			moves := func(run supply.Span) bool { return !replaced.Keep && !b.Reported && !run.From.Before(replaced.Now) }
			site := wire.SiteOf(b.sale.Agent)
			p.staying[site] = append(p.staying[site], slices.DeleteFunc(b.spans(), moves)...)
		}
	}
	p.others = others
	p.full.Busy = ledger.Profile(p.busyFor(wire.SiteOf(a.agent.ID())), e.From, r.Units)
	return p
}

// busyFor returns the runs that a site must plan around.
func (p *proposals) busyFor(site string) supply.Spans {
	busy := slices.Clone(p.others)
	for other, runs := range p.staying {
		if other != site {
			busy = append(busy, runs...)
		}
	}
	return busy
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
func (p *proposals) forOthers(site string) *supply.Proposal {
	if p.foreign[site] == nil {
		view := p.full
		view.Closed = nil
		view.Activities = slices.Clone(view.Activities)
		for i := range view.Activities {
			view.Activities[i].Pauses = false
		}
		view.Busy = ledger.Profile(append(p.busyFor(site), p.full.Closed...), p.from, p.full.Units)
		p.foreign[site] = &view
	}
	return p.foreign[site]
}

// grainOf returns the longest period on which a resource's calendar and changeovers lie. An outage need not.
func grainOf(r *model.Resource, from time.Time) time.Duration {
	const week = 7 * 24 * time.Hour
	from = from.Truncate(time.Hour)
	return routing.ResourceGrain(r.Changeovers, slices.Concat(r.Calendar.Closed(from, from.Add(2*week)), r.Calendar.Closures))
}
