// Package customer decides, for the orders of one file, what to call for and what to award.
//
// Each trial is a step of a local search over the whole chain: it starts from
// the best trial so far, or one nearly as good, and the best is awarded. Where
// all sellers can, a round of messages carries several trials.
package customer

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/grid"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// maxRestarts is how often orders that do not fit are refused one by one.
const maxRestarts = 4

// Config is what a negotiation is about.
type Config struct {
	Grid    grid.Grid
	Effort  float64
	Orders  []model.Order
	Sellers map[string][]string // by product
	Sites   map[string]string   // of the sellers
	// PenaltyPeriod is the time that a per-period penalty counts by. Zero is the grid's period.
	PenaltyPeriod time.Duration
	// Cutoff ends the rounds, but for those that follow a refusal.
	Cutoff negotiate.Cutoff
}

// Customer is the customer's side of a negotiation.
type Customer struct {
	grid   grid.Grid
	effort float64
	cutoff negotiate.Cutoff
	orders []*order
	levels int // of priority
	random *rand.Rand

	round         int
	trial         int  // the number of the last one
	width         int  // the number of trials in the round at hand
	takesVariants bool // all sellers do
	began         int  // the trial before the first for the present set of orders
	budget        int  // of trials for that set
	restarts      int
	best          *choice
	bases         []*choice // that the next trials start from, in turn
	done          bool
	closing       bool                   // the next round calls for just what the best one took
	calls         map[string]supply.Call // of the round at hand
	inquiry       *inquiry               // that the next round holds
}

type order struct {
	model.Order
	due, latest int
	level       int  // of its priority, from 0
	needsLots   bool // only a seller that plans whole lots can keep its terms
	sellers     []string
	sole        bool   // its sellers are of one site
	reason      string // why it is refused
	explanation *plan.Explanation
	findings    *findings // if there was an inquiry about it
}

// NeedLots reports whether only sellers that plan whole lots can keep all the terms of these orders.
func NeedLots(orders []model.Order) bool {
	return slices.ContainsFunc(orders, func(o model.Order) bool { return o.Complete || o.Priority != orders[0].Priority })
}

// New starts a negotiation.
func New(config Config) *Customer {
	c := &Customer{grid: config.Grid, effort: negotiate.Effort(config.Effort), cutoff: config.Cutoff, random: rand.New(rand.NewPCG(1, 1))}
	var ranks []int
	for _, o := range config.Orders {
		ranks = append(ranks, o.Rank())
	}
	slices.Sort(ranks)
	ranks = slices.Compact(ranks)
	c.levels = len(ranks)
	for _, source := range config.Orders {
		o := &order{Order: source, due: c.grid.Floor(source.Due), latest: grid.Horizon, sellers: config.Sellers[source.Product]}
		o.level, _ = slices.BinarySearch(ranks, o.Rank())
		o.sole = !slices.ContainsFunc(o.sellers, func(seller string) bool { return config.Sites[seller] != config.Sites[o.sellers[0]] })
		o.needsLots = o.Complete || o.level < c.levels-1
		if config.PenaltyPeriod > 0 && !o.Penalty.Flat {
			share := float64(c.grid.Period) / float64(config.PenaltyPeriod)
			o.Penalty.Early *= share
			o.Penalty.Late *= share
		}
		if !source.Latest.IsZero() {
			o.latest = c.grid.Floor(source.Latest)
		}
		if len(o.sellers) == 0 {
			o.reason = fmt.Sprintf("nobody makes %s", o.Product)
		}
		c.orders = append(c.orders, o)
	}
	return c
}

func (c *Customer) open() []*order {
	return slices.DeleteFunc(slices.Clone(c.orders), func(o *order) bool { return o.reason != "" })
}

// Next returns the calls of another round by seller, or false if it is time to award.
func (c *Customer) Next() (map[string]supply.Call, bool) {
	if c.inquiry != nil {
		c.round++
		c.trial++
		return c.inquiry.calls(c.trial), true
	}
	if c.done || len(c.open()) == 0 {
		return nil, false
	}
	c.round++
	c.width = c.nextWidth()
	calls := map[string]supply.Call{}
	for i := range c.width {
		c.trial++
		var base *choice
		if c.best != nil {
			base = c.bases[i%len(c.bases)]
		}
		negotiate.AddCalls(calls, c.call(base))
	}
	c.calls = calls
	return calls, true
}

// call returns the calls of one trial. The first has no base.
func (c *Customer) call(base *choice) map[string]supply.Call {
	calls := map[string]supply.Call{}
	contested := slices.DeleteFunc(c.open(), func(o *order) bool { return len(o.sellers) < 2 })
	var explored *order
	if len(contested) > 0 && !c.closing {
		explored = contested[c.trial%len(contested)]
	}
	for _, o := range c.orders {
		shares := c.shares(o, base, o == explored)
		for s, seller := range o.sellers {
			call := calls[seller]
			call.Round, call.Part = c.trial, o.Product
			if base != nil {
				call.Base, call.Best = base.trial, c.best.trial
			}
			if o.reason == "" {
				call.Orders = append(call.Orders, supply.Order{
					ID: o.ID, Quantity: shares[s], Reserve: o.Quantity - shares[s], Due: o.due, Latest: o.latest,
					Early: o.Penalty.Early, Late: o.Penalty.Late, Flat: o.Penalty.Flat, Complete: o.Complete, Priority: o.Priority, Sole: o.sole,
				})
			}
			calls[seller] = call
		}
	}
	return calls
}

// shares splits an order among its sellers as in the base, and evenly where that says nothing.
func (c *Customer) shares(o *order, base *choice, explore bool) []int {
	shares := make([]int, len(o.sellers))
	left := o.Quantity
	if base != nil {
		for _, l := range base.taken[o] {
			shares[l.seller] += l.Quantity
			left -= l.Quantity
		}
	}
	for s := range shares {
		remainingSellers := len(shares) - s
		n := (left + remainingSellers - 1) / remainingSellers
		shares[s] += n
		left -= n
	}
	// Units in reserve are planned last, and so may look dearer than they are. When trials stall, some change sides.
	if c.best != nil && len(shares) > 1 && c.trial > c.best.since+1 && explore {
		from := c.random.IntN(len(shares))
		to := c.random.IntN(len(shares) - 1)
		for shares[from] == 0 && o.Quantity > 0 {
			from = (from + 1) % len(shares)
		}
		n := min(shares[from], 1+c.random.IntN(1+c.random.IntN(shares[from]+1)))
		shares[from] -= n
		shares[(from+1+to)%len(shares)] += n
	}
	return shares
}

// Round returns the number of the round that Next began last, from 1.
func (c *Customer) Round() int { return c.round }

// Best returns the least penalty plus price so far.
func (c *Customer) Best() float64 {
	if c.best == nil {
		return 0
	}
	return c.best.cost
}

// Take takes the round's offers by seller. A seller without an offer has refused.
func (c *Customer) Take(offers map[string]supply.Offer) {
	if c.inquiry != nil {
		c.learn(offers)
		return
	}
	first := c.best == nil
	if c.round == 1 {
		c.takesVariants = allTakeVariants(offers)
	}
	trials := c.rank(offers)
	latest := trials[0]
	if c.closing {
		c.close(latest)
		return
	}
	switch {
	case first || latest.compare(c.best) < 0:
		latest.since = c.trial
		c.best = latest
	case latest.compare(c.best) == 0: // A step sideways leads on to other neighbours.
		latest.since = c.best.since
		c.best = latest
	}
	c.bases = c.nextBases(trials)
	if first && c.refuse(func(o *order) bool { return c.hopeless(o, latest) }) {
		return
	}
	c.budget = c.trialsWorthwhile(latest)
	spent := c.trial-c.began >= c.budget || c.trial-c.best.since >= c.budget/2
	c.done = spent || latest.final || c.best.optimal || c.cutoff.Reached()
	switch {
	case !c.done:
	case len(c.best.missed) > 0:
		c.refuseWorst()
	case slices.ContainsFunc(c.open(), c.best.leavesLot):
		c.closing, c.done, c.bases = true, false, []*choice{c.best}
	default:
		c.inquire(c.open(), len(c.open()) > 1)
	}
}

// refuseWorst is for orders that do not all fit. One goes, as the others then may; but not for ever one by one.
func (c *Customer) refuseWorst() {
	missed := c.best.missed
	var worst *order
	for _, o := range c.open() {
		if missed[o] > 0 && (worst == nil || cmp.Or(o.level-worst.level, missed[o]*worst.Quantity-missed[worst]*o.Quantity) >= 0) {
			worst = o
		}
	}
	c.refuse(func(o *order) bool { return o == worst || c.restarts >= maxRestarts && missed[o] > 0 })
}

// refuse refuses the open orders for which the test holds. If there are any, it starts afresh with the others.
func (c *Customer) refuse(test func(*order) bool) bool {
	open := c.open()
	refused := slices.DeleteFunc(slices.Clone(open), func(o *order) bool { return !test(o) })
	for _, o := range refused {
		c.explainRefusal(c.best, o, len(open) > 1)
		if c.cutoff.Reached() {
			o.reason += " (the search was ended early)"
		}
	}
	if len(refused) > 0 {
		c.inquire(slices.Clone(refused), len(open) > 1)
		c.best, c.done, c.began = nil, false, c.trial
		c.restarts++
	}
	return len(refused) > 0
}

// hopeless reports whether an order would miss its latest date in any round, even with the chain to itself.
func (c *Customer) hopeless(o *order, first *choice) bool {
	if first.missed[o] == 0 {
		return false
	}
	var earliest []offeredLot
	bounded := true // no later round can bring these lots sooner
	for s, seller := range o.sellers {
		bounded = bounded && first.offers[seller].LotSite == ""
		if lots := first.offers[seller].Earliest; lots != nil && !o.needsLots {
			earliest = appendLots(earliest, lots, s, false)
		} else {
			earliest = appendLots(earliest, first.alone(o, seller), s, false)
		}
	}
	last, enough := nthUnit(sortByDate(earliest), o.Quantity)
	// Where nothing upstream can change, those lots come from a quick rule, and only a search can tell.
	if first.final {
		return len(c.open()) == 1 || !enough || last.At > o.latest
	}
	return len(earliest) == 0 || bounded && enough && last.At > o.latest
}
