package whatif

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// mostPassedOn is how many remedies a workflow gets from one problem, as it must try each. A customer gets all.
const mostPassedOn = 8

const allAtOnce = "the parts from all suppliers at once"

// series is the trials of one problem.
type series struct {
	*group
	problem Problem
	past    *messages
	answers map[negotiate.Link]supply.Offer // the suppliers', with their remedies
}

// candidate is one change with all that it affects: the site itself, some sellers, or both.
type candidate struct {
	own    Change
	sooner map[string]supply.Remedy // by seller
	// link is the first on which a seller has named it.
	link negotiate.Link

	dates Dates // of the sales that it moves
	gain  int
}

// run makes up to so many trials, and returns what helps by link.
func (s *series) run(ctx context.Context, trials int) map[negotiate.Link][]supply.Remedy {
	control := s.problem.Plan(ctx, Change{}, nil)
	forCustomer := false
	for sale := range control {
		forCustomer = forCustomer || len(s.calls[sale.Link].Orders) > 0
	}
	offered := s.offered()
	candidates := s.candidates(forCustomer)
	var helpful []*candidate
	for _, c := range candidates[:min(len(candidates), trials)] {
		if ctx.Err() != nil {
			return nil
		}
		c.compare(offered, control, s.problem.Plan(ctx, c.own, c.sooner))
		if c.gain > 0 {
			helpful = append(helpful, c)
		}
	}
	slices.SortStableFunc(helpful, func(a, b *candidate) int { return b.gain - a.gain })
	remedies := map[negotiate.Link][]supply.Remedy{}
	for rank, c := range helpful {
		for link, dated := range byLink(c.dates) {
			if rank < mostPassedOn || len(s.calls[link].Orders) > 0 {
				remedy := s.words(c, link)
				remedy.Lots, remedy.Orders = dated.Lots, dated.Orders
				remedies[link] = append(remedies[link], remedy)
			}
		}
	}
	if forCustomer {
		for link, floor := range byLink(s.problem.Floor(ctx)) {
			if w, own := s.workflows[link.Seller]; own {
				floor.Cause = supply.Cause{Kind: supply.CauseLeadTime, Subject: w.Model.Name}
				remedies[link] = append(remedies[link], floor)
			}
		}
	}
	return remedies
}

// offered returns the dates that the group has offered in the explained round.
func (s *series) offered() Dates {
	dates := Dates{}
	for link := range s.calls {
		offer := s.past.sent[link]
		dates[Sale{Link: link}] = negotiate.Tidy(slices.Concat(offer.Started, offer.Lots))
		for _, share := range offer.Orders {
			dates[Sale{link, share.Order}] = negotiate.Tidy(slices.Concat(share.Started, share.Lots))
		}
	}
	return dates
}

// candidates returns the site's own changes and its suppliers' in turn, so that a small budget reaches both.
func (s *series) candidates(forCustomer bool) []*candidate {
	byChange := map[string]*candidate{}
	var own, upstream []*candidate
	for _, change := range s.problem.Changes() {
		c := &candidate{own: change, sooner: map[string]supply.Remedy{}}
		if name := change.remedy("").Change; byChange[name] == nil {
			byChange[name] = c
			own = append(own, c)
		}
	}
	links := s.problem.Suppliers()
	for _, link := range links {
		remedies := s.answers[link].Remedies
		remedies = slices.Clip(remedies[:min(len(remedies), mostPassedOn)])
		if forCustomer {
			remedies = append(remedies, s.atOnce(link))
		}
		// Where several sellers are equally late, no one of them helps alone.
		if forCustomer && len(links) > 1 {
			all := s.atOnce(link)
			all.Change, all.Breadth = allAtOnce, 2
			remedies = append(remedies, all)
		}
		for _, remedy := range remedies {
			c := byChange[remedy.Change]
			if c == nil {
				c = &candidate{link: link, sooner: map[string]supply.Remedy{}}
				byChange[remedy.Change] = c
				upstream = append(upstream, c)
			}
			other := c.sooner[link.Seller]
			remedy.Lots = negotiate.Tidy(slices.Concat(other.Lots, remedy.Lots))
			remedy.Orders = slices.Concat(other.Orders, remedy.Orders)
			c.sooner[link.Seller] = remedy
		}
	}
	var all []*candidate
	for i := range max(len(own), len(upstream)) {
		for _, list := range [][]*candidate{own, upstream} {
			if i < len(list) {
				all = append(all, list[i])
			}
		}
	}
	return all
}

// atOnce is the remedy that needs no word from the seller: all that it has offered is there from the start.
func (s *series) atOnce(link negotiate.Link) supply.Remedy {
	offer := s.past.received[link]
	remedy := supply.Remedy{Change: atOnce(s.past.calls[link].Part, link.Seller), Breadth: 1}
	remedy.Lots = supply.Lots{{Quantity: offer.Started.Quantity() + offer.Lots.Quantity()}}
	for _, share := range offer.Orders {
		remedy.Orders = append(remedy.Orders, supply.Share{Order: share.Order, Lots: supply.Lots{{Quantity: share.Started.Quantity() + share.Lots.Quantity()}}})
	}
	// The cause of an offer for several needs is that of just one.
	if offer.Cause != nil && len(offer.Orders) <= 1 {
		remedy.Cause = *offer.Cause
	}
	return remedy
}

// words names a candidate to the buyer on a link.
func (s *series) words(c *candidate, link negotiate.Link) supply.Remedy {
	workflow := s.workflows[link.Seller].Model.Name
	if c.own.Kind != None {
		return c.own.remedy(workflow)
	}
	theirs := c.sooner[c.link.Seller]
	if theirs.Change == allAtOnce {
		cause := supply.Cause{Kind: supply.CauseSupplier, Text: "workflow " + workflow + " waits for parts from several suppliers"}
		return supply.Remedy{Change: allAtOnce, Breadth: theirs.Breadth, Cause: cause}
	}
	root := &theirs.Cause
	if root.Text == "" {
		root = nil
	}
	return supply.Remedy{Change: theirs.Change, Breadth: theirs.Breadth, Cause: Waiting(workflow, s.past.calls[c.link].Part, c.link.Seller, root)}
}

// compare moves the offered dates by what the trial gains over the control.
func (c *candidate) compare(offered, control, trial Dates) {
	c.dates = Dates{}
	for sale, lots := range trial {
		was := offered[sale]
		moved := shift(was, control[sale], lots)
		if len(moved) == 0 || sale.Order != "" && slices.Equal(moved, was) {
			continue
		}
		c.dates[sale] = moved
		c.gain += max(0, was[len(was)-1].At-moved[len(moved)-1].At)
	}
}

// shift brings each offered unit forward by as much as the trial has it before
// the control, but not to before the trial. Units beyond the trial's stay.
func shift(offered, control, trial supply.Lots) supply.Lots {
	var moved supply.Lots
	before, after := cursor{lots: control}, cursor{lots: trial}
	for _, lot := range offered {
		for lot.Quantity > 0 {
			units, at := min(lot.Quantity, before.left(), after.left()), lot.At
			if units <= 0 {
				units = lot.Quantity
			} else {
				was, is := before.take(units), after.take(units)
				at = min(at, max(is, at-was+is))
			}
			moved = negotiate.Put(moved, at, units, lot.Price)
			lot.Quantity -= units
		}
	}
	return negotiate.Tidy(moved)
}

// cursor walks through the units of some lots.
type cursor struct {
	lots  supply.Lots
	taken int // of the first lot
}

// left returns how many units remain in the lot at hand.
func (c *cursor) left() int {
	if len(c.lots) == 0 {
		return 0
	}
	return c.lots[0].Quantity - c.taken
}

// take passes over some units of the lot at hand, and returns their date.
func (c *cursor) take(units int) int {
	at := c.lots[0].At
	c.taken += units
	if c.left() == 0 {
		c.lots, c.taken = c.lots[1:], 0
	}
	return at
}

// byLink returns dates in the form of a remedy for each link.
func byLink(dates Dates) map[negotiate.Link]supply.Remedy {
	remedies := map[negotiate.Link]supply.Remedy{}
	for _, sale := range slices.SortedFunc(maps.Keys(dates), func(a, b Sale) int { return cmp.Compare(a.Order, b.Order) }) {
		remedy := remedies[sale.Link]
		if sale.Order == "" {
			remedy.Lots = dates[sale]
		} else {
			remedy.Orders = append(remedy.Orders, supply.Share{Order: sale.Order, Lots: dates[sale]})
		}
		remedies[sale.Link] = remedy
	}
	return remedies
}
