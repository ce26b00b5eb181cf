package rules

import (
	"math"
	"slices"
)

// peg ties a supply of a part to a taking that it serves.
type peg struct{ supply, taking *flow }

// share is some of a flow's quantity, without its sign.
type share struct {
	*flow
	left float64
}

// pegs shares out a part. What a demand is charged for serves that demand's last
// takings, and the rest goes first in, first out. If that would make any taking
// wait, all of it goes first in, first out.
func (g *graph) pegs(part int) []peg {
	supplies, takings := shares(g.flows[part].supplies), shares(g.flows[part].takings)
	type account struct{ supplies, takings []*share }
	accounts := map[int]*account{}
	var owners []*account
	for _, s := range supplies {
		if accounts[s.demand] == nil {
			accounts[s.demand] = &account{}
			owners = append(owners, accounts[s.demand])
		}
		accounts[s.demand].supplies = append(accounts[s.demand].supplies, s)
	}
	for _, t := range takings {
		if a := accounts[t.demand]; a != nil {
			a.takings = append(a.takings, t)
		}
	}
	var pegs []peg
	for _, a := range owners {
		pegs = match(pegs, a.supplies, a.takings, max(0, sum(a.takings)-sum(a.supplies)))
	}
	pegs = match(pegs, supplies, takings, 0)
	if slices.ContainsFunc(pegs, func(p peg) bool { return p.supply.at > p.taking.at && !p.taking.frozen }) {
		return match(nil, shares(g.flows[part].supplies), shares(g.flows[part].takings), 0)
	}
	return pegs
}

func shares(flows []flow) []*share {
	all := make([]*share, len(flows))
	for i := range flows {
		all[i] = &share{&flows[i], math.Abs(flows[i].quantity)}
	}
	return all
}

func sum(shares []*share) float64 {
	total := 0.0
	for _, s := range shares {
		total += s.left
	}
	return total
}

// match pegs supplies to takings in turn, past a quantity of the first takings that it skips.
func match(pegs []peg, supplies, takings []*share, skip float64) []peg {
	const trace = Tolerance / 2
	for _, taking := range takings {
		skipped := min(skip, taking.left)
		skip -= skipped
		for taking.left-skipped > trace && len(supplies) > 0 {
			supply := supplies[0]
			if supply.left <= trace {
				supplies = supplies[1:]
				continue
			}
			taken := min(supply.left, taking.left-skipped)
			supply.left -= taken
			taking.left -= taken
			pegs = append(pegs, peg{supply.flow, taking.flow})
		}
	}
	return pegs
}

// eachPeg visits the pairs of a supply of a part and a taking that it serves.
func (g *graph) eachPeg(part int, visit func(supply, taking *flow)) {
	for _, p := range g.pegs(part) {
		visit(p.supply, p.taking)
	}
}
