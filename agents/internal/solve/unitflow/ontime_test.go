package unitflow

import (
	"math/rand/v2"
	"testing"
)

func TestAJobShopIsPlannedAsWellAsManyOrdersAsItIsAsOne(t *testing.T) {
	const jobs, machines, work = 10, 10, 1_500_000
	for seed := range uint64(3) {
		random := rand.New(rand.NewPCG(seed, 0))
		var many Problem
		for range machines {
			many.Capacities = append(many.Capacities, Capacity{Units: 1})
		}
		for job := range jobs {
			var route Route
			for k, machine := range random.Perm(machines) {
				route = append(route, Step{Options: []Option{{Machine: machine, Time: 1 + random.IntN(99)}}})
				if k > 0 {
					route[k].After = []Arc{{k - 1, None}}
				}
			}
			many.Flows = append(many.Flows, Flow{Routes: []Route{route}})
			many.Demands = append(many.Demands, Demand{Flow: job, Quantity: 1, Order: true, Latest: Never, Late: 1})
		}
		shop := New(many)
		one, _ := shop.asOneUnit(shop.Earliest())
		makespan := one.Solve(t.Context(), Search{Work: work / 4}).Delivery(0)
		for job := range jobs {
			many.Demands[job].Due = makespan
		}
		if cost := New(many).Solve(t.Context(), Search{Work: work}).Report.Best; cost > 0 {
			t.Errorf("seed %d: the orders are %v periods late in all for the makespan of one order, %d", seed, cost, makespan)
		}
	}
}
