package lots

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/agents/schedule"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// account is one workflow's work for one order.
type account struct{ workflow, order string }

// sale is what a link gets for an order. Its price is a share of the account's cost.
type sale struct {
	link    negotiate.Link
	order   string
	lots    supply.Lots
	account account
}

// outcome writes down a group's part of the awarded stages. A workflow holds only work for
// orders that it is awarded, so each job for a part is awarded by a workflow that takes the part.
type outcome struct {
	*group
	orders map[string][]string // by workflow, those that it is awarded
	work   map[account]*negotiate.Work
	bought map[negotiate.Link]map[string]supply.Lots // by order
}

func (g *group) outcome(awards map[negotiate.Link]supply.Award) (negotiate.Outcome, error) {
	o := &outcome{group: g, orders: map[string][]string{}, work: map[account]*negotiate.Work{}, bought: map[negotiate.Link]map[string]supply.Lots{}}
	for _, link := range negotiate.SortedLinks(awards) {
		for _, share := range awards[link].Orders {
			o.orders[link.Seller] = append(o.orders[link.Seller], share.Order)
			if g.site.members[link.Buyer] != nil {
				g.sales = append(g.sales, sale{link, share.Order, share.Lots, account{link.Seller, share.Order}})
			}
		}
	}
	for _, orders := range o.orders {
		slices.Sort(orders)
	}
	for _, d := range g.round.demands[g] {
		o.deliver(d)
	}
	var out negotiate.Outcome
	for _, st := range g.round.stages {
		if err := o.record(st); err != nil {
			return out, err
		}
		if st.awarded && st.plannedBy == g && len(awards) > 0 {
			out.Reports = append(out.Reports, st.report())
		}
	}
	for _, key := range slices.SortedFunc(maps.Keys(o.work), compareAccounts) {
		out.Work = append(out.Work, *o.work[key])
	}
	out.Awards = map[negotiate.Link]supply.Award{}
	for link, byOrder := range o.bought {
		award := supply.Award{Round: g.round.number}
		for _, order := range slices.Sorted(maps.Keys(byOrder)) {
			award.Orders = append(award.Orders, supply.Share{Order: order, Lots: negotiate.Tidy(byOrder[order])})
		}
		out.Awards[link] = award
	}
	return out, nil
}

func compareAccounts(a, b account) int {
	return cmp.Or(cmp.Compare(a.workflow, b.workflow), cmp.Compare(a.order, b.order))
}

// workFor returns a workflow's work for an order. If it was not awarded that order,
// the work is surplus that another of its orders pays for. If it has none, the work is nil.
func (o *outcome) workFor(workflow, order string) *negotiate.Work {
	orders := o.orders[workflow]
	if len(orders) == 0 {
		return nil
	}
	if _, awarded := slices.BinarySearch(orders, order); !awarded {
		order = orders[0]
	}
	key := account{workflow, order}
	if o.work[key] == nil {
		o.work[key] = &negotiate.Work{Workflow: workflow, Order: order}
	}
	return o.work[key]
}

func (o *outcome) move(work *negotiate.Work, part, at int, quantity float64) {
	work.Movements = append(work.Movements, negotiate.Movement{Part: o.site.catalog.parts[part].name, At: o.site.grid.At(at), Quantity: quantity})
}

// deliver hands a demand's units to its claims, each to the one that needs it first.
func (o *outcome) deliver(d *demand) {
	type wanted struct {
		supply.Lot
		claim int
	}
	var queue []wanted
	for i, c := range d.claims {
		for _, lot := range c.lots {
			queue = append(queue, wanted{lot, i})
		}
	}
	slices.SortStableFunc(queue, func(a, b wanted) int { return a.At - b.At })
	given := make([]supply.Lots, len(d.claims))
	left := d.deliveries()
	for _, w := range queue {
		var lots supply.Lots
		lots, left = negotiate.Cut(left, w.Quantity)
		given[w.claim] = append(given[w.claim], lots...)
	}
	for i, c := range d.claims {
		payer := o.workFor(c.link.Seller, d.Order)
		lots := negotiate.Tidy(given[i])
		o.sales = append(o.sales, sale{c.link, c.order, lots, account{payer.Workflow, payer.Order}})
		for _, lot := range lots {
			o.move(o.workFor(c.link.Seller, c.order), d.Part, lot.At, -float64(lot.Quantity))
		}
	}
}

// record adds a stage's jobs at the group's workflows, and what these buy from others.
func (o *outcome) record(st *stage) error {
	c := o.site.catalog
	jobs := rules.JobsByDemand(st.problem, st.solution)
	runs := st.newRunWriter()
	for i := range st.solution.Jobs {
		job := &st.solution.Jobs[i]
		d, maker := st.demands[job.Demand], c.origins[job.Route].member
		movements := rules.Movements(st.problem, o.site.withReserved(job, d))
		if part := c.routes[job.Route].Part; part != d.payer().Part {
			if buyer := st.linkedBuyer(jobs[job.Demand], part, maker.Name); buyer != nil && buyer.group == o.group {
				o.buy(buyer, maker.Name, d.Order, yieldOf(job, movements))
			}
		}
		if maker.group != o.group {
			continue
		}
		work := o.workFor(maker.Name, d.Order)
		if work == nil && len(d.deliveries()) > 0 && !st.hasBegun(d) && d.host == nil {
			return fmt.Errorf("%w: the plan has work for %s that no award covers", negotiate.ErrAward, maker.Name)
		} else if work == nil {
			continue
		}
		o.costs[account{work.Workflow, work.Order}] += runs.write(job, work)
		for _, m := range movements {
			o.move(work, m.Part, m.At, m.Quantity)
		}
	}
	for _, bought := range st.solution.Purchases {
		o.purchase(st, jobs[bought.Demand], bought)
	}
	return nil
}

// yieldOf returns when a job's units arrive. A job that is all scrap still needs a contract.
func yieldOf(job *schedule.Job, movements []rules.Movement) supply.Lots {
	var lots supply.Lots
	for _, m := range movements {
		if m.Quantity > 0 {
			lots = append(lots, supply.Lot{At: m.At, Quantity: int(math.Round(m.Quantity))})
		}
	}
	if len(lots) == 0 && len(job.Runs) > 0 {
		lots = supply.Lots{{At: job.Runs[len(job.Runs)-1].End, Quantity: job.Quantity}}
	}
	return lots
}

// linkedBuyer returns a workflow that has work and a link to the seller, at best with one of these jobs that takes the part.
func (st *stage) linkedBuyer(jobs []*schedule.Job, part int, seller string) *member {
	c := st.site.catalog
	linked := func(job *schedule.Job) bool {
		return slices.Contains(c.origins[job.Route].Suppliers[c.parts[part].name], seller)
	}
	if i := slices.IndexFunc(jobs, linked); i >= 0 {
		return c.origins[jobs[i].Route].member
	}
	for i := range st.solution.Jobs {
		if job := &st.solution.Jobs[i]; linked(job) {
			return c.origins[job.Route].member
		}
	}
	return nil
}

func (o *outcome) buy(buyer *member, seller, order string, lots supply.Lots) *negotiate.Work {
	work := o.workFor(buyer.Name, order)
	if work == nil {
		return nil
	}
	link := negotiate.Link{Buyer: buyer.Name, Seller: seller}
	if o.bought[link] == nil {
		o.bought[link] = map[string]supply.Lots{}
	}
	o.bought[link][work.Order] = append(o.bought[link][work.Order], lots...)
	return work
}

// purchase records one from a partner as an award, and one from a supplier as the work of whoever uses it.
func (o *outcome) purchase(st *stage, jobs []*schedule.Job, bought schedule.Purchase) {
	s := o.site
	d, source := st.demands[bought.Demand], st.problem.Sources[bought.Source]
	if partner := st.partnerOf(bought.Source); partner != nil {
		buyer := st.linkedBuyer(jobs, source.Part, partner.seller)
		if buyer == nil || buyer.group != o.group {
			return
		}
		units := wholeUnits(bought.Quantity)
		if work := o.buy(buyer, partner.seller, d.Order, supply.Lots{{At: bought.Arrives, Quantity: units, Price: source.Price}}); work != nil {
			o.move(work, source.Part, bought.Arrives, float64(units))
		}
		return
	}
	user := st.userOf(d, jobs, source.Part)
	if user.group != o.group {
		return
	}
	work := o.workFor(user.Name, d.Order)
	if work == nil {
		return
	}
	supplier := s.catalog.suppliers[bought.Source]
	price := supplier.Price * bought.Quantity
	work.Purchases = append(work.Purchases, plan.Purchase{
		Site: user.Model.Site, Supplier: supplier.Name, Part: supplier.Part, Quantity: bought.Quantity, Order: work.Order, Price: price,
		Ordered: s.grid.At(bought.Arrives - s.grid.Periods(supplier.LeadTime)), Arrives: s.grid.At(bought.Arrives),
	})
	o.costs[account{work.Workflow, work.Order}] += price
	o.move(work, source.Part, bought.Arrives, bought.Quantity)
}

// userOf returns the workflow whose job for a demand takes the part, or else the one that sells the demand.
func (st *stage) userOf(d *demand, jobs []*schedule.Job, part int) *member {
	c := st.site.catalog
	if i := slices.IndexFunc(jobs, func(job *schedule.Job) bool { return c.takes(job.Route, part) }); i >= 0 {
		return c.origins[jobs[i].Route].member
	}
	if d.host != nil {
		return st.userOf(d.host, rules.JobsByDemand(st.problem, st.solution)[d.host.index], part)
	}
	if len(d.claims) > 0 {
		return st.site.members[d.claims[0].link.Seller]
	}
	return st.site.members[d.sellers[0]]
}

func (st *stage) report() plan.Report {
	found := st.solution.Report
	score := rules.Evaluate(st.problem, st.solution)
	report := plan.Report{Method: found.Method, Bound: min(found.Bound, score.Total()), Best: score.Total(), Iterations: found.Iterations, Optimal: st.isProven(score)}
	const mostSteps = 50
	every := len(found.History)/mostSteps + 1
	for i, progress := range found.History {
		if i%every == 0 || i == len(found.History)-1 {
			report.History = append(report.History, plan.Step(progress))
		}
	}
	for _, job := range st.solution.Jobs {
		report.Workflows = append(report.Workflows, st.problem.Routes[job.Route].Name)
	}
	slices.Sort(report.Workflows)
	report.Workflows = slices.Compact(report.Workflows)
	return report
}

// Confirm implements [negotiate.Group].
func (g *group) Confirm(confirmations map[negotiate.Link]supply.Confirmation) map[negotiate.Link]supply.Confirmation {
	for _, link := range negotiate.SortedLinks(confirmations) {
		for _, share := range confirmations[link].Orders {
			g.costs[account{link.Buyer, share.Order}] += share.Lots.Total()
		}
	}
	sold := map[account]int{}
	for _, s := range g.sales {
		sold[s.account] += s.lots.Quantity()
	}
	type shareKey struct {
		link  negotiate.Link
		order string
	}
	positions := map[shareKey]int{}
	out := map[negotiate.Link]supply.Confirmation{}
	for _, s := range g.sales {
		// An order that shares a pooled lot with the one that pays for it may have costs of its own.
		own := account{s.link.Seller, s.order}
		price := g.costs[s.account] / float64(sold[s.account])
		if sold[own] == 0 {
			price += g.costs[own] / float64(s.lots.Quantity())
			delete(g.costs, own)
		}
		shares := out[s.link].Orders
		at, known := positions[shareKey{s.link, s.order}]
		if !known {
			at = len(shares)
			positions[shareKey{s.link, s.order}] = at
			shares = append(shares, supply.Share{Order: s.order})
		}
		for _, lot := range s.lots {
			shares[at].Lots = append(shares[at].Lots, supply.Lot{At: lot.At, Quantity: lot.Quantity, Price: price})
		}
		shares[at].Lots = negotiate.Tidy(shares[at].Lots)
		out[s.link] = supply.Confirmation{Orders: shares}
	}
	return out
}
