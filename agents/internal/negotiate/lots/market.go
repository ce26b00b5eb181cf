package lots

import (
	"cmp"
	"maps"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/schedule"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// market is what a site has learnt of its partners' offers.
type market struct {
	// terms has, for each part that was called for, those of each site that could deliver it.
	terms map[int]map[string]terms
	// lotSites has the site of each seller that plans whole lots.
	lotSites map[string]string
	refusals map[int]string // by part
}

// terms sum up one site's latest offers of a part.
type terms struct {
	first, last int
	price       float64 // the highest
}

func newMarket() market {
	return market{terms: map[int]map[string]terms{}, lotSites: map[string]string{}, refusals: map[int]string{}}
}

// sellerSite names those who answer a call together: a site that plans whole lots, or else the seller alone.
func (m market) sellerSite(seller string) string { return cmp.Or(m.lotSites[seller], seller) }

// learn notes the lots that were offered for a stage's needs.
func (m market) learn(needs []*need, offered []partnerSource) {
	for _, n := range needs {
		if m.terms[n.part] == nil || n.site == "" {
			m.terms[n.part] = map[string]terms{}
		}
		delete(m.terms[n.part], n.site)
	}
	for _, source := range offered {
		if m.terms[source.Part] == nil {
			m.terms[source.Part] = map[string]terms{}
		}
		known, ok := m.terms[source.Part][source.site]
		if !ok {
			known.first = source.Earliest
		}
		m.terms[source.Part][source.site] = terms{min(known.first, source.Earliest), max(known.last, source.Earliest), max(known.price, source.Price)}
	}
}

// assumedSupply returns the partners' lots for a rough plan. A part that was never called for
// is taken to be free and there at once, so that each way to make a product is tried.
func (st *stage) assumedSupply(r *round) []partnerSource {
	s := st.site
	var assumed []partnerSource
	for i, p := range s.catalog.parts {
		if !st.mayBuy(i) {
			continue
		}
		source := schedule.Source{Name: p.name, Part: i, Earliest: s.grid.Now, Multiple: 1, Demand: schedule.AnyDemand}
		known, called := s.market.terms[i]
		if !called || r.base == nil && len(known) > 0 {
			assumed = append(assumed, partnerSource{Source: source})
			continue
		}
		for _, site := range slices.Sorted(maps.Keys(known)) {
			source.Earliest, source.Price = max(known[site].last, s.grid.Now), known[site].price
			assumed = append(assumed, partnerSource{Source: source, site: site})
		}
	}
	if r.base == nil {
		return assumed
	}
	return append(assumed, st.expedited(r)...)
}

// mayBuy reports whether a part can still be called for from a partner. The workflows downstream have sent their calls.
func (st *stage) mayBuy(part int) bool {
	return slices.ContainsFunc(st.site.catalog.parts[part].buyers, func(m *member) bool { return m.group.rank >= st.plannedBy.rank })
}

// expedited returns the base round's offers for the stage's demands. Those for a late demand come sooner by its lateness.
// Without that, a site would only ever call for the dates that it was offered, and no supplier would try for better.
func (st *stage) expedited(r *round) []partnerSource {
	indices := map[demandKey]int{}
	for i, d := range st.demands {
		indices[d.key] = i
	}
	now := st.site.grid.Now
	var sources []partnerSource
	for _, old := range r.base.stages {
		mostLate := 0
		for _, d := range old.demands {
			mostLate = max(mostLate, d.lateness())
		}
		for _, source := range old.sellers {
			if !st.mayBuy(source.Part) {
				continue
			}
			lateness := mostLate
			if source.Demand != schedule.AnyDemand {
				d := old.demands[source.Demand]
				index, kept := indices[d.key]
				if !kept {
					continue
				}
				source.Demand, lateness = index, d.lateness()
			}
			if !source.started && source.Earliest > now {
				source.Earliest = max(now, source.Earliest-lateness)
			}
			sources = append(sources, source)
		}
	}
	return sources
}

// note keeps what an offer says of its seller.
func (m market) note(seller string, part int, offer supply.Offer) {
	if offer.LotSite != "" {
		m.lotSites[seller] = offer.LotSite
	}
	if offer.Refusal != "" {
		m.refusals[part] = offer.Refusal
	}
}
