package customer

import (
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/negotiate/whatif"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// inquiry is a round in which the sellers plan nothing, and say what would make an earlier round's offers sooner.
type inquiry struct {
	about   *choice
	orders  []*order // refused or late
	crowded bool
}

// findings are what the trials of an inquiry say of one order.
type findings struct {
	remedies []remedy
	// floor is the soonest that the work itself allows, by the workflow floorOf. That is empty if it is not known.
	floor   int
	floorOf string
}

// remedy is a change with the periods by which it brings an order's last unit forward.
type remedy struct {
	change  string
	breadth int
	cause   supply.Cause
	gain    int
}

// inquire makes the next round an inquiry about the best one, if a seller of one of the orders can answer it.
func (c *Customer) inquire(orders []*order, crowded bool) {
	orders = slices.DeleteFunc(orders, func(o *order) bool {
		last, complete := c.best.last(o)
		return !complete || last <= min(o.due, o.latest) || !slices.ContainsFunc(o.sellers, func(seller string) bool { return c.best.offers[seller].Explains })
	})
	if len(orders) > 0 && !c.cutoff.Reached() {
		c.inquiry = &inquiry{about: c.best, orders: orders, crowded: crowded}
	}
}

func (q *inquiry) calls(round int) map[string]supply.Call {
	calls := map[string]supply.Call{}
	for seller, call := range q.about.calls {
		calls[seller] = whatif.Ask(call, round, q.about.trial)
	}
	return calls
}

// learn takes the answers to the inquiry.
func (c *Customer) learn(offers map[string]supply.Offer) {
	q := c.inquiry
	c.inquiry, c.began = nil, c.trial
	answers := map[sale][]supply.Remedy{}
	for seller, offer := range offers {
		for _, r := range offer.Remedies {
			for _, share := range r.Orders {
				key := sale{seller, share.Order}
				answers[key] = append(answers[key], supply.Remedy{Change: r.Change, Breadth: r.Breadth, Cause: r.Cause, Lots: share.Lots})
			}
		}
	}
	for _, o := range q.orders {
		o.findings = &findings{remedies: q.remedies(o, answers)}
		o.findings.floor, o.findings.floorOf = q.floor(o, answers)
		if o.reason != "" {
			c.explainRefusal(q.about, o, q.crowded)
		}
	}
}

// remedies returns the changes that bring an order's last unit forward, each applied at all the sellers that name it.
func (q *inquiry) remedies(o *order, answers map[sale][]supply.Remedy) []remedy {
	last, _ := q.about.last(o)
	var found []remedy
	seen := map[string]bool{"": true}
	for _, seller := range o.sellers {
		for _, r := range answers[sale{seller, o.ID}] {
			if seen[r.Change] {
				continue
			}
			seen[r.Change] = true
			if gain := last - q.lastWith(o, r.Change, answers); gain > 0 {
				found = append(found, remedy{r.Change, r.Breadth, r.Cause, gain})
			}
		}
	}
	return found
}

// lastWith returns when an order would be complete with a change, if each seller kept its share.
func (q *inquiry) lastWith(o *order, change string, answers map[sale][]supply.Remedy) int {
	last := 0
	for s, seller := range o.sellers {
		taken := slices.DeleteFunc(slices.Clone(q.about.taken[o]), func(l offeredLot) bool { return l.seller != s })
		if len(taken) == 0 {
			continue
		}
		at, units := sortByDate(taken)[len(taken)-1].At, 0
		for _, l := range taken {
			units += l.Quantity
		}
		for _, r := range answers[sale{seller, o.ID}] {
			if r.Change != change {
				continue
			}
			// The order may have taken cheaper units than the seller's first, so it is the change that counts.
			share := q.about.shares[sale{seller, o.ID}]
			was, _ := nthUnit(sortByDate(appendLots(nil, slices.Concat(share.Started, share.Lots), s, false)), units)
			if is, enough := nthUnit(sortByDate(appendLots(nil, r.Lots, s, false)), units); enough {
				at -= max(was.At-is.At, 0)
			}
		}
		last = max(last, at)
	}
	return last
}

// floor returns the soonest date that the work allows at any seller, if all that have offered say so.
func (q *inquiry) floor(o *order, answers map[sale][]supply.Remedy) (at int, workflow string) {
	for _, seller := range o.sellers {
		key := sale{seller, o.ID}
		i := slices.IndexFunc(answers[key], func(r supply.Remedy) bool { return r.Change == "" && len(r.Lots) > 0 })
		if i < 0 && len(q.about.shares[key].Lots)+len(q.about.shares[key].Started) > 0 {
			return 0, ""
		} else if i < 0 {
			continue
		}
		r := answers[key][i]
		last := r.Lots[len(r.Lots)-1].At
		// The workflows of one site that plans whole lots each tell of their own share.
		shared := o.sole && q.about.offers[seller].LotSite != ""
		if workflow == "" || shared && last > at || !shared && last < at {
			at, workflow = last, r.Cause.Subject
		}
	}
	return at, workflow
}
