package lots

import (
	"context"
	"fmt"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// group is the workflows of one rank.
type group struct {
	site        *Site
	rank        int // among the site's groups, downstream first
	members     []*member
	hasPartners bool // one of them can buy from another site

	round *round
	calls map[negotiate.Link]supply.Call
	sales []sale
	costs map[account]float64
}

// Down implements [negotiate.Group].
func (g *group) Down(ctx context.Context, number int, calls map[negotiate.Link]supply.Call) (map[negotiate.Link]supply.Call, error) {
	s := g.site
	if s.catalog == nil {
		s.prepare()
	}
	r := s.roundOf(number, calls)
	g.round, g.calls = r, calls
	delete(r.demands, g)
	called := g.demandsOf(calls)
	r.demands[g] = append(called, g.owedDemands(called)...)
	if err := g.findNeeds(ctx); err != nil {
		return nil, err
	}

	// Every link gets a call, since each supplier waits for all its buyers.
	base, best := baseAndBest(calls)
	out := map[negotiate.Link]supply.Call{}
	for _, m := range g.members {
		for part, sellers := range m.Suppliers {
			for _, seller := range sellers {
				out[negotiate.Link{Buyer: m.Name, Seller: seller}] = supply.Call{Round: number, Base: base, Best: best, Part: part}
			}
		}
	}
	for _, n := range r.needs {
		if n.buyer.group != g {
			continue
		}
		for _, seller := range s.sellersFor(n) {
			link := negotiate.Link{Buyer: n.buyer.Name, Seller: seller}
			out[link] = n.addTo(out[link], s.market.lotSites[seller] != "")
		}
	}
	for link, call := range out {
		call.Wanted = negotiate.Tidy(call.Wanted)
		out[link] = call
	}
	return out, ctx.Err()
}

// findNeeds makes a rough plan for the group's demands, if any of them may need a partner.
func (g *group) findNeeds(ctx context.Context) error {
	s, r := g.site, g.round
	if len(r.demands[g]) == 0 || !slices.ContainsFunc(s.groups[g.rank:], func(other *group) bool { return other.hasPartners }) {
		return nil
	}
	rough := s.newStage(r.demands[g])
	rough.plannedBy = g
	rough.sellers = rough.assumedSupply(r)
	rough.pose(r, r.roughPlans, r.roughPlans)
	if err := rough.solve(ctx, roughEffort, r.earlier()); err != nil {
		return err
	}
	r.roughPlans = append(r.roughPlans, rough)
	r.needs = append(r.needs, rough.needs(r)...)
	return nil
}

// Up implements [negotiate.Group].
func (g *group) Up(ctx context.Context, number int, offers map[negotiate.Link]supply.Offer) (map[negotiate.Link]supply.Offer, error) {
	s, r := g.site, g.round
	if r == nil || r.number != number {
		return nil, fmt.Errorf("offers for round %d came without its calls", number)
	}
	for _, link := range negotiate.SortedLinks(offers) {
		if part := s.partOf(link); part >= 0 {
			r.offers[link] = offers[link]
			s.market.note(link.Seller, part, offers[link])
		}
	}
	if err := g.plan(ctx); err != nil {
		return nil, err
	}
	return g.offers(ctx)
}

// plan solves the group's demands, and with them those downstream if it can.
func (g *group) plan(ctx context.Context) error {
	s, r := g.site, g.round
	demands := r.demands[g]
	if len(demands) == 0 || slices.Contains(r.stages, demands[0].stage) {
		return nil
	}
	var waiting []*stage
	if joint := g.jointDemands(); joint != nil {
		demands = joint
	} else {
		waiting = slices.DeleteFunc(slices.Clone(r.roughPlans), func(rough *stage) bool { return rough.plannedBy.rank >= g.rank })
	}
	st := s.newStage(demands)
	st.plannedBy = g
	st.sellers = st.offeredSupply(r)
	st.pose(r, r.stages, slices.Concat(r.stages, waiting))
	effort := offerEffort
	if len(r.needs) == 0 && len(s.taken) == 0 && !slices.ContainsFunc(demands, (*demand).mayChange) {
		effort = finalEffort
	}
	if err := st.solve(ctx, effort, r.earlier()); err != nil {
		return err
	}
	for _, d := range demands {
		d.limitDelivered()
	}
	st.final = st.isFinal(r)
	r.stages = append(r.stages, st)
	return nil
}

// jointDemands returns the demands of the group and of all downstream of it, or nil if they must be planned apart.
// That is so while offers are to come downstream. It is also so if this group may lose a demand:
// those downstream are awarded first, and must not count on its surplus.
func (g *group) jointDemands() []*demand {
	var joint []*demand
	for _, other := range g.site.groups[:g.rank+1] {
		demands := g.round.demands[other]
		if other != g && other.hasPartners || len(joint) > 0 && slices.ContainsFunc(demands, func(d *demand) bool { return !d.sole }) {
			return nil
		}
		joint = append(joint, demands...)
	}
	return joint
}

// mayChange reports whether another round may call for the demand on other terms.
func (d *demand) mayChange() bool { return d.isNeed() || d.firm < d.Quantity }

// isNeed reports whether another site's workflow has called for the demand.
func (d *demand) isNeed() bool { return d.key.kind == partnerNeed || d.key.kind == pooledNeed }

// Uses implements [negotiate.Group].
func (g *group) Uses(site, resource string) supply.Spans {
	s := g.site
	wanted := s.Shop.Find(site, resource)
	var spans supply.Spans
	for _, st := range g.round.stages {
		if st.plannedBy != g {
			continue
		}
		for _, job := range st.solution.Jobs {
			for _, run := range job.Runs {
				if k := slices.Index(run.Resources, wanted); k >= 0 {
					units := s.catalog.routes[job.Route].Steps[run.Step].Modes[run.Mode].Needs[k].Units
					spans = append(spans, supply.Span{From: s.grid.At(run.Start), To: s.grid.At(run.End), Units: units})
				}
			}
		}
	}
	return spans
}
