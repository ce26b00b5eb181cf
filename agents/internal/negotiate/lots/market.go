package lots

import (
	"cmp"
	"maps"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/schedule"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// expediteFactors say, round after round, how much sooner than last offered the parts are assumed to come.
// Each is a share of the mean time by which the offers missed their calls.
var expediteFactors = []float64{0.5, 0.25, 0.75, 0.12}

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
		if len(p.buyers) == 0 {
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

// expedited returns the base round's offers for the stage's demands, somewhat sooner.
func (st *stage) expedited(r *round) []partnerSource {
	indices := map[demandKey]int{}
	for i, d := range st.demands {
		indices[d.key] = i
	}
	factor := expediteFactors[r.number%len(expediteFactors)]
	delay := r.base.meanDelay()
	var sources []partnerSource
	for _, old := range r.base.stages {
		for _, source := range old.sellers {
			if source.Demand != schedule.AnyDemand {
				index, kept := indices[old.demands[source.Demand].key]
				if !kept {
					continue
				}
				source.Demand = index
			}
			if now := st.site.grid.Now; !source.started && source.Earliest > now {
				room := float64(source.Earliest - now)
				source.Earliest -= int(factor*min(room, cmp.Or(delay, room/2)) + 0.5)
			}
			sources = append(sources, source)
		}
	}
	return sources
}

// meanDelay returns by how many periods the late offers of a round missed their calls.
func (r *round) meanDelay() float64 {
	sum, late := 0, 0
	for _, n := range r.needs {
		if n.offeredBy > n.due {
			sum += n.offeredBy - n.due
			late++
		}
	}
	return float64(sum) / float64(max(late, 1))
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
