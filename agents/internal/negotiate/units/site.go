// Package units decides for a site whose work is activities on single units, as in Hsieh's paper.
//
// A buyer may take any part of such a site's offer, at unit prices. That lets
// rounds trade single units between dates and rivals, and lets the exact flow
// method and the Lagrangian loop prove their plans.
package units

import (
	"github.com/nephrite-agents/nephrite/agents/internal/grid"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate/whatif"
	"github.com/nephrite-agents/nephrite/agents/internal/routing"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/unitflow"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// Site is one site's state in one negotiation.
type Site struct {
	grid        grid.Grid
	shop        *routing.Shop
	effort      float64
	cutoff      negotiate.Cutoff
	resources   []*resource
	subproblems []*subproblem
	whatIf      whatif.Site
}

// resource is a machine as the site sees it.
type resource struct {
	supply.Proposal
	capacity    unitflow.Capacity
	taken       []unitflow.Span // by other sites, in the round at hand
	foreign     bool            // other sites plan on it too
	subproblems []*subproblem
}

// NewSite starts a site's part in a negotiation. An effort of 1 is the default.
func NewSite(shop *routing.Shop, effort float64, cutoff negotiate.Cutoff) *Site {
	s := &Site{grid: shop.Grid, shop: shop, effort: negotiate.Effort(effort), cutoff: cutoff}
	for _, r := range shop.Resources {
		capacity := unitflow.Capacity{Units: min(max(r.Units, 0), unitflow.Never), Busy: busy(s.grid, r.Busy)}
		for _, closed := range s.grid.Closed(r.Proposal) {
			capacity.Closed = append(capacity.Closed, unitflow.Span{From: closed.From, To: closed.To})
		}
		s.resources = append(s.resources, &resource{Proposal: r.Proposal, capacity: capacity})
	}
	return s
}

// SetTaken says what other sites plan on an open resource in the round at hand.
func (s *Site) SetTaken(site, resource string, spans supply.Spans) {
	if r := s.find(site, resource); r != nil {
		r.taken, r.foreign = busy(s.grid, spans), true
	}
}

func (s *Site) find(site, name string) *resource {
	if i := s.shop.Find(site, name); i >= 0 {
		return s.resources[i]
	}
	return nil
}

func busy(g grid.Grid, spans supply.Spans) []unitflow.Span {
	var load []unitflow.Span
	for _, b := range g.Busy(spans) {
		load = append(load, unitflow.Span{From: b.From, To: b.To, Units: b.Units})
	}
	return load
}

func spansOf(g grid.Grid, load []unitflow.Span) supply.Spans {
	var spans supply.Spans
	for _, l := range load {
		spans = append(spans, supply.Span{From: g.At(l.From), To: g.At(l.To), Units: l.Units})
	}
	return spans
}
