// Package negotiatetest runs a negotiation of single units in one goroutine, without agents.
package negotiatetest

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/grid"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate/customer"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate/units"
	"github.com/nephrite-agents/nephrite/agents/internal/routing"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// customerName is the buyer's name in the links from the orders.
const customerName = ""

// Negotiation is a case, whose parts must form no cycle, and what else bears on its plan.
type Negotiation struct {
	Case    *model.Case
	Now     int
	Started []plan.Run
	Busy    map[string]supply.Spans // by resource
	Cutoff  negotiate.Cutoff
	// Rounds is set by Run, without those that only explain.
	Rounds int

	grid   grid.Grid
	makers map[string][]string
	groups []*group // buyers first
	open   []*model.Resource
}

type group struct {
	negotiate.Group
	site    negotiate.Planner
	name    string
	rank    int
	members map[string]bool
	uses    map[int]map[*model.Resource]supply.Spans // by round
}

// Run negotiates the case's orders.
func (n *Negotiation) Run(ctx context.Context) (*plan.Plan, error) {
	n.survey()
	n.Rounds = 0
	top := customer.New(customer.Config{Grid: n.grid, Effort: n.Case.Sites[0].Effort, Orders: n.Case.Orders.Orders, Sellers: n.makers, Cutoff: n.Cutoff})
	for calls, more := top.Next(); more; calls, more = top.Next() {
		offers, err := n.round(ctx, top.Round(), fromCustomer(calls))
		if err != nil {
			return nil, err
		}
		top.Take(toCustomer(offers))
		if !slices.ContainsFunc(slices.Collect(maps.Values(calls)), func(call supply.Call) bool { return call.Explain > 0 }) {
			n.Rounds++
		}
	}
	round, first := top.Award()
	awards := fromCustomer(first)
	var work []negotiate.Work
	var reports []plan.Report
	for _, g := range n.groups {
		n.tell(g, round)
		out, err := g.Award(ctx, round, to(g, awards))
		if err != nil {
			return nil, err
		}
		n.ask(g, round)
		maps.Copy(awards, out.Awards)
		work, reports = append(work, out.Work...), append(reports, out.Reports...)
	}
	confirmations := map[negotiate.Link]supply.Confirmation{}
	for _, g := range slices.Backward(n.groups) {
		maps.Copy(confirmations, g.Confirm(from(g, confirmations)))
	}
	p := top.Confirm(toCustomer(confirmations))
	p.Reports = reports
	fill(p, work, confirmations)
	return p, nil
}

func (n *Negotiation) round(ctx context.Context, round int, calls map[negotiate.Link]supply.Call) (map[negotiate.Link]supply.Offer, error) {
	for _, g := range n.groups {
		out, err := g.Down(ctx, round, to(g, calls))
		if err != nil {
			return nil, err
		}
		maps.Copy(calls, out)
	}
	offers := map[negotiate.Link]supply.Offer{}
	for _, g := range slices.Backward(n.groups) {
		n.tell(g, round)
		out, err := g.Up(ctx, round, from(g, offers))
		if err != nil {
			return nil, err
		}
		n.ask(g, round)
		maps.Copy(offers, out)
	}
	return offers, nil
}

// tell gives a group what other sites plan on the open resources.
func (n *Negotiation) tell(g *group, round int) {
	for _, r := range n.open {
		var taken supply.Spans
		for _, other := range n.groups {
			if other.site != g.site {
				taken = append(taken, other.uses[round][r]...)
			}
		}
		g.site.SetTaken(r.Site, r.Name, taken)
	}
}

func (n *Negotiation) ask(g *group, round int) {
	g.uses[round] = map[*model.Resource]supply.Spans{}
	for _, r := range n.open {
		g.uses[round][r] = g.Uses(r.Site, r.Name)
	}
}

// survey ranks the workflows that the orders can reach, and groups them.
func (n *Negotiation) survey() {
	orders, workflows := n.Case.Orders, map[string]*model.Workflow{}
	n.makers, n.groups, n.open = map[string][]string{}, nil, nil
	n.grid = grid.Grid{Start: orders.Start, Period: orders.Period, Now: n.Now}
	var grain time.Duration
	for _, s := range n.Case.Sites {
		for _, w := range s.Workflows {
			workflows[w.Name], n.makers[w.Product] = w, append(n.makers[w.Product], w.Name)
			if orders.Period == 0 {
				grain = grid.Grain(grain, routing.Grain(w))
				for _, r := range n.proposals(s) {
					grain = grid.Grain(grain, routing.ActivityGrain(w, r.Proposal))
				}
			}
		}
		for _, r := range s.Resources {
			if r.Open {
				n.open = append(n.open, r)
			}
		}
	}
	if orders.Period == 0 {
		n.grid.Period = grid.Period(grain, orders.Start, orders.Orders, grid.MostPeriods)
	}
	ranks := map[string]int{}
	var reach func(part string, rank int)
	reach = func(part string, rank int) {
		for _, name := range n.makers[part] {
			if ranks[name] < rank {
				ranks[name] = rank
				for _, in := range workflows[name].Inputs {
					reach(in.Part, rank+1)
				}
			}
		}
	}
	for _, o := range orders.Orders {
		reach(o.Product, 1)
	}
	for _, s := range n.Case.Sites {
		n.addGroups(s, ranks)
	}
	slices.SortFunc(n.groups, func(a, b *group) int { return cmp.Or(a.rank-b.rank, cmp.Compare(b.name, a.name)) })
}

func (n *Negotiation) addGroups(s *model.Site, ranks map[string]int) {
	site, byRank := units.NewSite(routing.NewShop(n.grid, n.proposals(s)), s.Effort, n.Cutoff), map[int][]negotiate.Workflow{}
	for _, w := range s.Workflows {
		if rank := ranks[w.Name]; rank > 0 {
			started := slices.DeleteFunc(slices.Clone(n.Started), func(r plan.Run) bool { return r.Workflow != w.Name })
			byRank[rank] = append(byRank[rank], negotiate.Workflow{Name: w.Name, Model: w, Suppliers: n.makers, Private: s.PrivateRuns, Frozen: []negotiate.FrozenWork{{Jobs: []negotiate.FrozenJob{{Runs: started}}}}})
		}
	}
	for _, rank := range slices.Sorted(maps.Keys(byRank)) {
		g := &group{site.Group(byRank[rank]), site, s.Name, rank, map[string]bool{}, map[int]map[*model.Resource]supply.Spans{}}
		for _, w := range byRank[rank] {
			g.members[w.Name] = true
		}
		n.groups = append(n.groups, g)
	}
}

func (n *Negotiation) proposals(site *model.Site) []routing.Resource {
	var proposals []routing.Resource
	start := n.Case.Orders.Start
	until := grid.Until(start, n.Case.Orders.Orders)
	for _, s := range n.Case.Sites {
		for _, r := range s.Resources {
			if s != site && !r.Open {
				continue
			}
			p := supply.Proposal{Resource: r.Name, Site: r.Site, Units: r.Units, Busy: n.Busy[r.Name]}
			for _, a := range r.Activities {
				p.Activities = append(p.Activities, supply.Activity{Operations: a.Operations, Duration: a.Duration, Price: a.Cost})
			}
			for _, c := range r.Calendar.Closed(start.Add(-time.Hour), until) {
				p.Closed = append(p.Closed, supply.Span{From: c.From, To: c.To})
			}
			if len(r.Calendar.Shifts) > 0 {
				p.Until = until
			}
			proposals = append(proposals, routing.Resource{Proposal: p})
		}
	}
	return proposals
}

// fill adds the runs and the contracts between workflows to a plan.
func fill(p *plan.Plan, work []negotiate.Work, confirmations map[negotiate.Link]supply.Confirmation) {
	orders := map[string]*plan.Order{}
	for i := range p.Orders {
		orders[p.Orders[i].ID] = &p.Orders[i]
	}
	for _, w := range work {
		o := orders[w.Order]
		o.Runs = append(o.Runs, w.Runs...)
		for _, h := range w.Hires {
			o.Contracts = append(o.Contracts, plan.Contract{Buyer: w.Workflow, Seller: h.Resource, Quantity: h.Quantity})
		}
	}
	for _, l := range slices.SortedFunc(maps.Keys(confirmations), func(a, b negotiate.Link) int {
		return cmp.Or(cmp.Compare(a.Buyer, b.Buyer), cmp.Compare(a.Seller, b.Seller))
	}) {
		for _, share := range confirmations[l].Orders {
			o := orders[share.Order]
			o.Contracts = append(o.Contracts, plan.Contract{Buyer: cmp.Or(l.Buyer, o.ID), Seller: l.Seller, Quantity: share.Lots.Quantity()})
		}
	}
}

func pick[T any](messages map[negotiate.Link]T, keep func(negotiate.Link) bool) map[negotiate.Link]T {
	picked := map[negotiate.Link]T{}
	for l, m := range messages {
		if keep(l) {
			picked[l] = m
		}
	}
	return picked
}

func to[T any](g *group, messages map[negotiate.Link]T) map[negotiate.Link]T {
	return pick(messages, func(l negotiate.Link) bool { return g.members[l.Seller] })
}

func from[T any](g *group, messages map[negotiate.Link]T) map[negotiate.Link]T {
	return pick(messages, func(l negotiate.Link) bool { return g.members[l.Buyer] })
}

func fromCustomer[T any](messages map[string]T) map[negotiate.Link]T {
	linked := map[negotiate.Link]T{}
	for seller, m := range messages {
		linked[negotiate.Link{Buyer: customerName, Seller: seller}] = m
	}
	return linked
}

func toCustomer[T any](messages map[negotiate.Link]T) map[string]T {
	bySeller := map[string]T{}
	for l, m := range messages {
		if l.Buyer == customerName {
			bySeller[l.Seller] = m
		}
	}
	return bySeller
}
