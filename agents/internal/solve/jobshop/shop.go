// Package jobshop simplifies a network to a flexible job shop, on which a move can be
// judged without placing any task.
//
// Each task takes one machine, which is one unit of its scarcest resource. Times are
// working periods of one calendar, and the aim is the least lateness of the
// latest delivery. The placer puts back what this leaves out: other resources and
// calendars, bookings, buffers and the penalties' rates.
package jobshop

import (
	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
	"github.com/nephrite-agents/nephrite/agents/internal/timeline"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// maxMachines is the most units of one resource that are told apart. A larger resource counts as unlimited.
const maxMachines = 16

// NoTail is the tail of a task that no delivery waits for.
const NoTail = -schedule.Never

// Shop is a simplified network.
type Shop struct {
	Net      *network.Network
	Tasks    []Task
	Machines []Machine
	// Coverage is the share of the demand for resources that the machines show.
	Coverage float64
	// Calendar is that of the busiest resource.
	Calendar *timeline.Calendar

	placer *placement.Placer
}

// Machine is one unit of a resource.
type Machine struct {
	Resource    int
	Changeovers *timeline.Changeovers
	Usage       float64 // the work that it can expect
}

// Task is a task of the network in working time.
type Task struct {
	Options []Option
	Release int32
	Tail    int32 // added to its end, it gives the lateness of its deliveries
}

// Option is a way to run a task, on one machine or on None.
type Option struct {
	Machine, Work, Alternative int32
	Family                     timeline.Family
}

// New simplifies the network of a plan. No option costs more than the alternative that the plan takes.
func New(plan *placement.Plan, meter *placement.Meter) *Shop {
	n := plan.Net
	s := &Shop{Net: n, Tasks: make([]Task, len(n.Tasks)), placer: placement.NewPlacer(n, meter)}
	usage := usages(n)
	first := make([]int32, len(n.Loads))
	busiest := 0.0
	for r, load := range n.Loads {
		first[r] = int32(len(s.Machines))
		for i := 0; i < load.Units && load.Units <= maxMachines && usage[r] > 0; i++ {
			s.Machines = append(s.Machines, Machine{r, load.Changeovers, usage[r]})
		}
		if usage[r] > busiest {
			busiest = usage[r]
			s.Calendar = load.Calendar
		}
	}
	var shown, all float64
	for t := range n.Tasks {
		task := &n.Tasks[t]
		s.Tasks[t] = Task{Release: int32(s.Calendar.Worked(task.Release)), Tail: NoTail}
		taken := plan.Runs[t].Alternative
		for w, alt := range task.Alternatives {
			if alt.Cost > task.Alternatives[taken].Cost {
				continue
			}
			hold, found := scarcest(n, alt.Holds, usage)
			option := Option{Machine: network.None, Work: int32(alt.Work), Alternative: int32(w), Family: hold.Family}
			if !found {
				s.Tasks[t].Options = append(s.Tasks[t].Options, option)
				continue
			}
			for unit := range int32(n.Loads[hold.Resource].Units) {
				option.Machine = first[hold.Resource] + unit
				s.Tasks[t].Options = append(s.Tasks[t].Options, option)
			}
			if int32(w) == taken {
				shown += usage[hold.Resource]
			}
		}
		for _, hold := range task.Alternatives[taken].Holds {
			all += usage[hold.Resource]
		}
	}
	s.Coverage = shown / max(all, 1)
	for _, delivery := range n.Deliveries {
		for _, arc := range delivery.Before {
			tail := -s.Calendar.Worked(min(n.Target(&delivery), schedule.Never/2) - int(arc.Lag))
			s.Tasks[arc.Task].Tail = max(s.Tasks[arc.Task].Tail, int32(tail))
		}
	}
	return s
}

// usages returns the work for each unit of each resource, if every task shares itself out among its alternatives.
func usages(n *network.Network) []float64 {
	usage := make([]float64, len(n.Loads))
	for t := range n.Tasks {
		alts := n.Tasks[t].Alternatives
		for _, alt := range alts {
			for _, hold := range alt.Holds {
				usage[hold.Resource] += float64(alt.Work*hold.Units) / float64(len(alts)*n.Loads[hold.Resource].Units)
			}
		}
	}
	return usage
}

// scarcest returns the hold that suits a machine best: one with changeovers, or else the busiest.
func scarcest(n *network.Network, holds []rules.Hold, usage []float64) (best rules.Hold, found bool) {
	most := 0.0
	for _, hold := range holds {
		load := n.Loads[hold.Resource]
		weight := usage[hold.Resource]
		if load.Changeovers != nil {
			weight *= 2
		}
		if hold.Units == 1 && load.Units <= maxMachines && weight > most {
			best = hold
			most = weight
		}
	}
	return best, most > 0
}

// Changeover returns the time between two families on a machine.
func (s *Shop) Changeover(machine int32, from, to timeline.Family) int32 {
	if from == to {
		return 0
	}
	return int32(s.Machines[machine].Changeovers.Between(from, to))
}
