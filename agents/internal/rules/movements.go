// Package rules is the one definition of a feasible solution and of its score.
// It also moves a solution's work as late as it can go, and says what a demand waits for.
//
// Beyond what package schedule says, it settles these:
//   - A run of no length holds no resource and needs no changeover.
//   - A step may have as many runs as the smallest batch among its runs' modes needs.
//   - Buffers do not count the units of frozen jobs.
//   - A frozen job whose demand is left out may stay unfinished.
//   - Only a demand with a frozen job can be delivered before Now.
package rules

import (
	"cmp"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// Tolerance is the quantity below which two amounts of a part are equal.
const Tolerance = 1e-6

// Movement is a change in the balance of a part.
type Movement struct {
	Part     int
	At       int
	Quantity float64 // negative for an input
}

// Movements returns what a job takes and yields: each input by time, and then its product by time.
func Movements(p *schedule.Problem, job *schedule.Job) []Movement {
	route := &p.Routes[job.Route]
	var movements []Movement
	add := func(part, at int, quantity float64) {
		if last := len(movements) - 1; last >= 0 && movements[last].Part == part && movements[last].At == at {
			movements[last].Quantity += quantity
			return
		}
		movements = append(movements, Movement{part, at, quantity})
	}
	curves := newCurves(route, job)
	for _, input := range route.Inputs {
		for _, s := range curves.takings(route, input) {
			add(input.Part, s.at, -input.Quantity*float64(s.units))
		}
	}
	for _, s := range curves.arrivals(route, job) {
		add(route.Part, s.at, float64(s.units))
	}
	return movements
}

// InputSteps returns the steps that wait for an input: its own, or else the route's first steps.
func InputSteps(route *schedule.Route, input schedule.Input) []int {
	if len(input.Steps) > 0 {
		return input.Steps
	}
	var first []int
	for s, step := range route.Steps {
		if len(step.After) == 0 {
			first = append(first, s)
		}
	}
	return first
}

// LastSteps returns the steps that no other waits for.
func LastSteps(route *schedule.Route) []int {
	awaited := make([]bool, len(route.Steps))
	for _, step := range route.Steps {
		for _, before := range step.After {
			awaited[before] = true
		}
	}
	var last []int
	for s := range route.Steps {
		if !awaited[s] {
			last = append(last, s)
		}
	}
	return last
}

// event is the start or the end of a run.
type event struct{ at, units, run int }

// stretch is a number of a job's units that have the same run in each of some steps.
type stretch struct {
	at, units int
	runs      []int
}

// curves are the starts and ends of a job's runs, by step and time.
type curves struct{ starts, ends [][]event }

func newCurves(route *schedule.Route, job *schedule.Job) curves {
	c := curves{make([][]event, len(route.Steps)), make([][]event, len(route.Steps))}
	for i, run := range job.Runs {
		c.starts[run.Step] = append(c.starts[run.Step], event{run.Start, run.Quantity, i})
		c.ends[run.Step] = append(c.ends[run.Step], event{run.End, run.Quantity, i})
	}
	byTime := func(a, b event) int { return cmp.Compare(a.at, b.at) }
	for s := range route.Steps {
		slices.SortStableFunc(c.starts[s], byTime)
		slices.SortStableFunc(c.ends[s], byTime)
	}
	return c
}

// takings returns when the job's units take an input.
func (c curves) takings(route *schedule.Route, input schedule.Input) []stretch {
	var lists [][]event
	for _, s := range InputSteps(route, input) {
		lists = append(lists, c.starts[s])
	}
	return lineUp(lists, false)
}

// arrivals returns when the job's units are there, without its scrap.
func (c curves) arrivals(route *schedule.Route, job *schedule.Job) []stretch {
	var lists [][]event
	for _, s := range LastSteps(route) {
		lists = append(lists, c.ends[s])
	}
	var arrivals []stretch
	left := job.Quantity - job.Scrap
	for _, s := range lineUp(lists, true) {
		s.at += route.Shipping
		s.units = min(s.units, left)
		left -= s.units
		if s.units > 0 {
			arrivals = append(arrivals, s)
		}
	}
	return arrivals
}

// lineUp walks through some lists of events unit by unit. Each stretch gets the
// last of its times, and needs an event in every list; or it gets the first.
func lineUp(lists [][]event, last bool) []stretch {
	var stretches []stretch
	used := make([]int, len(lists))
	for {
		var s stretch
		for i, list := range lists {
			if len(list) == 0 {
				continue
			}
			head := list[0]
			if len(s.runs) == 0 || (head.at > s.at) == last {
				s.at = head.at
			}
			if len(s.runs) == 0 || head.units-used[i] < s.units {
				s.units = head.units - used[i]
			}
			s.runs = append(s.runs, head.run)
		}
		if len(s.runs) == 0 || last && len(s.runs) < len(lists) {
			return stretches
		}
		stretches = append(stretches, s)
		for i, list := range lists {
			used[i] += s.units
			if len(list) > 0 && used[i] >= list[0].units {
				lists[i] = list[1:]
				used[i] = 0
			}
		}
	}
}

// OwnDeliveries returns the units of a demand's own jobs that leave as they
// arrive, by time. A complete demand has none. Other jobs in the list are ignored.
func OwnDeliveries(p *schedule.Problem, demand int, jobs []*schedule.Job) []schedule.Delivery {
	d := &p.Demands[demand]
	if d.Complete {
		return nil
	}
	var arrivals []stretch
	for _, job := range jobs {
		if route := &p.Routes[job.Route]; job.Demand == demand && route.Part == d.Part {
			arrivals = append(arrivals, newCurves(route, job).arrivals(route, job)...)
		}
	}
	slices.SortStableFunc(arrivals, func(a, b stretch) int { return cmp.Compare(a.at, b.at) })
	var deliveries []schedule.Delivery
	left := d.Quantity
	for _, s := range arrivals {
		if left > 0 {
			deliveries = append(deliveries, schedule.Delivery{Demand: demand, At: s.at, Quantity: min(left, s.units)})
		}
		left -= s.units
	}
	return MergeDeliveries(deliveries)
}

// MergeDeliveries sorts deliveries by demand and time, and joins those that leave together. It works in place.
func MergeDeliveries(deliveries []schedule.Delivery) []schedule.Delivery {
	slices.SortFunc(deliveries, func(a, b schedule.Delivery) int {
		return cmp.Or(cmp.Compare(a.Demand, b.Demand), cmp.Compare(a.At, b.At))
	})
	merged := deliveries[:0]
	for _, next := range deliveries {
		if last := len(merged) - 1; last >= 0 && merged[last].Demand == next.Demand && merged[last].At == next.At {
			merged[last].Quantity += next.Quantity
			continue
		}
		merged = append(merged, next)
	}
	return merged
}

// JobsByDemand returns the jobs that are charged to each demand.
func JobsByDemand(p *schedule.Problem, s *schedule.Solution) [][]*schedule.Job {
	jobs := make([][]*schedule.Job, len(p.Demands))
	for j := range s.Jobs {
		job := &s.Jobs[j]
		jobs[job.Demand] = append(jobs[job.Demand], job)
	}
	return jobs
}
