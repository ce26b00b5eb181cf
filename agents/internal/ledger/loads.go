package ledger

import (
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// Loads sums the load of several orders. While an order is planned again it has
// two contracts, of which one will go, so it counts with the higher of the two.
type Loads map[[2]string]map[string]supply.Spans

// Add counts spans for one contract of a customer's order.
func (l Loads) Add(reference, order, contract string, spans supply.Spans) {
	key := [2]string{reference, order}
	if l[key] == nil {
		l[key] = map[string]supply.Spans{}
	}
	l[key][contract] = append(l[key][contract], spans...)
}

// Above returns the times at which the sum is above the capacity.
func (l Loads) Above(capacity int) []model.Interval {
	var sum supply.Spans
	for _, contracts := range l {
		var highest supply.Spans
		for _, spans := range contracts {
			steps := levels(highest, spans)
			highest = nil
			for _, step := range steps {
				highest = append(highest, supply.Span{From: step.from, To: step.to, Units: max(step.base, step.added)})
			}
		}
		sum = append(sum, highest...)
	}
	var over []model.Interval
	for _, step := range levels(sum, nil) {
		if step.base > capacity {
			over = append(over, model.Interval{From: step.from, To: step.to})
		}
	}
	return over
}
