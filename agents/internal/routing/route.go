package routing

import (
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/schedule"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// Route returns one of a division's routes as a solver takes it. The function
// gives each part its index, and waiting has the room taken in each buffer.
func (s *Shop) Route(d *Division, activities []*Activity, partIndex func(name string) int, waiting map[string]supply.Spans) schedule.Route {
	w := d.Workflow
	route := schedule.Route{
		Name: w.Name, Part: partIndex(w.Product), Price: w.Price, Shipping: s.Grid.Periods(w.Shipping),
		Minimum: max(w.Minimum, 1), Multiple: max(w.Multiple, 1),
	}
	for _, a := range activities {
		step := schedule.Step{Name: strings.Join(a.Operations, ", ")}
		for _, m := range a.Modes {
			step.Modes = append(step.Modes, m.Mode)
		}
		route.Steps = append(route.Steps, step)
	}
	steps := d.Steps(activities)
	for _, place := range w.Places {
		from := steps[d.Index[place.From]]
		to := steps[d.Index[place.To]]
		if from == to {
			continue
		}
		step := &route.Steps[to]
		if !slices.Contains(step.After, from) {
			step.After = append(step.After, from)
		}
		if place.Capacity != model.NoLimit {
			step.Buffers = append(step.Buffers, schedule.Buffer{Name: place.ID, From: from, Units: place.Capacity, Booked: SortBookings(s.Grid.Busy(waiting[place.ID]))})
		}
	}
	for _, in := range w.Inputs {
		input := schedule.Input{Part: partIndex(in.Part), Quantity: in.PerUnit()}
		for _, op := range in.Operations {
			if k := steps[d.Index[op]]; !slices.Contains(input.Steps, k) {
				input.Steps = append(input.Steps, k)
			}
		}
		route.Inputs = append(route.Inputs, input)
	}
	return route
}

// Capacities returns the shop's resources as a solver takes them.
func (s *Shop) Capacities() []schedule.Resource {
	all := make([]schedule.Resource, len(s.Resources))
	for i, r := range s.Resources {
		all[i] = schedule.Resource{Name: r.Resource, Units: min(max(r.Units, 0), schedule.Never), Closed: joinTouching(s.Grid.Closed(r.Proposal))}
		for _, c := range r.Changeovers {
			all[i].Changeovers = append(all[i].Changeovers, schedule.Changeover{From: c.From, To: c.To, Periods: s.Grid.Periods(c.Time)})
		}
		for _, run := range r.Sequence {
			periods := schedule.Interval{From: s.Grid.Floor(run.From), To: s.Grid.Ceil(run.To)}
			all[i].Booked = append(all[i].Booked, schedule.Booking{Interval: periods, Units: 1, Family: run.Family})
		}
		if len(r.Sequence) == 0 {
			all[i].Booked = s.Grid.Busy(r.Busy)
		}
		SortBookings(all[i].Booked)
	}
	return all
}

// SortBookings sorts bookings in place, as a problem wants them.
func SortBookings(bookings []schedule.Booking) []schedule.Booking {
	slices.SortStableFunc(bookings, func(a, b schedule.Booking) int { return a.From - b.From })
	return bookings
}

func joinTouching(closed []schedule.Interval) []schedule.Interval {
	var joined []schedule.Interval
	for _, in := range closed {
		if last := len(joined) - 1; last >= 0 && joined[last].To == in.From {
			joined[last].To = in.To
		} else {
			joined = append(joined, in)
		}
	}
	return joined
}
