package lots

import (
	"math"
	"slices"
	"strconv"

	"github.com/nephrite-agents/nephrite/agents/internal/balance"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// An order that buys or makes a whole lot leaves the rest in stock, and later orders count on that.
// So when it is planned again, each such quantity becomes a demand beside its own, whose latest date
// is when the other order needs it. The units are never delivered: they stay in stock, at the replaced order's cost.

// reserveOwed meets what is owed from the frozen jobs that have no run left to plan. A job's own demand would take those units first.
func (s *Site) reserveOwed() {
	s.Owed = slices.Clone(s.Owed)
	for _, frozen := range s.frozen {
		part := s.catalog.routes[frozen.Route].Part
		yield := s.yieldBefore(frozen, schedule.Never)
		if yield < frozen.Quantity-frozen.Scrap {
			continue
		}
		for i := range s.Owed {
			if owed := &s.Owed[i]; owed.Part == s.catalog.parts[part].name {
				units := min(max(wholeUnits(owed.Quantity), 0), yield-frozen.reserved)
				owed.Quantity -= float64(units)
				frozen.reserved += units
			}
		}
		frozen.Scrap += frozen.reserved
	}
	s.Owed = slices.DeleteFunc(s.Owed, func(owed model.Stock) bool { return owed.Quantity <= balance.Tolerance })
}

func wholeUnits(quantity float64) int { return int(math.Ceil(quantity - balance.Tolerance)) }

// withReserved returns a demand's job with all that it really yields.
func (s *Site) withReserved(job *schedule.Job, d *demand) *schedule.Job {
	for _, frozen := range s.frozen {
		sameRun := func(run schedule.Run) bool { return sameSlot(&run, &frozen.Runs[0]) }
		if frozen.reserved > 0 && frozen.Route == job.Route && frozen.Scrap == job.Scrap && d.isFor(frozen.order) && slices.ContainsFunc(job.Runs, sameRun) {
			whole := *job
			whole.Scrap -= frozen.reserved
			return &whole
		}
	}
	return job
}

// owedDemands returns a demand for each owed quantity that goes with one of a group's demands, and with none downstream.
func (g *group) owedDemands(hosts []*demand) (owed []*demand) {
	s := g.site
	for i, stock := range s.Owed {
		part, used := s.catalog.partIndex[stock.Part]
		key := demandKey{kind: owedStock, id: strconv.Itoa(i), part: part}
		at := slices.IndexFunc(hosts, func(d *demand) bool { return s.mayOwe(d, part) })
		if !used || at < 0 || g.round.hasDemand(key) {
			continue
		}
		host := hosts[at]
		due := max(s.grid.Floor(stock.Available), s.grid.Now)
		quantity := wholeUnits(stock.Quantity)
		owed = append(owed, &demand{
			Demand: schedule.Demand{Order: host.Order, Part: part, Quantity: quantity, Due: due, Latest: due, Complete: true, Priority: host.Priority},
			key:    key, group: g, calledQuantity: quantity, firm: quantity, sole: host.sole, host: host, roundedUp: float64(quantity) - stock.Quantity,
		})
	}
	return owed
}

// mayOwe reports whether a demand is for an order that the site has had work for, and can have a surplus of the part.
func (s *Site) mayOwe(d *demand, part int) bool {
	replaces := func(seller string) bool {
		return slices.ContainsFunc(s.members[seller].Frozen, func(work negotiate.FrozenWork) bool { return d.isFor(work.Order) })
	}
	return slices.ContainsFunc(d.sellers, replaces) && slices.Contains(s.catalog.reach(d.Part), part)
}

func (r *round) hasDemand(key demandKey) bool {
	for _, demands := range r.demands {
		if slices.ContainsFunc(demands, func(d *demand) bool { return d.key == key }) {
			return true
		}
	}
	return false
}

// payer returns the demand whose buyer pays for this one's work.
func (d *demand) payer() *demand {
	if d.host != nil {
		return d.host
	}
	return d
}

// calledFor counts the stage's demands that a buyer has called for.
func (st *stage) calledFor() (count int) {
	for _, d := range st.demands {
		if d.host == nil {
			count++
		}
	}
	return count
}

// costOf returns what a demand costs together with the stock that it owes.
func (st *stage) costOf(payer *demand, score rules.Score) (cost float64) {
	for _, d := range st.demands {
		if d.payer() == payer {
			cost += score.Demands[d.index].Cost
		}
	}
	return cost
}
