package lots

import (
	"context"
	"fmt"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/balance"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/schedule"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// claim is some awarded units of a demand.
type claim struct {
	link  negotiate.Link
	order string
	lots  supply.Lots // by when each is needed
}

// Award implements [negotiate.Group].
func (g *group) Award(ctx context.Context, number int, awards map[negotiate.Link]supply.Award) (negotiate.Outcome, error) {
	r := g.site.rounds[number]
	if r == nil && len(awards) > 0 {
		return negotiate.Outcome{}, fmt.Errorf("%w: there is none of round %d", negotiate.ErrAward, number)
	} else if r == nil {
		return negotiate.Outcome{}, nil
	}
	g.round, g.costs = r, map[account]float64{}
	if err := g.claim(awards); err != nil {
		return negotiate.Outcome{}, err
	}
	if demands := r.demands[g]; len(demands) > 0 {
		if err := demands[0].stage.fit(ctx, g); err != nil {
			return negotiate.Outcome{}, err
		}
	}
	return g.outcome(awards)
}

// claim matches the awards from other sites with what was offered. A site may award on another of its links
// than it called on, and for another order: it may have named none, or have passed a lot from one to another.
func (g *group) claim(awards map[negotiate.Link]supply.Award) error {
	type offerKey struct{ seller, order string }
	byOrder, needs := map[offerKey][]*demand{}, map[string][]*demand{}
	for _, d := range g.round.demands[g] {
		d.unclaimed = map[string]supply.Lots{}
		for _, seller := range d.sellers {
			d.unclaimed[seller] = slices.Clone(d.offered[seller])
			byOrder[offerKey{seller, d.Order}] = append(byOrder[offerKey{seller, d.Order}], d)
			if d.key.kind != customerOrder {
				needs[seller] = append(needs[seller], d)
			}
		}
	}
	var unmatched []claim
	for _, link := range negotiate.SortedLinks(awards) {
		for _, share := range awards[link].Orders {
			if g.site.members[link.Buyer] == nil {
				awarded := claim{link, share.Order, negotiate.Tidy(slices.Clone(share.Lots))}
				unmatched = append(unmatched, awarded.match(byOrder[offerKey{link.Seller, share.Order}]))
			}
		}
	}
	for _, c := range unmatched {
		if len(c.lots) > 0 && len(c.match(needs[c.link.Seller]).lots) > 0 {
			return fmt.Errorf("%w: %s has too few units for order %s", negotiate.ErrAward, c.link.Seller, c.order)
		}
	}
	return nil
}

// match gives the claim's units to demands, and returns what is left of it. Each unit
// takes the last offered one that is in time, which leaves the earlier ones to other claims.
func (c claim) match(demands []*demand) claim {
	var left supply.Lots
	for _, wanted := range c.lots {
		for wanted.Quantity > 0 {
			d, offered := lastInTime(demands, c.link.Seller, wanted.At)
			if d == nil {
				left = append(left, wanted)
				break
			}
			units := min(wanted.Quantity, offered.Quantity)
			wanted.Quantity -= units
			offered.Quantity -= units
			if last := len(d.claims) - 1; last < 0 || d.claims[last].link != c.link || d.claims[last].order != c.order {
				d.claims = append(d.claims, claim{link: c.link, order: c.order})
			}
			own := &d.claims[len(d.claims)-1]
			own.lots = negotiate.Put(own.lots, wanted.At, units, 0)
		}
	}
	c.lots = left
	return c
}

func lastInTime(demands []*demand, seller string, by int) (owner *demand, lot *supply.Lot) {
	for _, d := range demands {
		for i := range d.unclaimed[seller] {
			if offered := &d.unclaimed[seller][i]; offered.Quantity > 0 && offered.At <= by && (lot == nil || offered.At > lot.At) {
				owner, lot = d, offered
			}
		}
	}
	return owner, lot
}

// claimed returns all the awarded units by date.
func (d *demand) claimed() supply.Lots {
	var lots supply.Lots
	for _, c := range d.claims {
		lots = append(lots, c.lots...)
	}
	return negotiate.Tidy(lots)
}

// fit brings the stage down to what a group was awarded. The first group to come also moves
// the work as late as the awards allow. After that only what later groups have lost can go.
func (st *stage) fit(ctx context.Context, g *group) error {
	r := g.round
	shrunk := st.shrink(g)
	others := slices.DeleteFunc(slices.Clone(r.stages), func(other *stage) bool { return other == st })
	st.pose(r, others, others)
	if shrunk {
		st.prune(g)
	}
	if !st.awarded {
		st.awarded, st.plannedBy = true, g
		if shrunk && len(st.demands) > 0 {
			if err := st.improve(ctx); err != nil {
				return err
			}
		}
		st.postpone()
	}
	if !st.keepsPromises() {
		return fmt.Errorf("%w: the units cannot be delivered in time", negotiate.ErrAward)
	}
	return nil
}

// shrink gives the group's demands their awarded quantities and dates, and reports whether any has lost units.
func (st *stage) shrink(g *group) (shrunk bool) {
	st.solution = rules.Clone(st.solution)
	st.solution.Deliveries = nil
	for _, d := range st.demands {
		lots := d.planned()
		switch {
		case d.host != nil:
			if d.group == g && len(d.host.claims) == 0 {
				lots = nil
			}
			d.Order = d.host.Order
		case d.group == g:
			claimed := d.claimed()
			shrunk = shrunk || claimed.Quantity() < lots.Quantity()
			lots, _ = negotiate.Cut(lots, claimed.Quantity())
			d.takeAward(claimed)
		case len(lots) > 0 && d.isNeed() && d.group.rank > g.rank:
			d.Due = min(d.Due, lots[0].At) // Its buyer has planned on the dates offered.
		}
		for _, lot := range lots {
			st.solution.Deliveries = append(st.solution.Deliveries, schedule.Delivery{Demand: d.index, At: lot.At, Quantity: lot.Quantity})
		}
	}
	st.adopt(st.solution)
	return shrunk
}

// takeAward gives a demand the terms of its awarded units, if there are any.
func (d *demand) takeAward(claimed supply.Lots) {
	if len(claimed) == 0 {
		return
	}
	d.Quantity = claimed.Quantity()
	d.Order = d.claims[0].order
	if d.isNeed() {
		d.Due = claimed[0].At
	}
}

// prune drops the jobs and purchases of the group's lost demands. One whose surplus serves another demand passes to that.
func (st *stage) prune(g *group) {
	p, solution := st.problem, st.solution
	lost := func(index int) bool {
		return st.demands[index].group == g && len(st.demands[index].payer().claims) == 0
	}
	changes := st.changes()
	// remove takes movements out of the balance, unless the part would then run short.
	remove := func(part int, movements []rules.Movement) bool {
		without := slices.Clone(changes[part])
		for _, m := range movements {
			if m.Part == part {
				without = append(without, balance.Change{At: m.At, Quantity: -m.Quantity})
			}
		}
		for _, receipt := range p.Parts[part].Stock {
			without = append(without, balance.Change(receipt))
		}
		if _, short := balance.Shortage(without); short {
			return false
		}
		for _, m := range movements {
			changes[m.Part] = append(changes[m.Part], balance.Change{At: m.At, Quantity: -m.Quantity})
		}
		return true
	}
	// A part's job can go only after the jobs that take the part.
	for before := -1; before != len(solution.Jobs); {
		before = len(solution.Jobs)
		solution.Jobs = slices.DeleteFunc(solution.Jobs, func(job schedule.Job) bool {
			return lost(job.Demand) && remove(p.Routes[job.Route].Part, rules.Movements(p, &job))
		})
	}
	solution.Purchases = slices.DeleteFunc(solution.Purchases, func(bought schedule.Purchase) bool {
		part := p.Sources[bought.Source].Part
		return lost(bought.Demand) && remove(part, []rules.Movement{{Part: part, At: bought.Arrives, Quantity: bought.Quantity}})
	})
	heir := func(index *int, part int) {
		if lost(*index) {
			if d := slices.IndexFunc(st.demands, func(d *demand) bool { return st.uses(d, part) }); d >= 0 {
				*index = d
			}
		}
	}
	for _, job := range st.downstreamFirst() {
		heir(&job.Demand, p.Routes[job.Route].Part)
	}
	for i := range solution.Purchases {
		heir(&solution.Purchases[i].Demand, p.Sources[solution.Purchases[i].Source].Part)
	}
}

// uses reports whether a demand is delivered, and is for the part or has a job that takes it.
func (st *stage) uses(d *demand, part int) bool {
	takes := func(job schedule.Job) bool { return job.Demand == d.index && st.site.catalog.takes(job.Route, part) }
	return len(d.deliveries()) > 0 && (d.Part == part || slices.ContainsFunc(st.solution.Jobs, takes))
}

func (st *stage) downstreamFirst() []*schedule.Job {
	jobs := make([]*schedule.Job, len(st.solution.Jobs))
	for i := range jobs {
		jobs[i] = &st.solution.Jobs[i]
	}
	origins := st.site.catalog.origins
	slices.SortStableFunc(jobs, func(a, b *schedule.Job) int { return origins[a.Route].group.rank - origins[b.Route].group.rank })
	return jobs
}

// improve plans the awarded demands again by themselves, since lots that were sized for more can now be smaller.
func (st *stage) improve(ctx context.Context) error {
	kept := map[int]int{}
	var original []int
	p := *st.problem
	p.Demands = nil
	for _, d := range st.demands {
		if lots := d.planned(); len(lots) > 0 {
			kept[d.index] = len(original)
			original = append(original, d.index)
			p.Demands = append(p.Demands, d.Demand)
			p.Demands[kept[d.index]].Latest = min(d.Latest, max(d.Due, lots[len(lots)-1].At))
		}
	}
	if len(original) == 0 {
		return nil
	}
	p.Sources = slices.Clone(p.Sources)
	for i, source := range p.Sources {
		if index, ok := kept[source.Demand]; ok {
			p.Sources[i].Demand = index
		} else if source.Demand != schedule.AnyDemand {
			p.Sources[i].Demand, p.Sources[i].Earliest = 0, schedule.Never
		}
	}
	p.Frozen = renumber(p.Frozen, kept, jobDemand)
	p.Placed = renumber(p.Placed, kept, purchaseDemand)
	p.Hint = renumbered(st.solution, kept)
	solution, err := st.site.solve(ctx, &p, quickEffort)
	if err != nil {
		return err
	}
	back := map[int]int{}
	for index, was := range original {
		back[index] = was
	}
	pruned := st.solution
	st.adopt(renumbered(solution, back))
	if score := rules.Evaluate(&p, solution); score.LeftOut > 0 || score.Overdue > 0 || !st.keepsPromises() || !st.keepsSellers() {
		st.adopt(pruned)
	}
	return nil
}

// postpone starts each run as late as the awards allow, so that little work waits.
func (st *stage) postpone() {
	early := st.solution
	if rules.Check(st.problem, early) != nil {
		return // A job has passed to another demand, or keeps its surplus, in a way that a solver would not plan.
	}
	st.adopt(rules.Postpone(st.problem, early))
	if !st.keepsPromises() {
		st.adopt(early)
	}
}

// keepsPromises reports whether each partner gets its units by the awarded dates, or until its award by the offered ones.
func (st *stage) keepsPromises() bool {
	for _, d := range st.demands {
		promised := d.claimed()
		if d.group.rank > st.plannedBy.rank && len(d.claims) == 0 && !d.group.isAwarded() {
			for _, lots := range d.offered {
				promised = append(promised, lots...)
			}
		}
		if d.key.kind != customerOrder && !negotiate.Covers(d.deliveries(), negotiate.Tidy(promised)) {
			return false
		}
	}
	return true
}

// keepsSellers reports whether each demand's own jobs are with workflows that have offered it, and so get its award.
func (st *stage) keepsSellers() bool {
	c := st.site.catalog
	return !slices.ContainsFunc(st.solution.Jobs, func(job schedule.Job) bool {
		d, maker := st.demands[job.Demand], c.origins[job.Route].Name
		awardedElsewhere := len(d.claims) > 0 && !slices.ContainsFunc(d.claims, func(c claim) bool { return c.link.Seller == maker })
		return d.host == nil && c.routes[job.Route].Part == d.Part && (len(d.offered[maker]) == 0 || awardedElsewhere)
	})
}

func (g *group) isAwarded() bool { return g.costs != nil }
