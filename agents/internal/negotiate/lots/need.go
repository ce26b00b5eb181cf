package lots

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/grid"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/routing"
	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/schedule"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

const (
	// leastDelayCost keeps a supplier from taking its time over a need whose order has no penalty.
	leastDelayCost = 1e-6
	// overdueFactor raises the cost of a delay for an order that would pass its latest date.
	overdueFactor = 100
)

// need is a quantity of a part that one demand wants from other sites.
type need struct {
	id       string
	demand   *demand
	part     int
	quantity int
	due      int
	loss     float64 // for each unit and period of delay
	buyer    *member
	site     string // that is called for it; empty is all
}

// needs reads from a rough plan what it wants from partners, and by when at the latest.
func (st *stage) needs(r *round) []*need {
	type key struct {
		demand, part int
		site         string
	}
	var needs []*need
	byKey := map[key]*need{}
	jobs := rules.JobsByDemand(st.problem, st.solution)
	add := func(k key, quantity, due int) {
		n := byKey[k]
		if n == nil {
			d := st.demands[k.demand]
			n = &need{id: st.needID(d, k.part), demand: d, part: k.part, due: due, buyer: st.buyerOf(jobs[k.demand], k.part), site: k.site}
			byKey[k] = n
			needs = append(needs, n)
		}
		n.quantity += quantity
		n.due = min(n.due, due)
	}
	dates := st.needDates(r)
	for i, p := range st.solution.Purchases {
		if source := st.partnerOf(p.Source); source != nil {
			add(key{p.Demand, source.Part, source.site}, wholeUnits(p.Quantity), dates[i])
		}
	}
	if r.base == nil {
		// Only a supplier knows whether it has begun, so it is asked for all that it had under contract.
		st.eachBought(func(demand, part, quantity int) {
			if k := (key{demand, part, ""}); byKey[k] == nil {
				add(k, quantity, st.demands[demand].Due)
			}
		})
	}
	for _, n := range needs {
		n.loss = n.demand.delayCost(r) / float64(max(n.quantity, 1))
	}
	return slices.DeleteFunc(needs, func(n *need) bool { return n.quantity <= 0 })
}

func (st *stage) eachBought(visit func(demand, part, quantity int)) {
	c := st.site.catalog
	for _, g := range st.site.groups {
		for _, m := range g.members {
			for _, work := range m.Frozen {
				for _, name := range slices.Sorted(maps.Keys(work.Bought)) {
					part, used := c.partIndex[name]
					if d := st.demandFor(work.Order, part); used && d >= 0 && len(c.parts[part].buyers) > 0 {
						visit(d, part, work.Bought[name])
					}
				}
			}
		}
	}
}

// needID is the same in every round, and tells the need from those of all other buyers.
func (st *stage) needID(d *demand, part int) string {
	const digestBytes = 8
	digest := sha256.Sum256(fmt.Appendf(nil, "%q %d %q %q %d %d", st.site.Name, d.key.kind, d.key.buyer, d.key.id, d.Part, part))
	return hex.EncodeToString(digest[:digestBytes])
}

// buyerOf returns the workflow that calls for a part: one whose job takes it, or else any that could.
func (st *stage) buyerOf(jobs []*schedule.Job, part int) *member {
	c := st.site.catalog
	for _, job := range jobs {
		if m := c.origins[job.Route].member; c.takes(job.Route, part) && slices.Contains(c.parts[part].buyers, m) {
			return m
		}
	}
	return c.parts[part].buyers[len(c.parts[part].buyers)-1]
}

// delayCost returns what a period's delay of all the demand's units would cost.
func (d *demand) delayCost(r *round) float64 {
	cost := max(d.Late, leastDelayCost) * float64(d.Quantity)
	if lots := d.deliveries(); r.base != nil && len(lots) > 0 && lots[len(lots)-1].At >= d.Latest {
		return overdueFactor * max(cost, 1)
	}
	return cost
}

// addTo puts the need in a call in both forms, unless the seller is known to plan whole lots.
func (n *need) addTo(call supply.Call, takesLots bool) supply.Call {
	call.Needs = append(call.Needs, supply.Order{
		ID: n.id, For: n.demand.Order, Quantity: n.quantity, Due: n.due, Latest: grid.Horizon, Late: n.loss, Priority: n.demand.Priority,
	})
	if !takesLots {
		call.Wanted = append(call.Wanted, supply.Lot{At: n.due, Quantity: n.quantity, Price: n.loss})
	}
	return call
}

// offeredSupply returns what partners have offered for the stage's needs.
func (st *stage) offeredSupply(r *round) []partnerSource {
	s := st.site
	indices := map[demandKey]int{}
	for i, d := range st.demands {
		indices[d.key] = i
	}
	var own []*need
	wanted := map[negotiate.Link]int{}
	for _, n := range r.needs {
		if _, ours := indices[n.demand.key]; ours {
			own = append(own, n)
			for _, seller := range s.sellersFor(n) {
				wanted[negotiate.Link{Buyer: n.buyer.Name, Seller: seller}] += n.quantity
			}
		}
	}
	type needAt struct{ site, id string }
	byID := map[needAt]*need{}
	for _, n := range own {
		byID[needAt{n.site, n.id}] = n
	}
	var sources []partnerSource
	for _, link := range negotiate.SortedLinks(wanted) {
		offer := r.offers[link]
		source := partnerSource{seller: link.Seller, site: s.market.sellerSite(link.Seller), cause: offer.Cause}
		source.Source = schedule.Source{Name: link.Seller, Part: s.partOf(link), Multiple: 1, Demand: schedule.AnyDemand}
		if offer.LotSite == "" {
			sources = append(sources, source.pooled(&offer, wanted[link])...)
			r.offers[link] = offer
			continue
		}
		for _, share := range offer.Orders {
			n := cmp.Or(byID[needAt{source.site, share.Order}], byID[needAt{"", share.Order}])
			if n == nil {
				continue
			}
			if len(share.Lots)+len(share.Started) == 0 && share.Cause != nil {
				s.market.refusals[n.part] = share.Cause.Text
			}
			source.Demand, source.cause = indices[n.demand.key], share.Cause
			sources = append(sources, source.of(share.Started, true)...)
			sources = append(sources, source.of(share.Lots, false)...)
		}
	}
	s.market.learn(own, sources)
	return sources
}

// pooled takes so many units out of an offer that any demand may use. The rest is left for other stages.
func (source partnerSource) pooled(offer *supply.Offer, units int) []partnerSource {
	started, startedLeft := negotiate.Cut(offer.Started, units)
	fresh, freshLeft := negotiate.Cut(offer.Lots, units-started.Quantity())
	offer.Started, offer.Lots = startedLeft, freshLeft
	for i := range started {
		started[i].Price = 0 // They are paid for either way.
	}
	return slices.Concat(source.of(started, true), source.of(fresh, false))
}

// of returns the source once for each lot.
func (source partnerSource) of(lots supply.Lots, started bool) []partnerSource {
	var sources []partnerSource
	for _, lot := range lots {
		if lot.Quantity > 0 && lot.At < grid.Horizon {
			source.Earliest, source.Limit, source.Price = max(lot.At, 0), float64(lot.Quantity), routing.Rate(lot.Price)
			source.started = started
			sources = append(sources, source)
		}
	}
	return sources
}

// sellersFor returns the workflows of other sites that are called for a need.
func (s *Site) sellersFor(n *need) []string {
	sellers := slices.Clone(n.buyer.partners[s.catalog.parts[n.part].name])
	return slices.DeleteFunc(sellers, func(seller string) bool { return n.site != "" && s.market.sellerSite(seller) != n.site })
}

// partOf returns the part that one of the site's workflows buys over a link to another site, or -1.
func (s *Site) partOf(link negotiate.Link) int {
	if buyer := s.members[link.Buyer]; buyer != nil {
		for name, sellers := range buyer.partners {
			if part, used := s.catalog.partIndex[name]; used && slices.Contains(sellers, link.Seller) {
				return part
			}
		}
	}
	return -1
}

// needDates returns by when each purchase of a rough plan is called for. The plan's own latest date
// rests on a sequence that could be another, and would hurry the suppliers for nothing. So early
// rounds go some way towards the date that a demand would need with the site to itself.
func (st *stage) needDates(r *round) []int {
	const firstLeeway, decay = 0.7, 0.6
	leeway := firstLeeway * math.Pow(decay, float64(r.depth))
	if st.calledFor() == 1 {
		leeway = 0
	}
	alone := rules.Postpone(withoutLimits(st.problem), st.solution).Purchases
	dates := make([]int, len(alone))
	for i, p := range rules.Postpone(st.problem, st.solution).Purchases {
		dates[i] = p.Arrives + int(leeway*float64(max(0, alone[i].Arrives-p.Arrives)))
	}
	return dates
}

// withoutLimits returns a problem in which no run waits for a resource that is open.
func withoutLimits(p *schedule.Problem) *schedule.Problem {
	relaxed := *p
	relaxed.Resources = make([]schedule.Resource, len(p.Resources))
	for i, r := range p.Resources {
		relaxed.Resources[i] = schedule.Resource{Name: r.Name, Units: schedule.Never, Closed: r.Closed}
	}
	return &relaxed
}
