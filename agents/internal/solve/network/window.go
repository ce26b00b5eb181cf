package network

import (
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/timeline"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// Window returns a network of some tasks, which are renumbered as they are listed.
//
// The ends of the tasks before the window are given, and so are the loads that
// they leave. For any other task outside, end returns [schedule.Never]. A demand
// with such work still to come gets a delivery that is late by as much as its
// latest task in the window, given the date at which each is due for that work.
func (n *Network) Window(tasks []int32, end, due func(task int32) int, loads []*timeline.Load) *Network {
	w := &Network{Catalogue: n.Catalogue, Choices: n.Choices, Jobs: n.Jobs, LeftOut: n.LeftOut, Loads: loads, Waiting: n.Waiting, Fixed: make(Cost, n.Width)}
	numbers := make(map[int32]int32, len(tasks))
	for i, t := range tasks {
		numbers[t] = int32(i)
	}
	// narrow keeps the arcs from inside the window, and turns those from before it into a release.
	narrow := func(arcs []Arc, release int) ([]Arc, int) {
		var inside []Arc
		for _, arc := range arcs {
			if number, found := numbers[arc.Task]; found {
				inside = append(inside, Arc{number, arc.Lag})
			} else {
				release = max(release, end(arc.Task)+int(arc.Lag))
			}
		}
		return inside, release
	}
	seen := map[int32]bool{}
	unfinished := map[int]int{}
	for i, t := range tasks {
		task := n.Tasks[t]
		task.Before, task.Release = narrow(task.Before, task.Release)
		task.BufferUses = nil
		w.Tasks = append(w.Tasks, task)
		goesOn := slices.ContainsFunc(task.After, func(arc Arc) bool {
			_, found := numbers[arc.Task]
			return !found
		})
		for _, d := range task.Deliveries {
			delivery := n.Deliveries[d]
			delivery.Surplus = nil
			delivery.Before, delivery.Release = narrow(delivery.Before, delivery.Release)
			if delivery.Release >= schedule.Never {
				goesOn = true
			} else if !seen[d] {
				seen[d] = true
				w.Deliveries = append(w.Deliveries, delivery)
			}
		}
		if goesOn {
			w.addUnfinished(unfinished, int32(i), due(t))
		}
	}
	w.link()
	return w
}

// addUnfinished lets a task's lateness count for its demand. The map holds the demands' deliveries for this.
func (n *Network) addUnfinished(deliveries map[int]int, t int32, due int) {
	task := &n.Tasks[t]
	d, found := deliveries[task.Demand]
	if !found {
		d = len(n.Deliveries)
		deliveries[task.Demand] = d
		n.Deliveries = append(n.Deliveries, Delivery{Release: -schedule.Never, Quantity: n.Problem.Demands[task.Demand].Quantity, Demand: task.Demand, Level: task.Level, Waits: true})
	}
	delivery := &n.Deliveries[d]
	delivery.Before = append(delivery.Before, Arc{t, int32(n.Target(delivery) - due)})
}
