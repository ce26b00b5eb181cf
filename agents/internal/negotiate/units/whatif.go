package units

import (
	"cmp"
	"context"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate/whatif"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/unitflow"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// whatIfWork is the work of one trial plan: the rules of thumb, and hardly a search.
const whatIfWork = 2000

// solved is a subproblem's firm requirements in one round, as a [whatif.Problem].
type solved struct {
	*subproblem
	state *state
	firm  share
}

// Problems implements [whatif.Planner].
func (g *Group) Problems(round int) []whatif.Problem {
	var problems []whatif.Problem
	for _, c := range g.subproblems {
		if st := c.in(round); st != nil && len(st.shares) > 0 && len(st.shares[0].units) > 0 {
			problems = append(problems, solved{c, st, st.shares[0]})
		}
	}
	return problems
}

func (s solved) Runs() int {
	runs := 0
	for _, r := range s.firm.requirements {
		runs += r.Quantity * len(s.flows[r.Flow].Routes[0])
	}
	return runs
}

func (s solved) Suppliers() []negotiate.Link {
	var links []negotiate.Link
	for _, part := range s.parts {
		for _, seller := range part.sellers {
			for _, buyer := range part.buyers {
				links = append(links, negotiate.Link{Buyer: buyer.Name, Seller: seller})
			}
		}
	}
	return links
}

// Changes takes the resources by their load for each unit.
func (s solved) Changes() []whatif.Change {
	load := make([]int, len(s.resources))
	var used []int
	for i, spans := range s.firm.Loads()[:len(s.resources)] {
		for _, span := range spans {
			load[i] += (span.To - span.From) * span.Units
		}
		load[i] /= max(s.resources[i].Units, 1)
		used = append(used, i)
	}
	slices.SortStableFunc(used, func(a, b int) int { return cmp.Compare(load[b], load[a]) })
	var changes []whatif.Change
	site, closed := s.workflows[0].Model.Site, 0
	for _, i := range used {
		r := s.resources[i]
		changes = append(changes, whatif.Change{Kind: whatif.AddUnit, Index: i, Name: r.Resource, Owner: r.Site})
		if len(r.capacity.Closed) > 0 {
			changes = append(changes, whatif.Change{Kind: whatif.OpenResource, Index: i, Name: r.Resource, Owner: r.Site})
			closed++
		}
	}
	for i, b := range s.buffers {
		changes = append(changes, whatif.Change{Kind: whatif.WidenBuffer, Index: len(s.resources) + i, Name: b.place.ID, Owner: b.workflow.Model.Name})
	}
	if closed > 0 {
		changes = append(changes, whatif.Change{Kind: whatif.OpenSite, Name: site})
	}
	return changes
}

func (s solved) Plan(ctx context.Context, change whatif.Change, sooner map[string]supply.Remedy) whatif.Dates {
	shop := s.shop(s.relaxed(change), plain(s.supplies(sooner)), s.firm.requirements)
	result := shop.Solve(ctx, unitflow.Search{Work: whatIfWork, From: s.firm.Schedule, Quick: true})
	dates := whatif.Dates{}
	planned, pooled := make([][]int, len(s.flows)), make([][]int, len(s.flows))
	for u := range result.Made() {
		r := &s.firm.requirements[shop.Demand(u)]
		if r.Order {
			sale := whatif.Sale{Link: r.link, Order: r.order}
			dates[sale] = negotiate.Put(dates[sale], result.Delivery(u), 1, 0)
		} else {
			planned[r.Flow] = append(planned[r.Flow], s.firm.units[u].at)
			pooled[r.Flow] = append(pooled[r.Flow], result.Delivery(u))
		}
	}
	for flow, links := range s.state.links {
		slices.Sort(planned[flow])
		slices.Sort(pooled[flow])
		for _, link := range links {
			if offer := s.state.sent[link]; len(pooled[flow]) > 0 && len(s.state.calls[link].Orders) == 0 {
				dates[whatif.Sale{Link: link}] = byRank(slices.Concat(offer.Started, offer.Lots), planned[flow], pooled[flow])
			}
		}
	}
	for sale, lots := range dates {
		dates[sale] = negotiate.Tidy(lots)
	}
	return dates
}

// byRank gives each offered unit the date that the unit of the same rank has in another plan.
func byRank(offered supply.Lots, planned, other []int) supply.Lots {
	var lots supply.Lots
	rank := 0
	for _, lot := range negotiate.Tidy(offered) {
		first, _ := slices.BinarySearch(planned, lot.At)
		rank = max(rank, first)
		for n := 0; n < lot.Quantity && rank < len(other); n++ {
			lots = negotiate.Put(lots, other[rank], 1, 0)
			rank++
		}
	}
	return lots
}

func (s solved) relaxed(change whatif.Change) []unitflow.Capacity {
	capacities := s.free(s.state.round)
	switch change.Kind {
	case whatif.AddUnit:
		capacities[change.Index].Units++
	case whatif.OpenResource:
		capacities[change.Index].Closed = nil
	case whatif.WidenBuffer:
		capacities[change.Index] = unitflow.Capacity{Units: unitflow.Never}
	case whatif.OpenSite:
		for i, r := range s.resources {
			if r.Site == change.Name {
				capacities[i].Closed = nil
			}
		}
	default: // A site of single units has no stock and no purchases.
	}
	return capacities
}

// supplies returns the offered parts, with the dates of the sellers' remedies where those are sooner.
func (s solved) supplies(sooner map[string]supply.Remedy) [][]lot {
	supplies := make([][]lot, len(s.parts))
	for p, part := range s.parts {
		left := make([]supply.Lots, len(part.sellers))
		for i, seller := range part.sellers {
			left[i] = sooner[seller].Lots
		}
		for _, offered := range s.state.offered[p] {
			var dates supply.Lots
			dates, left[offered.seller] = negotiate.Cut(left[offered.seller], offered.Quantity)
			for _, date := range dates {
				moved := offered
				moved.At, moved.Quantity = min(offered.At, max(date.At, 0)), date.Quantity
				supplies[p] = append(supplies[p], moved)
				offered.Quantity -= date.Quantity
			}
			if offered.Quantity > 0 {
				supplies[p] = append(supplies[p], offered)
			}
		}
		sortLots(supplies[p])
	}
	return supplies
}

// Floor leaves out the flows on which work has begun, as those need less than their lead time.
func (s solved) Floor(context.Context) whatif.Dates {
	dates := whatif.Dates{}
	for _, r := range s.firm.requirements {
		if r.Order && len(s.pins[r.Flow]) == 0 {
			dates[whatif.Sale{Link: r.link, Order: r.order}] = supply.Lots{{At: s.site.grid.Now + s.flows[r.Flow].LeadTime(), Quantity: r.Quantity}}
		}
	}
	return dates
}
