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
	calls       map[negotiate.Link]supply.Call
	round       int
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
	return g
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

// Down takes the buyers' calls of a round and returns the calls to all suppliers.
func (g *Group) Down(ctx context.Context, round int, calls map[negotiate.Link]supply.Call) (map[negotiate.Link]supply.Call, error) {
	g.calls, g.round = calls, round
	base, best := 0, 0
	for _, call := range calls {
		base, best = max(base, call.Base), max(best, call.Best)
	}
	out := map[negotiate.Link]supply.Call{}
	for _, m := range g.workflows {
		for _, in := range m.Model.Inputs {
			for _, seller := range m.Suppliers[in.Part] {
				out[negotiate.Link{Buyer: m.Name, Seller: seller}] = supply.Call{Round: round, Base: base, Best: best, Part: in.Part}
			}
		}
	}
	links := negotiate.BySeller(calls)
	for _, c := range g.subproblems {
		c.begin(round, base, best, links, calls)
		c.call(ctx, out)
	}
	return out, ctx.Err()
}

// Up takes the suppliers' offers and returns one for each call. A supplier without an offer has refused.
func (g *Group) Up(ctx context.Context, round int, offers map[negotiate.Link]supply.Offer) (map[negotiate.Link]supply.Offer, error) {
	if round != g.round || round < 1 {
		return nil, fmt.Errorf("offers for round %d came in round %d", round, g.round)
	}
	out := map[negotiate.Link]supply.Offer{}
	for _, c := range g.subproblems {
		c.offer(ctx, offers, out)
	}
	for l := range g.calls {
		offer, made := out[l]
		if !made {
			offer = supply.Offer{Final: true, Refusal: fmt.Sprintf("there is no workflow %s here", l.Seller)}
			if i := slices.IndexFunc(g.workflows, func(m *workflow) bool { return m.Name == l.Seller }); i >= 0 {
				offer.Refusal = g.workflows[i].refusal
			}
		}
		offer.Round = round
		out[l] = offer
	}
	return out, ctx.Err()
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
