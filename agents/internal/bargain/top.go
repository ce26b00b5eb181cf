package bargain

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

const (
	// maxRounds is the most for one set of small orders at an effort of 1. They end sooner if half as many bring no gain.
	maxRounds = 56
	// leeway is how much worse than the best a round may be for the next to start from it.
	leeway = 0.02
)

// Top is the customer's side of a negotiation.
type Top struct {
	grid     Grid
	effort   float64
	orders   []*order
	round    int
	began    int // the round before the first for the present set of orders
	restarts int
	best     *deal
	base     *deal // the round that the next starts from
	done     bool
	random   *rand.Rand
}

type order struct {
	model.Order
	due, latest int
	sellers     []string
	reason      string // why it is refused
	explanation *plan.Explanation
}

// deal is the best that one round's offers allow.
type deal struct {
	round          int
	since          int // the first round that was as good
	offers         map[string]supply.Offer
	taken          map[*order][]lot
	missed         map[*order]int // units not offered by the order's latest date
	overdue, cost  float64
	started        int // units taken on which work has begun
	final, optimal bool
}

// NewTop starts a negotiation. The sellers are listed by product.
func NewTop(grid Grid, effort float64, orders []model.Order, sellers map[string][]string) *Top {
	t := &Top{grid: grid, effort: sane(effort), random: rand.New(rand.NewPCG(1, 1))}
	for _, source := range orders {
		o := &order{Order: source, due: grid.floor(source.Due), latest: horizon, sellers: sellers[source.Product]}
		if !source.Latest.IsZero() {
			o.latest = grid.floor(source.Latest)
		}
		if len(o.sellers) == 0 {
			o.reason = fmt.Sprintf("nobody makes %s", o.Product)
		}
		t.orders = append(t.orders, o)
	}
	return t
}

func (t *Top) open() []*order {
	return slices.DeleteFunc(slices.Clone(t.orders), func(o *order) bool { return o.reason != "" })
}

// Next returns the calls of another round by seller, or false if it is time to award.
func (t *Top) Next() (map[string]supply.Call, bool) {
	if t.done || len(t.open()) == 0 {
		return nil, false
	}
	t.round++
	calls := map[string]supply.Call{}
	contested := slices.DeleteFunc(t.open(), func(o *order) bool { return len(o.sellers) < 2 })
	var explored *order
	if len(contested) > 0 {
		explored = contested[t.round%len(contested)]
	}
	for _, o := range t.orders {
		shares := t.shares(o, o == explored)
		for s, seller := range o.sellers {
			call := calls[seller]
			call.Round, call.Part = t.round, o.Product
			if t.best != nil {
				call.Base, call.Best = t.base.round, t.best.round
			}
			if o.reason == "" {
				call.Orders = append(call.Orders, supply.Order{
					ID: o.ID, Quantity: shares[s], Reserve: o.Quantity - shares[s], Due: o.due, Latest: o.latest,
					Early: o.Penalty.Early, Late: o.Penalty.Late, Flat: o.Penalty.Flat,
				})
			}
			calls[seller] = call
		}
	}
	return calls, true
}

// shares splits an order among its sellers as in the best round, and evenly where that says nothing.
func (t *Top) shares(o *order, explore bool) []int {
	shares, left := make([]int, len(o.sellers)), o.Quantity
	if t.best != nil {
		for _, l := range t.base.taken[o] {
			shares[l.seller] += l.Quantity
			left -= l.Quantity
		}
	}
	for s := range shares {
		n := (left + len(shares) - s - 1) / (len(shares) - s)
		shares[s], left = shares[s]+n, left-n
	}
	// Units in reserve are planned last, and so may look dearer than they are. When rounds stall, some change sides.
	if t.best != nil && len(shares) > 1 && t.round > t.best.since+1 && explore {
		from, to := t.random.IntN(len(shares)), t.random.IntN(len(shares)-1)
		for shares[from] == 0 && o.Quantity > 0 {
			from = (from + 1) % len(shares)
		}
		n := min(shares[from], 1+t.random.IntN(1+t.random.IntN(shares[from]+1)))
		shares[from] -= n
		shares[(from+1+to)%len(shares)] += n
	}
	return shares
}

// Round returns the number of the round that Next began last, from 1.
func (t *Top) Round() int { return t.round }

// Best returns the least penalty plus price so far.
func (t *Top) Best() float64 {
	if t.best == nil {
		return 0
	}
	return t.best.cost
}

// Take takes the round's offers by seller. A seller without an offer has refused.
func (t *Top) Take(offers map[string]supply.Offer) {
	d, fresh := t.weigh(offers), t.best == nil
	if fresh || d.compare(t.best) < 0 {
		d.since, t.best = t.round, d
	} else if d.compare(t.best) == 0 {
		d.since, t.best = t.best.since, d // A step sideways leads on to other neighbours.
	}
	// A slightly worse round is a start too, since a change at the top takes a few rounds to settle upstream.
	if t.best == d || d.overdue == t.best.overdue && d.started == t.best.started && d.cost <= t.best.cost*(1+leeway) {
		t.base = d
	} else if t.base.round < t.round-3 {
		t.base = t.best
	}
	if fresh && t.refuse(func(o *order) bool { return t.hopeless(o, d) }) {
		return
	}
	rounds := t.rounds(d)
	t.done = d.final || t.best.optimal || t.round-t.began >= rounds || t.round-t.best.since >= rounds/2
	if !t.done || len(t.best.missed) == 0 {
		return
	}
	// The orders do not all fit. The worst goes first, as the others may then; but not for ever one by one.
	var worst *order
	for _, o := range t.open() {
		if n := t.best.missed[o]; n > 0 && (worst == nil || n*worst.Quantity >= t.best.missed[worst]*o.Quantity) {
			worst = o
		}
	}
	missed := t.best.missed
	t.refuse(func(o *order) bool { return o == worst || t.restarts >= 4 && missed[o] > 0 })
}

// rounds returns how many rounds are worth their time.
func (t *Top) rounds(d *deal) int {
	units, searches := 0, 0
	for _, o := range t.open() {
		units += o.Quantity
	}
	for _, offer := range d.offers {
		searches = max(searches, offer.Searches)
	}
	// Rounds for large quantities take longer, and the last few units matter less.
	share := min(max(50/float64(units), 0.04), 1)
	if searches == 0 {
		share = min(share, 0.2)
	} else if searches > 2 {
		share *= max(2/float64(searches), 0.2)
	}
	return max(4, int(maxRounds*math.Sqrt(share*t.effort)))
}

// compare is negative if the deal is better than the other.
func (d *deal) compare(other *deal) int {
	gain := 0
	if math.Abs(d.cost-other.cost) > 1e-9*max(1, d.cost) {
		gain = cmp.Compare(d.cost, other.cost)
	}
	return cmp.Or(cmp.Compare(d.overdue, other.overdue), cmp.Compare(other.started, d.started), gain)
}

// refuse refuses the open orders for which the test holds. If there are any, it starts afresh with the others.
func (t *Top) refuse(test func(*order) bool) bool {
	open := t.open()
	refused := slices.DeleteFunc(slices.Clone(open), func(o *order) bool { return !test(o) })
	for _, o := range refused {
		t.explainRefusal(o, len(open) > 1)
	}
	if len(refused) > 0 {
		t.best, t.done, t.began = nil, false, t.round
		t.restarts++
	}
	return len(refused) > 0
}

// hopeless reports whether an order would miss its latest date in any round, even with the chain to itself.
func (t *Top) hopeless(o *order, d *deal) bool {
	var earliest []lot
	for s, seller := range o.sellers {
		offer := d.offers[seller]
		if offer.Earliest == nil {
			offer.Earliest = offer.Lots
		}
		earliest = appendLots(earliest, offer.Earliest, s, false)
	}
	last, enough := nth(sortLots(earliest), o.Quantity)
	// Where nothing upstream can change, Lots come from a quick rule, and only a search can tell.
	if d.final {
		return d.missed[o] > 0 && (len(t.open()) == 1 || !enough || last.At > o.latest)
	}
	return d.missed[o] > 0 && (len(earliest) == 0 || enough && last.At > o.latest)
}

// weigh takes the cheapest offered units for each order.
func (t *Top) weigh(offers map[string]supply.Offer) *deal {
	d := &deal{round: t.round, offers: offers, taken: map[*order][]lot{}, missed: map[*order]int{}, final: true, optimal: true}
	type key struct{ seller, order string }
	offered := map[key]supply.Share{}
	for seller, offer := range offers {
		for _, share := range offer.Orders {
			offered[key{seller, share.Order}] = share
		}
	}
	for _, o := range t.open() {
		var lots []lot
		for s, seller := range o.sellers {
			offer, answered := offers[seller]
			share := offered[key{seller, o.ID}]
			lots = appendLots(appendLots(lots, share.Started, s, true), share.Lots, s, false)
			d.final = d.final && (offer.Final || !answered)
			d.optimal = d.optimal && offer.Optimal && len(o.sellers) == 1
		}
		cost := func(l lot) float64 { return l.Price + o.Penalty.For(l.At-o.due) }
		slices.SortStableFunc(lots, func(a, b lot) int {
			return cmp.Or(
				cmp.Compare(max(a.At, o.latest), max(b.At, o.latest)), compareBool(b.started, a.started),
				cmp.Compare(cost(a), cost(b)), cmp.Compare(max(a.At-o.due, o.due-a.At), max(b.At-o.due, o.due-b.At)))
		})
		left, missed := o.Quantity, o.Quantity
		for _, l := range lots {
			if l.Quantity = min(l.Quantity, left); l.Quantity == 0 {
				break
			}
			if left -= l.Quantity; l.At <= o.latest {
				missed -= l.Quantity
			}
			if l.started {
				d.started += l.Quantity
			}
			d.taken[o] = append(d.taken[o], l)
			d.cost += float64(l.Quantity) * cost(l)
			d.overdue += float64(l.Quantity) * float64(max(l.At-o.latest, 0))
		}
		if d.overdue += float64(left) * horizon; missed > 0 {
			d.missed[o], d.optimal = missed, false
		}
	}
	return d
}

// Award returns the best round and its awards by seller.
func (t *Top) Award() (int, map[string]supply.Award) {
	awards := map[string]supply.Award{}
	if t.best == nil {
		return t.round, awards
	}
	for _, o := range t.open() {
		if t.best.missed[o] > 0 { // The caller has ended the rounds early.
			t.explainRefusal(o, false)
			continue
		}
		lots := map[string]supply.Lots{}
		for _, l := range t.best.taken[o] {
			lots[o.sellers[l.seller]] = put(lots[o.sellers[l.seller]], l.At, l.Quantity, l.Price)
		}
		for _, seller := range slices.Sorted(maps.Keys(lots)) {
			share := supply.Share{Order: o.ID, Lots: tidy(lots[seller])}
			awards[seller] = supply.Award{Round: t.best.round, Orders: append(awards[seller].Orders, share)}
		}
	}
	return t.best.round, awards
}

// Confirm returns the plan, without runs, contracts and reports.
func (t *Top) Confirm(confirmations map[string]supply.Confirmation) *plan.Plan {
	p := &plan.Plan{Start: t.grid.Start, PeriodSeconds: t.grid.Period.Seconds()}
	confirmed := map[string]supply.Lots{}
	for _, seller := range slices.Sorted(maps.Keys(confirmations)) {
		for _, share := range confirmations[seller].Orders {
			confirmed[share.Order] = append(confirmed[share.Order], share.Lots...)
		}
	}
	for _, o := range t.orders {
		planned := plan.Order{
			ID: o.ID, Status: plan.Refused, Reason: o.reason, Product: o.Product, Quantity: o.Quantity, Due: o.Due, Latest: o.Latest,
			Explanation: o.explanation, Runs: []plan.Run{}, Contracts: []plan.Contract{},
		}
		if lots := confirmed[o.ID]; o.reason == "" && (lots.Quantity() != o.Quantity || t.best == nil) {
			planned.Reason = fmt.Sprintf("the sellers confirmed %d of %d units", lots.Quantity(), o.Quantity)
		} else if o.reason == "" {
			t.fill(&planned, o, lots)
		}
		p.Orders = append(p.Orders, planned)
	}
	p.Optimal = t.best != nil && t.best.optimal && !p.Refused() && p.Objective() <= t.best.cost+1e-6
	return p
}

func (t *Top) fill(planned *plan.Order, o *order, lots supply.Lots) {
	// Unit prices are means, whose sum is off in its last digits.
	planned.Status, planned.Cost = plan.Contracted, math.Round(lots.Total()*1e7)/1e7
	for i := range lots {
		lots[i].Price = 0
	}
	late := 0
	for _, l := range tidy(lots) {
		planned.Penalty += float64(l.Quantity) * o.Penalty.For(l.At-o.due)
		planned.Deliveries = append(planned.Deliveries, plan.Delivery{At: t.grid.At(l.At), Quantity: l.Quantity})
		if l.At > o.due {
			late = l.At
		}
	}
	if last := planned.Deliveries; len(last) > 0 && last[len(last)-1].At.After(o.Due) {
		planned.Explanation = t.explainLateness(o, late)
	}
}
