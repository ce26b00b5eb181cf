package units

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/unitflow"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// pegging is some awarded units of one order.
type pegging struct {
	link  negotiate.Link
	order string
	supply.Lot
}

// sale is what a link gets for an order.
type sale struct {
	link  negotiate.Link
	order string
	lots  supply.Lots
	cost  float64 // of all that the workflow makes for the order, without parts
	of    int     // how many that is
}

// award keeps the awarded units of a round's plan, makes them as late as they are needed, and orders their parts.
func (c *subproblem) award(round int, links map[string][]negotiate.Link, awards map[negotiate.Link]supply.Award, out *negotiate.Outcome) error {
	st := c.in(round)
	if st == nil || st.shares == nil {
		if slices.ContainsFunc(c.workflows, func(m *workflow) bool { return len(links[m.Name]) > 0 }) {
			return fmt.Errorf("%w: there is none of round %d", negotiate.ErrAward, round)
		}
		return nil
	}
	var requirements []requirement
	var schedules []*unitflow.Schedule
	var units []made
	for _, s := range st.shares {
		requirements, schedules, units = append(requirements, s.requirements...), append(schedules, s.Schedule), append(units, s.units...)
	}
	a := awarding{
		Schedule: c.shop(c.free(round), plain(st.offered), requirements).Adopt(schedules...), requirements: requirements, units: units,
		deadlines: slices.Repeat([]int{unitflow.Never}, len(units)), peggings: make([]*pegging, len(units)),
	}
	for f, m := range c.workflows {
		if err := a.choose(f, links[m.Name], awards); err != nil {
			return err
		}
	}
	final := a.Postponed(a.deadlines)
	c.now, c.sales = st, nil
	st.loads = final.Loads()
	before := len(out.Work)
	c.record(final, a.peggings, out)
	if len(out.Work) > before {
		c.orderParts(final, a.peggings, out.Awards)
		out.Reports = append(out.Reports, c.report(st.shares[0].Report, final))
	}
	return nil
}

type awarding struct {
	*unitflow.Schedule
	requirements []requirement
	units        []made
	deadlines    []int      // by unit; Never if it is not awarded
	peggings     []*pegging // by unit
}

// choose picks a flow's units for the awards: for a customer those of the very dates, for a workflow the cheapest in time.
func (a *awarding) choose(flow int, links []negotiate.Link, awards map[negotiate.Link]supply.Award) error {
	type slot struct {
		link  negotiate.Link
		order string
		at    int
	}
	shop, dated := a.Shop(), map[slot][]int{}
	var pooled []int
	for u := range a.Made() {
		if w := &a.requirements[shop.Demand(u)]; w.Flow == flow && w.Order {
			key := slot{w.link, w.order, a.Delivery(u)}
			dated[key] = append(dated[key], u)
		} else if w.Flow == flow {
			pooled = append(pooled, u)
		}
	}
	var peggings []*pegging
	for _, l := range links {
		for _, share := range awards[l].Orders {
			for _, lot := range share.Lots {
				c, key := &pegging{l, share.Order, lot}, slot{l, share.Order, lot.At}
				units, customer := dated[key]
				if !customer {
					peggings = append(peggings, c)
					continue
				}
				if len(units) < lot.Quantity || lot.Quantity < 0 {
					return fmt.Errorf("%w: %s has too few units for order %s", negotiate.ErrAward, l.Seller, share.Order)
				}
				slices.SortStableFunc(units, func(u, v int) int {
					return cmp.Or(negotiate.CompareBool(a.units[v].started, a.units[u].started), cmp.Compare(a.units[u].price, a.units[v].price))
				})
				for _, u := range units[:lot.Quantity] {
					w := &a.requirements[shop.Demand(u)]
					a.peggings[u], a.deadlines[u] = c, max(lot.At, min(w.Due, w.Latest))
				}
				dated[key] = units[lot.Quantity:]
			}
		}
	}
	return a.choosePooled(pooled, peggings)
}

func (a *awarding) choosePooled(units []int, peggings []*pegging) error {
	slices.SortStableFunc(units, func(u, v int) int { return cmp.Compare(a.Delivery(u), a.Delivery(v)) })
	slices.SortStableFunc(peggings, func(x, y *pegging) int { return cmp.Compare(x.At, y.At) })
	lots, needs := make([]lot, len(units)), make([]unitflow.Need, len(peggings))
	for i, u := range units {
		lots[i] = lot{Lot: unitflow.Lot{At: a.Delivery(u), Quantity: 1, Price: a.units[u].price}, started: a.units[u].started}
	}
	for i, c := range peggings {
		needs[i] = unitflow.Need{At: c.At, Quantity: c.Quantity}
	}
	var chosen []int
	cover(lots, needs, func(_, l, _ int) { chosen = append(chosen, l) })
	slices.Sort(chosen) // First made, first delivered keeps the sequence of the plan.
	for _, c := range peggings {
		if c.Quantity < 0 || len(chosen) < c.Quantity || c.Quantity > 0 && lots[chosen[c.Quantity-1]].At > c.At {
			return fmt.Errorf("%w: %s cannot deliver the units of order %s in time", negotiate.ErrAward, c.link.Seller, c.order)
		}
		for _, l := range chosen[:c.Quantity] {
			a.peggings[units[l]], a.deadlines[units[l]] = c, min(c.At, unitflow.Never/2)
		}
		chosen = chosen[c.Quantity:]
	}
	return nil
}

// orderParts awards the cheapest offered parts that are in time for the final schedule.
func (c *subproblem) orderParts(final *unitflow.Schedule, peggings []*pegging, out map[negotiate.Link]supply.Award) {
	bought := map[negotiate.Link]map[string]supply.Lots{}
	for p, needs := range final.Needs() {
		offered := c.now.offered[p]
		cover(offered, needs, func(n, l, quantity int) {
			pegging := peggings[needs[n].Unit]
			link := negotiate.Link{Buyer: pegging.link.Seller, Seller: c.parts[p].sellers[offered[l].seller]}
			if bought[link] == nil {
				bought[link] = map[string]supply.Lots{}
			}
			bought[link][pegging.order] = negotiate.Put(bought[link][pegging.order], max(needs[n].At, offered[l].At), quantity, offered[l].Price)
		})
	}
	for link, orders := range bought {
		award := supply.Award{Round: c.now.round}
		for _, id := range slices.Sorted(maps.Keys(orders)) {
			award.Orders = append(award.Orders, supply.Share{Order: id, Lots: negotiate.Tidy(orders[id])})
		}
		out[link] = award
	}
}
