package customer

import (
	"cmp"
	"slices"
)

// fromOneSource keeps the lots of the best source. That is one site that plans whole lots,
// or all sellers of single units together. A part of a lot would cost more than its share of
// the price, and leave units that were made for the order undelivered. The lots come best first.
func (ch *choice) fromOneSource(o *order, lots []offeredLot) []offeredLot {
	type source struct {
		site                      string
		missing, overdue, started int
		cost                      float64
	}
	siteOf := func(l offeredLot) string { return ch.offers[o.sellers[l.seller]].LotSite }
	var sources []source
	for _, l := range lots {
		at := slices.IndexFunc(sources, func(s source) bool { return s.site == siteOf(l) })
		if at < 0 {
			at = len(sources)
			sources = append(sources, source{site: siteOf(l), missing: o.Quantity})
		}
		s := &sources[at]
		units := min(l.Quantity, s.missing)
		s.missing -= units
		s.overdue += units * max(l.At-o.latest, 0)
		s.cost += float64(units) * (l.Price + o.Penalty.For(l.At-o.due))
		if l.started {
			s.started += units
		}
	}
	if len(sources) < 2 {
		return lots
	}
	best := slices.MinFunc(sources, func(a, b source) int {
		return cmp.Or(a.missing-b.missing, a.overdue-b.overdue, b.started-a.started, cmp.Compare(a.cost, b.cost))
	})
	return slices.DeleteFunc(lots, func(l offeredLot) bool { return siteOf(l) != best.site })
}

// sourceOf returns the site that an order's whole lots are taken from, which is empty for single units.
func (ch *choice) sourceOf(o *order) string {
	if len(ch.taken[o]) == 0 {
		return ""
	}
	return ch.offers[o.sellers[ch.taken[o][0].seller]].LotSite
}

// leavesLot reports whether a site has planned a whole lot for an order that goes to another.
func (ch *choice) leavesLot(o *order) bool {
	return slices.ContainsFunc(o.sellers, func(seller string) bool {
		site, share := ch.offers[seller].LotSite, ch.shares[sale{seller, o.ID}]
		return site != "" && site != ch.sourceOf(o) && len(share.Lots)+len(share.Started) > 0
	})
}

// close ends the rounds with one that called each site for just what it had won. The best round's
// offers may have counted on the surplus of lots that went elsewhere, so these are the true ones.
func (c *Customer) close(latest *choice) {
	c.closing, c.done = false, true
	if len(latest.missed) == 0 {
		c.best = latest
	}
	c.inquire(c.open(), len(c.open()) > 1)
}
