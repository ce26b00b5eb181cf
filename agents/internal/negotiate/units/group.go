package units

import (
	"context"
	"fmt"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// Group plans the workflows of one site and rank.
type Group struct {
	site        *Site
	workflows   []*workflow
	subproblems []*subproblem
	round       int
	trials      []trial // of that round
}

// Group adds the workflows of one rank.
func (s *Site) Group(enrolled []negotiate.Workflow) negotiate.Group {
	g := &Group{site: s}
	var able []*workflow
	for _, w := range enrolled {
		m := s.newWorkflow(w)
		if g.workflows = append(g.workflows, m); m.refusal == "" {
			able = append(able, m)
		}
	}
	for _, workflows := range sharing(able) {
		if c := s.newSubproblem(workflows); len(c.workflows) > 0 {
			g.subproblems, s.subproblems = append(g.subproblems, c), append(s.subproblems, c)
		}
	}
	return s.whatIf.Group(g, enrolled)
}

// sharing divides workflows into the smallest sets that have no resource in common.
func sharing(workflows []*workflow) [][]*workflow {
	leader := make([]int, len(workflows))
	find := func(i int) int {
		for leader[i] != i {
			leader[i] = leader[leader[i]]
			i = leader[i]
		}
		return i
	}
	user := map[*resource]int{}
	for i, m := range workflows {
		leader[i] = i
		for _, r := range m.resources() {
			if j, used := user[r]; used {
				a, b := find(i), find(j)
				leader[max(a, b)] = min(a, b)
			}
			user[r] = i
		}
	}
	sets := make([][]*workflow, len(workflows))
	for i, m := range workflows {
		sets[find(i)] = append(sets[find(i)], m)
	}
	return slices.DeleteFunc(sets, func(set []*workflow) bool { return set == nil })
}

// trial is one set of calls of a round.
type trial struct {
	number     int
	base, best int // the numbers of earlier trials, or 0
	calls      map[negotiate.Link]supply.Call
}

// trialsOf divides a round's calls. Once a round has had variants, the numbers of trials run ahead of those of rounds.
func trialsOf(round int, calls map[negotiate.Link]supply.Call) []trial {
	const highestNumber = 1 << 30
	first, variants := round, 0
	for _, call := range calls {
		first = max(first, min(call.Round, highestNumber))
		variants = max(variants, min(len(call.Variants), negotiate.MostVariants))
	}
	trials := make([]trial, 1+variants)
	for i := range trials {
		t := trial{number: first + i, calls: negotiate.CallsOf(calls, i)}
		for _, call := range t.calls {
			t.base = max(t.base, call.Base)
			t.best = max(t.best, call.Best)
		}
		trials[i] = t
	}
	return trials
}

// Down takes the buyers' calls of a round and returns the calls to all suppliers.
func (g *Group) Down(ctx context.Context, round int, calls map[negotiate.Link]supply.Call) (map[negotiate.Link]supply.Call, error) {
	g.round, g.trials = round, trialsOf(round, calls)
	for _, c := range g.subproblems {
		c.keepFor(g.trials)
	}
	search, cancel := g.site.cutoff.Bound(ctx)
	defer cancel()
	out := map[negotiate.Link]supply.Call{}
	for _, t := range g.trials {
		negotiate.AddCalls(out, g.call(search, t))
	}
	return out, ctx.Err()
}

func (g *Group) call(ctx context.Context, t trial) map[negotiate.Link]supply.Call {
	out := map[negotiate.Link]supply.Call{}
	for _, m := range g.workflows {
		for _, in := range m.Model.Inputs {
			for _, seller := range m.Suppliers[in.Part] {
				out[negotiate.Link{Buyer: m.Name, Seller: seller}] = supply.Call{Round: t.number, Base: t.base, Best: t.best, Part: in.Part}
			}
		}
	}
	links := negotiate.BySeller(t.calls)
	for _, c := range g.subproblems {
		c.begin(t, links)
		c.call(ctx, out)
	}
	return out
}

// Up takes the suppliers' offers and returns one for each call. A supplier without an offer has refused.
func (g *Group) Up(ctx context.Context, round int, offers map[negotiate.Link]supply.Offer) (map[negotiate.Link]supply.Offer, error) {
	if round != g.round || round < 1 {
		return nil, fmt.Errorf("offers for round %d came in round %d", round, g.round)
	}
	search, cancel := g.site.cutoff.Bound(ctx)
	defer cancel()
	out := map[negotiate.Link]supply.Offer{}
	for i, t := range g.trials {
		negotiate.AddOffers(out, g.offer(search, t, negotiate.OffersOf(offers, i)))
	}
	takesVariants := g.takesVariants(offers)
	for l, offer := range out {
		offer.Round = round
		offer.TakesVariants = takesVariants && offer.Refusal == ""
		out[l] = offer
	}
	return out, ctx.Err()
}

func (g *Group) offer(ctx context.Context, t trial, offers map[negotiate.Link]supply.Offer) map[negotiate.Link]supply.Offer {
	out := map[negotiate.Link]supply.Offer{}
	for _, c := range g.subproblems {
		c.now = c.in(t.number)
		c.base = c.in(c.now.base)
		c.offer(ctx, offers, out)
	}
	for l := range t.calls {
		offer, made := out[l]
		if !made {
			offer = supply.Offer{Final: true, Refusal: fmt.Sprintf("there is no workflow %s here", l.Seller)}
			if i := slices.IndexFunc(g.workflows, func(m *workflow) bool { return m.Name == l.Seller }); i >= 0 {
				offer.Refusal = g.workflows[i].refusal
			}
		}
		offer.Round = t.number
		out[l] = offer
	}
	return out
}

// takesVariants reports whether all suppliers do. Sites take turns on an open resource once a round, which rules variants out.
func (g *Group) takesVariants(offers map[negotiate.Link]supply.Offer) bool {
	for _, offer := range offers {
		if !offer.TakesVariants {
			return false
		}
	}
	return !slices.ContainsFunc(g.site.resources, func(r *resource) bool { return r.foreign })
}

// Uses returns what the group's last Up or Award plans on a resource.
func (g *Group) Uses(site, resource string) supply.Spans {
	r := g.site.find(site, resource)
	for _, c := range g.subproblems {
		if i := slices.Index(c.resources, r); i >= 0 && c.now != nil && c.now.loads != nil {
			return spansOf(g.site.grid, c.now.loads[i])
		}
	}
	return nil
}

// Award fixes the plan of a round, which must be the last or its Best, for the
// units awarded. Every group must be told, with or without awards.
func (g *Group) Award(ctx context.Context, round int, awards map[negotiate.Link]supply.Award) (negotiate.Outcome, error) {
	out := negotiate.Outcome{Awards: map[negotiate.Link]supply.Award{}}
	links := negotiate.BySeller(awards)
	for _, c := range g.subproblems {
		if err := c.award(round, links, awards, &out); err != nil {
			return negotiate.Outcome{}, err
		}
		for _, m := range c.workflows {
			delete(links, m.Name)
		}
	}
	for _, l := range negotiate.SortedLinks(awards) {
		if links[l.Seller] != nil && len(awards[l].Orders) > 0 {
			return negotiate.Outcome{}, fmt.Errorf("%w: %s offered nothing", negotiate.ErrAward, l.Seller)
		}
	}
	return out, ctx.Err()
}

// Confirm takes the suppliers' confirmations and returns one for each award.
func (g *Group) Confirm(confirmations map[negotiate.Link]supply.Confirmation) map[negotiate.Link]supply.Confirmation {
	type job struct{ workflow, order string }
	parts := map[job]float64{}
	for _, l := range negotiate.SortedLinks(confirmations) {
		for _, share := range confirmations[l].Orders {
			parts[job{l.Buyer, share.Order}] += share.Lots.Total()
		}
	}
	out := map[negotiate.Link]supply.Confirmation{}
	for _, c := range g.subproblems {
		for _, s := range c.sales {
			price := (s.cost + parts[job{s.link.Seller, s.order}]) / float64(s.of)
			lots := slices.Clone(s.lots)
			for i := range lots {
				lots[i].Price = price
			}
			out[s.link] = supply.Confirmation{Orders: append(out[s.link].Orders, supply.Share{Order: s.order, Lots: lots})}
		}
	}
	return out
}
