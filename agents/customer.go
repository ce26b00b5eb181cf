package agents

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/bargain"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ontology/supply"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// customerJob is the desk's part in one negotiation.
type customerJob struct {
	*placing
	job    *job
	orders []model.Order

	reference string
	grid      grid
	makers    map[string]found
	sellers   []supplier
	top       *bargain.Top
	effort    float64
	unsettled bool
}

func (c *customerJob) run(ctx context.Context) error {
	if err := c.enquire(ctx); err != nil {
		return err
	}
	byProduct := map[string][]string{}
	for _, s := range c.sellers {
		byProduct[s.part] = append(byProduct[s.part], s.label)
	}
	c.top = bargain.NewTop(bargain.Grid(c.grid), cmp.Or(c.effort, 1), c.orders, byProduct)
	for calls, more := c.top.Next(); more; calls, more = c.top.Next() {
		c.report("round")
		var called []supplier
		var requests []request
		for _, s := range c.sellers {
			if call, ok := calls[s.label]; ok {
				called, requests = append(called, s), append(requests, request{Agent: s.agent, Task: task{Grid: &c.grid, Call: &call}})
			}
		}
		offers := map[string]supply.Offer{}
		for i, answer := range c.job.CallEach(ctx, requests...) {
			c.heed(answer)
			offers[called[i].label] = called[i].offer(answer, c.top.Round())
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		c.top.Take(offers)
	}
	return c.award(ctx)
}

func (c *customerJob) heed(answer multilevel.Offer[bid]) {
	c.unsettled = c.unsettled || answer.Bid.Unsettled || errors.Is(answer.Err, multilevel.ErrBusy)
}

func (c *customerJob) report(step string) {
	if c.progress == nil {
		return
	}
	p := Progress{Step: step, Parties: len(c.sellers)}
	if c.top != nil {
		if p.Round = c.top.Round(); p.Round > 1 || step != "round" {
			p.Best = finite(c.top.Best())
		}
	}
	c.progress(p)
}

// enquire finds the chain, and the grid that suits its times.
func (c *customerJob) enquire(ctx context.Context) (err error) {
	a := c.desk.agent
	c.report("survey")
	var products []string
	for _, o := range c.orders {
		products = append(products, o.Product)
	}
	if c.makers, err = findMakers(ctx, a, products); err != nil {
		return err
	}
	now := time.Now().UTC()
	c.reference = stableID(a.ID().Name)
	e := enquiry{From: cmp.Or(c.file.Start.UTC(), now.Truncate(time.Hour)), Reference: c.reference, Quote: c.quote && c.keeps()}
	if c.old != nil {
		c.grid = c.old.shared.Grid
		c.grid.Now = max(0, c.grid.period(now.Add(c.grid.Period-1)))
		e.From, e.Replaces = c.grid.Start, &replaced{c.old.Negotiation, c.orders[0].ID, c.grid.at(c.grid.Now), c.keep}
	}
	e.Until = bargain.Until(later(e.From, c.grid.at(c.grid.Now)), c.orders)

	var ids []acl.AID
	var requests []request
	for _, product := range slices.Sorted(maps.Keys(c.makers)) {
		for _, id := range c.makers[product].agents {
			c.sellers = append(c.sellers, newSupplier(id, a.ID().Platform(), product))
			ids, requests = append(ids, id), append(requests, request{Agent: id, Task: task{Enquiry: &e}})
		}
	}
	if err := c.job.Survey(ctx, task{}, ids...); err != nil {
		return err
	}
	c.report("enquiry")
	var grain time.Duration
	for _, answer := range c.job.CallEach(ctx, requests...) {
		c.heed(answer)
		grain = bargain.Grain(grain, answer.Bid.Grain)
		const mostEffort = 1000
		c.effort = max(c.effort, min(finite(answer.Bid.Effort), mostEffort))
	}
	if c.old == nil {
		c.grid = chooseGrid(c.file, c.orders, grain, now)
	}
	return ctx.Err()
}

// chooseGrid fills in the start and the period that a file leaves out.
func chooseGrid(file *model.Orders, orders []model.Order, grain time.Duration, now time.Time) grid {
	g := grid{Start: cmp.Or(file.Start.UTC(), now.Truncate(time.Hour)), Period: file.Period}
	if g.Period == 0 {
		g.Period = bargain.Period(grain, g.Start, orders)
	} else if file.Start.IsZero() {
		g.Start = orders[0].Due.UTC().Truncate(time.Second) // a delivery can then be on time to the minute
	}
	if file.Start.IsZero() {
		if g.Start = g.at(g.period(now)); g.Start.Before(now) {
			g.Start = g.at(1)
		}
	}
	return g
}

func (c *customerJob) award(ctx context.Context) error {
	c.report("award")
	_, awards := c.top.Award()
	var winners []supplier
	var requests []request
	for _, s := range c.sellers {
		if award := awards[s.label]; len(award.Orders) > 0 {
			winners = append(winners, s)
			requests = append(requests, request{Agent: s.agent, Task: task{Grid: &c.grid, Award: &award}, Lots: ordersOf(award.Orders)})
		}
	}
	answers := c.job.AwardEach(ctx, requests...)
	if err := cmp.Or(ctx.Err(), firstError(answers)); err != nil {
		return err
	}
	var all statement
	confirmations := map[string]supply.Confirmation{}
	for i, s := range winners {
		answer, err := s.confirmed(awards[s.label], answers[i].Bid, false)
		if err != nil {
			return err
		}
		confirmations[s.label] = *answer.Confirmation
		all.Contracts = append(all.Contracts, s.contracts(c.reference, "", "", answer)...)
		if err := all.readChain(answer.Chain); err != nil {
			return fmt.Errorf("%s: %w", s.label, err)
		}
	}
	c.divide(c.top.Confirm(confirmations), all)
	return nil
}

// divide gives each order its own part of the result.
func (c *customerJob) divide(result *plan.Plan, all statement) {
	shared := &negotiation{Grid: c.grid, Zone: c.zone(), Optimal: result.Optimal}
	for _, s := range all.Searches {
		shared.Reports = append(shared.Reports, s.report())
	}
	parts := map[string]*outcome{}
	for _, o := range result.Orders {
		if gap := c.makers[o.Product].gap(); o.Status == plan.Refused && gap != "" {
			o.Reason += " (" + gap + ")"
		}
		parts[o.ID] = &outcome{Negotiation: c.job.ID(), Quote: c.quote, Summary: o, shared: shared}
	}
	for _, contract := range all.Contracts {
		if o := parts[contract.Order]; o != nil {
			o.Statement.Contracts = append(o.Statement.Contracts, contract)
		}
	}
	for _, s := range all.Schedules {
		if o := parts[s.Order]; o != nil {
			o.Statement.Schedules = append(o.Statement.Schedules, s)
		}
	}
	c.result = make([]*outcome, len(c.orders))
	for i, o := range c.orders {
		c.result[i] = parts[o.ID]
	}
}
