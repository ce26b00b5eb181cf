package rules_test

import (
	"slices"
	"testing"

	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

func TestPostponeGivesEachPurchaseTheDateOfItsOwnDemand(t *testing.T) {
	p, _ := doors()
	p.Routes[0].Steps = p.Routes[0].Steps[:1]
	p.Parts[sheet].Stock = nil
	p.Sources[0].Minimum = 0
	p.Demands = []schedule.Demand{{Quantity: 2, Due: 100, Latest: schedule.Never}, {Quantity: 2, Due: 10, Latest: schedule.Never}}
	// The demand that is due last runs first, and its purchase is listed last.
	s := &schedule.Solution{}
	for d, start := range []int{3, 5} {
		s.Jobs = append(s.Jobs, schedule.Job{Demand: d, Quantity: 2, Runs: []schedule.Run{{Resources: []int{saw}, Start: start, End: start + 2, Quantity: 2}}})
		s.Purchases = append(s.Purchases, schedule.Purchase{Demand: 1 - d, Quantity: 1, Arrives: 3})
		s.Deliveries = append(s.Deliveries, schedule.Delivery{Demand: d, At: start + 3, Quantity: 2})
	}
	want := []schedule.Purchase{{Demand: 1, Quantity: 1, Arrives: 7}, {Demand: 0, Quantity: 1, Arrives: 97}}
	if got := rules.Postpone(p, s).Purchases; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
