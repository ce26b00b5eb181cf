package network

import "github.com/nephrite-agents/nephrite/agents/schedule"

// Delivery is a number of a demand's units that leave together.
type Delivery struct {
	Before   []Arc
	Release  int
	Quantity int
	Demand   int
	Level    int
	Waits    bool // until the due date, if the units are there earlier
	// Surplus are the runs that make more than the demand. If one ends first, its units leave instead.
	Surplus []Arc
}

// Lag returns the periods from the end of a task until it reaches a delivery.
func (d *Delivery) Lag(task int32) int {
	if !d.Waits {
		// Its tasks are the last of one job.
		return int(d.Before[0].Lag)
	}
	for _, arc := range d.Before {
		if arc.Task == task {
			return int(arc.Lag)
		}
	}
	return 0
}

// Target returns when a delivery should leave.
func (n *Network) Target(d *Delivery) int {
	demand := &n.Problem.Demands[d.Demand]
	return min(demand.Due, demand.Latest)
}

// Leaves returns when a delivery leaves if its units are there at ready.
func (n *Network) Leaves(d *Delivery, ready int) int {
	if d.Waits && n.Target(d) < schedule.Never {
		return max(ready, n.Target(d))
	}
	return ready
}

// Charge adds to a cost what a delivery pays if its units are there at ready.
func (n *Network) Charge(cost Cost, d *Delivery, ready int) {
	if ready >= schedule.Never {
		cost[LeftOutLevel]++
		return
	}
	demand := &n.Problem.Demands[d.Demand]
	at := n.Leaves(d, ready)
	if at > demand.Latest {
		cost[OverdueLevel] += float64((at - demand.Latest) * d.Quantity)
	}
	cost[d.Level] += demand.Penalty(at) * float64(d.Quantity)
}
