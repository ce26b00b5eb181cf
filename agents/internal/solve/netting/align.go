package netting

import (
	"cmp"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
)

// alignDates sets each choice's date to when the current plan really needs the part.
// Where work queues anyway, that lets a slower and cheaper source serve.
func (s *Search) alignDates() *network.Choices {
	n := s.current.Net
	later := rules.Postpone(n.Problem, s.solution)
	const postponeWork = 5000
	s.Spend(len(n.Tasks) * postponeWork)
	needed := map[network.Key]int{}
	for j := range later.Jobs {
		for _, movement := range rules.Movements(n.Problem, &later.Jobs[j]) {
			key := network.PartKey(later.Jobs[j].Demand, movement.Part)
			if at, known := needed[key]; movement.Quantity < 0 && (!known || movement.At < at) {
				needed[key] = movement.At
			}
		}
	}
	choices := n.Choices.Clone()
	for _, decision := range n.Decisions {
		if at, known := needed[decision.Key]; known {
			choice := choices.Made[decision.Key]
			choice.Delay = at - decision.By
			choices.Made[decision.Key] = choice
		}
	}
	return choices
}

// alignOrder nets the demands in the order in which the current plan delivers them.
func (s *Search) alignOrder() *network.Choices {
	n := s.current.Net
	leaves := make([]int, len(n.LeftOut))
	for _, delivery := range s.solution.Deliveries {
		leaves[delivery.Demand] = delivery.At
	}
	choices := n.Choices.Clone()
	slices.SortStableFunc(choices.Order, func(a, b int) int {
		return cmp.Or(cmp.Compare(n.Levels[a], n.Levels[b]), cmp.Compare(leaves[a], leaves[b]))
	})
	return choices
}
