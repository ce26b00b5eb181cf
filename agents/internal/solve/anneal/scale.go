package anneal

import "github.com/nephrite-agents/nephrite/agents/internal/solve/network"

// scale holds the typical sizes of a network's numbers, so that temperatures need no units.
type scale struct {
	work         int     // of a task
	rate         float64 // the penalty for a unit and period
	delay        float64 // the penalty for a delivery that waits for one more task
	weightedEnds float64 // turns the WeightedEnds of a period's delay of all tasks into the penalty for that of all deliveries
}

func measure(n *network.Network) scale {
	const least = 1e-6
	var work, costs, rates, units float64
	for t := range n.Tasks {
		task := &n.Tasks[t]
		work += float64(task.Shortest().Work)
		costs += task.Alternatives[len(task.Alternatives)-1].Cost + task.Alternatives[0].Cost - 2*task.LeastCost()
	}
	tasks := float64(max(1, len(n.Tasks)))
	typical := max(1, work/tasks)
	for _, delivery := range n.Deliveries {
		demand := &n.Problem.Demands[delivery.Demand]
		rate := max(demand.Late, demand.Early) * float64(delivery.Quantity)
		if demand.Flat {
			rate /= typical
		}
		rates += rate
		units += float64(delivery.Quantity)
	}
	rates = max(rates, least)
	return scale{
		work:         int(typical),
		rate:         rates / max(1, units),
		delay:        max(typical*rates/float64(max(1, len(n.Deliveries))), costs/tasks),
		weightedEnds: rates / max(1, work),
	}
}
