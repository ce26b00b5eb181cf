package placement

import "github.com/nephrite-agents/nephrite/agents/internal/solve/network"

// BestOf places some plans, and returns the best.
func (p *Placer) BestOf(plans ...*Plan) *Plan {
	var best *Plan
	for _, plan := range plans {
		p.meter.Spend(len(plan.Order) * listWork)
		p.Place(plan)
		best = Better(best, plan)
	}
	return best
}

// Simple returns the best plan that the simple rules for listing tasks give.
func (p *Placer) Simple() *Plan {
	n := p.net
	best := p.BestOf(ByDemand(n), ByDueDate(n, false))
	if n.Width > network.FirstPriorityLevel+1 {
		best = Better(best, p.BestOf(ByDueDate(n, true)))
	}
	if p.punctual {
		held := best.Clone()
		held.HoldPunctual()
		best = Better(best, p.BestOf(held))
	}
	return best
}

// Follow returns the better of a plan, and of the same plan without its holds.
func (p *Placer) Follow(plan *Plan) *Plan {
	if !p.punctual {
		return p.BestOf(plan)
	}
	released := plan.Clone()
	released.Release()
	return p.BestOf(released, plan)
}
