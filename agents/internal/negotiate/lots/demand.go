package lots

import (
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/grid"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/routing"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/schedule"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// demandKind says who has called for a demand, and how.
type demandKind int

const (
	customerOrder demandKind = iota
	partnerNeed              // of a site that plans whole lots
	pooledNeed               // all that a workflow wants, if it tells no order from another
	owedStock                // what other orders take from a replaced order's surplus
)

// demandKey tells a demand from the others, and is the same in every round.
type demandKey struct {
	kind  demandKind
	buyer string
	id    string
	part  int
}

// demand is what a buyer from outside the site has called for.
type demand struct {
	schedule.Demand
	key     demandKey
	group   *group
	sellers []string // the workflows that were called for it
	// calledQuantity stays as it is when an award cuts the demand down.
	calledQuantity int
	// delivered are the units that have left under the contract that is being replaced.
	delivered supply.Lots
	// firm is how many of its units the buyer means to take from this site.
	firm int
	sole bool // it has no rival, so what is offered will be awarded
	// host is the demand that owed stock goes with, and roundedUp what its whole units are more than is owed.
	host      *demand
	roundedUp float64

	stage     *stage
	index     int                    // in its stage
	offered   map[string]supply.Lots // by seller
	unclaimed map[string]supply.Lots // likewise
	claims    []claim
}

// demandsOf reads the calls to a group. The routes of one product get the same call, which counts once.
func (g *group) demandsOf(calls map[negotiate.Link]supply.Call) []*demand {
	var demands []*demand
	byKey := map[demandKey]*demand{}
	firstRound := true
	for _, link := range negotiate.SortedLinks(calls) {
		seller := g.site.members[link.Seller]
		if seller == nil || seller.group != g || g.site.members[link.Buyer] != nil {
			continue
		}
		call := calls[link]
		firstRound = firstRound && call.Base == 0
		add := func(kind demandKind, o supply.Order) {
			key := demandKey{kind, link.Buyer, o.ID, g.site.catalog.partIndex[seller.Model.Product]}
			d := byKey[key]
			if d == nil {
				d = &demand{Demand: termsOf(o, key.part), key: key, group: g, sole: kind == customerOrder && o.Sole}
				d.calledQuantity = d.Quantity
				if kind == customerOrder {
					d.Order = o.ID
				}
				byKey[key] = d
				demands = append(demands, d)
			}
			d.sellers = append(d.sellers, link.Seller)
			d.firm += o.Quantity
		}
		for _, o := range call.Orders {
			add(customerOrder, o)
		}
		for _, need := range call.Needs {
			add(partnerNeed, need)
		}
		if len(call.Needs) == 0 && len(call.Wanted)+len(call.Reserve) > 0 {
			add(pooledNeed, pool(call))
		}
	}
	g.site.noteDelivered(demands)
	// What is only wanted in reserve would keep resources from firm demands. It is planned once, so that the buyer can compare.
	return slices.DeleteFunc(demands, func(d *demand) bool { return d.Quantity == 0 || d.firm <= 0 && !firstRound })
}

// termsOf keeps a partner's figures within what can be planned.
func termsOf(o supply.Order, part int) schedule.Demand {
	const mostUnits = 1000 * model.MaxQuantity
	d := schedule.Demand{
		Order: o.For, Part: part, Quantity: min(max(o.Quantity, 0), mostUnits) + min(max(o.Reserve, 0), mostUnits),
		Due: grid.Clamp(o.Due), Latest: grid.Clamp(o.Latest), Early: routing.Rate(o.Early), Late: routing.Rate(o.Late),
		Flat: o.Flat, Complete: o.Complete, Priority: o.Priority,
	}
	if d.Latest == grid.Horizon {
		d.Latest = schedule.Never
	}
	return d
}

// pool makes one lot of all that a call wants, due with its first unit.
func pool(call supply.Call) supply.Order {
	all := slices.Concat(call.Wanted, call.Reserve)
	first := slices.MinFunc(all, func(a, b supply.Lot) int { return a.At - b.At })
	return supply.Order{
		Quantity: call.Wanted.Quantity(), Reserve: call.Reserve.Quantity(), Due: first.At, Latest: grid.Horizon,
		Late: max(all.Total()/float64(max(all.Quantity(), 1)), leastDelayCost),
	}
}

// isFor reports whether the demand may be an order's. A need that names no order may be any order's.
func (d *demand) isFor(order string) bool { return d.Order == order || d.Order == "" }

// planned returns when the demand's units leave in its stage's solution.
func (d *demand) planned() supply.Lots { return d.stage.deliveries[d.index] }

// deliveries is [demand.planned] with the true dates of the units that have left already. A solver takes nothing from stock in the past.
func (d *demand) deliveries() supply.Lots {
	rest := d.planned()
	if len(d.delivered) == 0 {
		return rest
	}
	var lots supply.Lots
	for _, past := range d.delivered {
		var same supply.Lots
		same, rest = negotiate.Cut(rest, past.Quantity)
		for _, lot := range same {
			lots = append(lots, supply.Lot{At: min(lot.At, past.At), Quantity: lot.Quantity})
		}
	}
	return negotiate.Tidy(append(lots, rest...))
}

// limitDelivered stops counting those units as delivered that the solution has waiting for new supply.
func (d *demand) limitDelivered() {
	by := max(d.stage.site.grid.Now, d.Due)
	inTime := slices.DeleteFunc(slices.Clone(d.planned()), func(lot supply.Lot) bool { return lot.At > by })
	d.delivered, _ = negotiate.Cut(d.delivered, inTime.Quantity())
}

// lateness returns by how many periods the demand's last unit misses its date.
func (d *demand) lateness() int {
	lots := d.deliveries()
	if len(lots) == 0 {
		return 0
	}
	return max(0, lots[len(lots)-1].At-min(d.Due, d.Latest))
}
