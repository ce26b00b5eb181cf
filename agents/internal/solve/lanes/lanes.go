// Package lanes simplifies a network to a classical shop, on which a move can be
// judged without placing any task.
//
// Each task takes one lane, which is one unit of its scarcest resource. Times are
// working periods of one calendar, and the aim is the least lateness of the
// latest outlet. The placer puts back what this leaves out: other resources and
// calendars, bookings, buffers and the penalties' rates.
package lanes

import (
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
	"github.com/nephrite-agents/nephrite/agents/internal/timeline"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// maxLanes is the most units of one resource that are told apart. A larger resource counts as unlimited.
const maxLanes = 16

// NoTail is the tail of a task that no outlet waits for.
const NoTail = -schedule.Never

// Shop is a simplified network.
type Shop struct {
	Net   *network.Network
	Tasks []Task
	Lanes []Lane
	// Fidelity is the share of the demand for resources that the lanes show.
	Fidelity float64
	// Calendar is that of the busiest resource.
	Calendar *timeline.Calendar

	placer *placement.Placer
}

// Lane is one unit of a resource.
type Lane struct {
	Resource    int
	Changeovers *timeline.Changeovers
	Usage       float64 // the work that it can expect
}

// Task is a task of the network in working time.
type Task struct {
	Options []Option
	Release int32
	Tail    int32 // added to its end, it gives the lateness of its outlets
}

// Option is a way to run a task, on one lane or on None.
type Option struct {
	Lane, Work, Way int32
	Family          timeline.Family
}

// New simplifies the network of a plan. No option costs more than the way that the plan takes.
func New(plan *placement.Plan, meter *placement.Meter) *Shop {
	n := plan.Net
	s := &Shop{Net: n, Tasks: make([]Task, len(n.Tasks)), placer: placement.NewPlacer(n, meter)}
	usage := usages(n)
	first := make([]int32, len(n.Loads))
	busiest := 0.0
	for r, load := range n.Loads {
		first[r] = int32(len(s.Lanes))
		for i := 0; i < load.Units && load.Units <= maxLanes && usage[r] > 0; i++ {
			s.Lanes = append(s.Lanes, Lane{r, load.Changeovers, usage[r]})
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
		taken := plan.Runs[t].Way
		for w, way := range task.Ways {
			if way.Cost > task.Ways[taken].Cost {
				continue
			}
			hold, found := scarcest(n, way.Holds, usage)
			option := Option{Lane: network.None, Work: int32(way.Work), Way: int32(w), Family: hold.Family}
			if !found {
				s.Tasks[t].Options = append(s.Tasks[t].Options, option)
				continue
			}
			for unit := range int32(n.Loads[hold.Resource].Units) {
				option.Lane = first[hold.Resource] + unit
				s.Tasks[t].Options = append(s.Tasks[t].Options, option)
			}
			if int32(w) == taken {
				shown += usage[hold.Resource]
			}
		}
		for _, hold := range task.Ways[taken].Holds {
			all += usage[hold.Resource]
		}
	}
	s.Fidelity = shown / max(all, 1)
	for _, outlet := range n.Outlets {
		for _, arc := range outlet.Before {
			tail := -s.Calendar.Worked(min(n.Target(&outlet), schedule.Never/2) - int(arc.Lag))
			s.Tasks[arc.Task].Tail = max(s.Tasks[arc.Task].Tail, int32(tail))
		}
	}
	return s
}

// usages returns the work for each unit of each resource, if every task shares itself out among its ways.
func usages(n *network.Network) []float64 {
	usage := make([]float64, len(n.Loads))
	for t := range n.Tasks {
		ways := n.Tasks[t].Ways
		for _, way := range ways {
			for _, hold := range way.Holds {
				usage[hold.Resource] += float64(way.Work*hold.Units) / float64(len(ways)*n.Loads[hold.Resource].Units)
			}
		}
	}
	return usage
}

// scarcest returns the hold that suits a lane best: one with changeovers, or else the busiest.
func scarcest(n *network.Network, holds []rules.Hold, usage []float64) (best rules.Hold, found bool) {
	most := 0.0
	for _, hold := range holds {
		load := n.Loads[hold.Resource]
		weight := usage[hold.Resource]
		if load.Changeovers != nil {
			weight *= 2
		}
		if hold.Units == 1 && load.Units <= maxLanes && weight > most {
			best = hold
			most = weight
		}
	}
	return best, most > 0
}

// Changeover returns the time between two families on a lane.
func (s *Shop) Changeover(lane int32, from, to timeline.Family) int32 {
	if from == to {
		return 0
	}
	return int32(s.Lanes[lane].Changeovers.Between(from, to))
}

// Schedule is a schedule of the shop. The runs of a lane follow one another as in Order.
type Schedule struct {
	Order   []int32 // each task after those that it waits for
	Options []int32 // by task
}

// Simplify returns the schedule that keeps a plan's ways and its order of starts.
func (s *Shop) Simplify(plan *placement.Plan) Schedule {
	simple := Schedule{Order: slices.Clone(plan.Order), Options: make([]int32, len(s.Tasks))}
	slices.SortStableFunc(simple.Order, func(a, b int32) int { return plan.Runs[a].Start - plan.Runs[b].Start })
	free := make([]int, len(s.Lanes))
	for _, t := range simple.Order {
		options := s.Tasks[t].Options
		best := max(0, slices.IndexFunc(options, func(o Option) bool { return o.Way == plan.Runs[t].Way }))
		if options[best].Lane != network.None {
			for o := best; o < len(options) && options[o].Way == options[best].Way; o++ {
				if free[options[o].Lane] < free[options[best].Lane] {
					best = o
				}
			}
			free[options[best].Lane] = plan.Runs[t].End
		}
		simple.Options[t] = int32(best)
	}
	return simple
}

// Place returns the plan that a schedule gives under all the rules.
func (s *Shop) Place(simple Schedule) *placement.Plan {
	plan := placement.NewPlan(s.Net)
	copy(plan.Order, simple.Order)
	for t, o := range simple.Options {
		plan.Runs[t].Pin = s.Tasks[t].Options[o].Way
	}
	s.placer.BestOf(plan)
	justified := plan.Clone()
	s.placer.Justify(justified)
	return placement.Better(plan, justified)
}
