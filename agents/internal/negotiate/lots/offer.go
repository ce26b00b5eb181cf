package lots

import (
	"context"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/schedule"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// offers answers each of the round's calls. A demand is offered by the workflows that make it.
func (g *group) offers(ctx context.Context) (map[negotiate.Link]supply.Offer, error) {
	s, r := g.site, g.round
	common := supply.Offer{Round: r.number, LotSite: s.Name, Final: true, Searches: 1}
	demands := r.demands[g]
	out := map[negotiate.Link]supply.Offer{}
	if len(demands) == 0 {
		for link := range g.calls {
			out[link] = common
		}
		return out, nil
	}
	st := demands[0].stage
	score := rules.Evaluate(st.problem, st.solution)
	jobs := rules.JobsByDemand(st.problem, st.solution)
	causes := st.newExplainer()
	common.Final = st.final
	common.Optimal = len(r.needs) == 0 && len(r.stages) == 1 && st.isProven(score)
	for link := range g.calls {
		out[link] = common
	}
	for _, d := range demands {
		if d.host != nil {
			continue
		}
		d.divide(jobs[d.index], st.costOf(d, score)/float64(d.Quantity))
		explained, err := causes.explain(ctx, d)
		if err != nil {
			return nil, err
		}
		for i, seller := range d.sellers {
			share := supply.Share{Order: d.key.id}
			if i == 0 || len(d.offered[seller]) > 0 {
				share.Cause = explained.cause
			}
			if i == 0 {
				share.Alone = explained.alone
			}
			if st.hasBegun(d) {
				share.Started = d.offered[seller]
			} else {
				share.Lots = d.offered[seller]
			}
			link := negotiate.Link{Buyer: d.key.buyer, Seller: seller}
			out[link] = d.addTo(out[link], share)
		}
	}
	return out, nil
}

// addTo puts a demand's share into an offer, also in the form that a buyer of single units reads.
func (d *demand) addTo(offer supply.Offer, share supply.Share) supply.Offer {
	lots := slices.Concat(share.Started, share.Lots)
	if offer.Cause == nil {
		offer.Cause = share.Cause
	}
	if d.key.kind == pooledNeed {
		offer.Lots, offer.Started = share.Lots, share.Started
		if len(d.deliveries()) == 0 && share.Cause != nil {
			offer.Refusal = share.Cause.Text
		}
		return offer
	}
	if d.key.kind == customerOrder && lots.Quantity() > offer.Lots.Quantity() {
		offer.Lots = lots // The first release takes these for the soonest that any order can have.
	}
	if len(lots)+len(share.Alone) > 0 || share.Cause != nil {
		offer.Orders = append(offer.Orders, share)
	}
	return offer
}

// divide shares a demand's deliveries among the workflows with a job for it. What comes from stock goes with the last.
func (d *demand) divide(jobs []*schedule.Job, unitPrice float64) {
	c := d.stage.site.catalog
	made := map[string]int{}
	var makers []string
	for _, job := range jobs {
		if name := c.origins[job.Route].Name; slices.Contains(d.sellers, name) {
			if made[name] == 0 {
				makers = append(makers, name)
			}
			made[name] += job.Quantity
		}
	}
	if len(makers) == 0 {
		makers = d.sellers[:1]
	}
	left := slices.Clone(d.deliveries())
	for i := range left {
		left[i].Price = unitPrice
	}
	d.offered = map[string]supply.Lots{}
	for i, maker := range makers {
		// Each keeps a unit to sell, since a workflow without an award cannot hold its runs.
		units := left.Quantity() - (len(makers) - i - 1)
		if i+1 < len(makers) {
			units = min(units, made[maker])
		}
		d.offered[maker], left = negotiate.Cut(left, units)
	}
}

func (st *stage) hasBegun(d *demand) bool {
	return len(d.delivered) > 0 || slices.ContainsFunc(st.problem.Frozen, func(job schedule.Job) bool { return job.Demand == d.index }) ||
		slices.ContainsFunc(st.problem.Placed, func(p schedule.Purchase) bool { return p.Demand == d.index })
}

func (st *stage) isProven(score rules.Score) bool {
	return score.LeftOut == 0 && score.Overdue == 0 && len(score.Levels) <= 1 && rules.CompareAmounts(score.Total(), st.solution.Report.Bound) <= 0
}

// isFinal reports whether another round would bring nothing better.
func (st *stage) isFinal(r *round) bool {
	s := st.site
	contended := len(s.taken) > 0 || len(r.demands) > 1 && len(st.demands) < r.demandCount()
	for _, d := range st.demands {
		// Other dates change nothing for a need that has the site to itself.
		contended = contended || d.firm < d.Quantity || d.isNeed() && st.calledFor() > 1
	}
	if contended || st.hasUntriedSupply() {
		return false
	}
	sellersFinal := true
	for _, offer := range r.offers {
		sellersFinal = sellersFinal && (offer.Final || offer.Refusal != "")
	}
	if len(r.needs) == 0 || sellersFinal && st.calledFor() == 1 {
		return true
	}
	score := rules.Evaluate(st.problem, st.solution)
	return !slices.ContainsFunc(score.Demands, func(d rules.DemandScore) bool { return d.LeftOut || d.Overdue > 0 || d.Penalty > 0 })
}

func (r *round) demandCount() int {
	count := 0
	for _, demands := range r.demands {
		count += len(demands)
	}
	return count
}

// hasUntriedSupply reports whether the site has a choice of where its partners' parts come from, or whether to need them.
// One round cannot settle that, since each offer depends on what else its seller was asked for.
func (st *stage) hasUntriedSupply() bool {
	s := st.site
	buys, chooses := false, false
	for i, p := range s.catalog.parts {
		bought := len(p.buyers) > 0
		buys = buys || bought
		chooses = chooses || len(p.routes) > 1 || len(p.routes) > 0 && p.supplied
		chooses = chooses || bought && (len(s.market.terms[i]) > 1 || len(p.routes) > 0 || p.supplied)
	}
	return buys && chooses
}
