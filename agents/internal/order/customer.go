package order

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/grid"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate/customer"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ontology/supply"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// customerJob is the desk's part in one negotiation.
type customerJob struct {
	*placing
	job    *wire.Job
	orders []model.Order

	reference string
	grid      wire.Grid
	makers    map[string]wire.Found
	sellers   []wire.Supplier
	rounds    *customer.Customer
	effort    float64
	unsettled bool
	// begunUntil is the time before which the runs of replaced orders have begun, all along the chain.
	begunUntil time.Time
}

func (c *customerJob) run(ctx context.Context) error {
	if err := c.enquire(ctx); err != nil {
		return err
	}
	byProduct, sites := map[string][]string{}, map[string]string{}
	for _, s := range c.sellers {
		sites[s.Label] = wire.SiteOf(s.Agent)
		byProduct[s.Part] = append(byProduct[s.Part], s.Label)
	}
	defer c.watchCutoff()()
	c.rounds = customer.New(customer.Config{
		Grid: grid.Grid(c.grid), Effort: c.effort, Orders: c.orders, Sellers: byProduct, Sites: sites, PenaltyPeriod: c.penaltyPeriod(),
		Cutoff: negotiate.CutoffAt(c.search),
	})
	for calls, more := c.rounds.Next(); more; calls, more = c.rounds.Next() {
		c.report("round")
		var called []wire.Supplier
		var requests []wire.Request
		for _, s := range c.sellers {
			if call, ok := calls[s.Label]; ok {
				called, requests = append(called, s), append(requests, wire.Request{Agent: s.Agent, Task: wire.Task{Grid: &c.grid, Call: &call}})
			}
		}
		offers := map[string]supply.Offer{}
		for i, answer := range c.job.CallEach(ctx, requests...) {
			c.noteContention(answer)
			offers[called[i].Label] = called[i].Offer(answer, c.rounds.Round())
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		c.rounds.Take(offers)
	}
	return c.award(ctx)
}

// penaltyPeriod returns the time that penalties count by, if that is not the period. A grid that the planner chose must not change them.
func (c *customerJob) penaltyPeriod() time.Duration {
	if c.old != nil {
		return c.entries[0].Current.shared.PenaltyPeriod
	}
	if c.entries[0].Order.Period == 0 {
		return time.Hour
	}
	return 0
}

func (c *customerJob) noteContention(answer multilevel.Offer[wire.Bid]) {
	c.unsettled = c.unsettled || wire.IsContended(answer)
}

func (c *customerJob) report(step string) {
	if c.progress == nil {
		return
	}
	p := Progress{Step: step, Parties: len(c.sellers)}
	if c.rounds != nil {
		if p.Round = c.rounds.Round(); p.Round > 1 || step != "round" {
			p.Best = wire.Finite(c.rounds.Best())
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
	if c.makers, err = wire.FindMakers(ctx, a, products); err != nil {
		return err
	}
	now := time.Now().UTC()
	c.reference = wire.StableID(a.ID().Name)
	e := wire.Enquiry{From: cmp.Or(c.file.Start.UTC(), now.Truncate(time.Hour)), Reference: c.reference, Quote: c.quote && c.keeps()}
	if c.old != nil {
		c.grid = c.replacing(&e, now)
	}
	e.Replay, c.begunUntil = c.replay, now
	e.Within = c.timeLeft()
	e.Lots = customer.NeedLots(c.orders)
	e.Until = grid.Until(ledger.Later(e.From, c.grid.At(c.grid.Now)), c.orders)

	var ids []acl.AID
	var requests []wire.Request
	for _, product := range slices.Sorted(maps.Keys(c.makers)) {
		for _, id := range c.makers[product].Agents {
			c.sellers = append(c.sellers, wire.NewSupplier(id, a.ID().Platform(), product))
			ids, requests = append(ids, id), append(requests, wire.Request{Agent: id, Task: wire.Task{Enquiry: &e}})
		}
	}
	if err := c.job.Survey(ctx, wire.Task{}, ids...); err != nil {
		return err
	}
	c.report("enquiry")
	var grain time.Duration
	mostPeriods := grid.MostPeriods
	for _, answer := range c.job.CallEach(ctx, requests...) {
		c.noteContention(answer)
		grain = grid.Grain(grain, answer.Bid.Grain)
		c.begunUntil = *ledger.Soonest(&c.begunUntil, answer.Bid.FirstDisruption)
		if answer.Err == nil && !answer.Bid.FineGrid {
			mostPeriods = grid.MostPeriodsOfFirstRelease
		}
		const mostEffort = 1000
		c.effort = max(c.effort, min(wire.Finite(answer.Bid.Effort), mostEffort))
	}
	if c.old != nil && len(c.entries) > 1 && mostPeriods != grid.MostPeriods {
		return errOneAtATime
	}
	if c.old == nil {
		c.grid = chooseGrid(c.file, c.orders, grain, mostPeriods, now)
	}
	return ctx.Err()
}

// chooseGrid fills in the start and the period that a file leaves out.
func chooseGrid(file *model.Orders, orders []model.Order, grain time.Duration, mostPeriods int, now time.Time) wire.Grid {
	g := wire.Grid{Start: cmp.Or(file.Start.UTC(), now.Truncate(time.Hour)), Period: file.Period}
	if g.Period == 0 {
		g.Period = grid.Period(grain, g.Start, orders, mostPeriods)
	} else if file.Start.IsZero() {
		g.Start = orders[0].Due.UTC().Truncate(time.Second) // a delivery can then be on time to the minute
	}
	if file.Start.IsZero() {
		if g.Start = g.At(g.PeriodOf(now)); g.Start.Before(now) {
			g.Start = g.At(1)
		}
	}
	return g
}

func (c *customerJob) award(ctx context.Context) error {
	c.report("award")
	_, awards := c.rounds.Award()
	var winners []wire.Supplier
	var requests []wire.Request
	for _, s := range c.sellers {
		if award := awards[s.Label]; len(award.Orders) > 0 {
			winners = append(winners, s)
			requests = append(requests, wire.Request{Agent: s.Agent, Task: wire.Task{Grid: &c.grid, Award: &award}, Lots: wire.OrdersOf(award.Orders)})
		}
	}
	answers := c.job.AwardEach(ctx, requests...)
	if err := cmp.Or(ctx.Err(), wire.FirstError(answers)); err != nil {
		return err
	}
	var all wire.Statement
	confirmations := map[string]supply.Confirmation{}
	for i, s := range winners {
		answer, err := s.Confirmed(awards[s.Label], answers[i].Bid, false)
		if err != nil {
			return err
		}
		confirmations[s.Label] = *answer.Confirmation
		all.Contracts = append(all.Contracts, s.Contracts(c.reference, "", "", answer)...)
		if err := all.ReadChain(answer.Chain); err != nil {
			return fmt.Errorf("%s: %w", s.Label, err)
		}
	}
	c.divide(c.rounds.Confirm(confirmations), all)
	now := time.Now().UTC()
	for i, o := range c.result {
		o.Awarded = now
		for _, r := range requests {
			if wire.HasLot(r.Lots, c.orders[i].ID) {
				o.Sellers = append(o.Sellers, r.Agent)
			}
		}
	}
	return nil
}

// divide gives each order its own part of the result.
func (c *customerJob) divide(result *plan.Plan, all wire.Statement) {
	shared := &negotiation{Grid: c.grid, Zone: c.zone(), Optimal: result.Optimal && len(c.job.Unanswered()) == 0, PenaltyPeriod: c.penaltyPeriod()}
	for _, s := range all.Searches {
		shared.Reports = append(shared.Reports, s.Report())
	}
	parts := map[string]*outcome{}
	for _, o := range result.Orders {
		if gap := c.makers[o.Product].Gap(); o.Status == plan.Refused && gap != "" {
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
	for _, p := range all.Purchases {
		if o := parts[p.Order]; o != nil {
			o.Statement.Purchases = append(o.Statement.Purchases, p)
		}
	}
	for _, change := range wire.SumChanges(all.Stock) {
		if o := parts[change.Order]; o != nil {
			o.Statement.Stock = append(o.Statement.Stock, change)
		}
	}
	c.result = make([]*outcome, len(c.orders))
	for i, o := range c.orders {
		c.result[i] = parts[o.ID]
	}
}
