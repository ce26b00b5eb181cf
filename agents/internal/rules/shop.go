package rules

import (
	"encoding/binary"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/timeline"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// Shop is a problem's resources with their bookings and its frozen runs.
type Shop struct {
	Loads []*timeline.Load

	problem   *schedule.Problem
	hours     []int // for each resource, the first one with the same closed times
	calendars map[string]*timeline.Calendar
}

// NewShop returns the resources as they are before anything is planned.
func NewShop(p *schedule.Problem) *Shop {
	frozen := make([][]schedule.Booking, len(p.Resources))
	for _, job := range p.Frozen {
		for _, run := range job.Runs {
			mode := &p.Routes[job.Route].Steps[run.Step].Modes[run.Mode]
			for n, r := range run.Resources {
				booking := schedule.Booking{Interval: schedule.Interval{From: run.Start, To: run.End}, Units: 1, Family: mode.Family}
				if n < len(mode.Needs) {
					booking.Units = mode.Needs[n].Units
				}
				frozen[r] = append(frozen[r], booking)
			}
		}
	}
	s := &Shop{problem: p, calendars: map[string]*timeline.Calendar{}}
	var distinct []int
	for r := range p.Resources {
		resource := p.Resources[r]
		k := slices.IndexFunc(distinct, func(other int) bool { return slices.Equal(p.Resources[other].Closed, resource.Closed) })
		if k < 0 {
			k = len(distinct)
			distinct = append(distinct, r)
		} else {
			resource.Closed = nil // Years of shifts are costly to index, so it shares the other's calendar.
		}
		s.Loads = append(s.Loads, timeline.NewLoad(&resource, frozen[r]...))
		s.hours = append(s.hours, distinct[k])
		s.Loads[r].Calendar = s.Loads[distinct[k]].Calendar
	}
	return s
}

// Calendar returns the periods in which some resources are all open.
func (s *Shop) Calendar(resources []int) *timeline.Calendar {
	if len(resources) == 0 {
		return nil
	}
	if !slices.ContainsFunc(resources, func(r int) bool { return s.hours[r] != s.hours[resources[0]] }) {
		return s.Loads[resources[0]].Calendar
	}
	var key []byte
	for _, r := range resources {
		key = binary.AppendUvarint(key, uint64(s.hours[r]))
	}
	calendar, known := s.calendars[string(key)]
	if !known {
		var lists [][]schedule.Interval
		for _, r := range resources {
			lists = append(lists, s.problem.Resources[r].Closed)
		}
		calendar = timeline.NewCalendar(lists...)
		s.calendars[string(key)] = calendar
	}
	return calendar
}

// Hold is what a run needs of one resource.
type Hold struct {
	Resource int
	Units    int
	Family   timeline.Family
}

// During returns the hold as the resource's load sees it.
func (h Hold) During(start, end int) timeline.Use {
	return timeline.Use{Start: start, End: end, Units: h.Units, Family: h.Family}
}

// Holds returns what a mode needs of the resources chosen for it. Needs that share one add up.
func (s *Shop) Holds(mode *schedule.Mode, resources []int) []Hold {
	holds := make([]Hold, 0, len(resources))
	for n, r := range resources {
		if k := slices.IndexFunc(holds, func(h Hold) bool { return h.Resource == r }); k >= 0 {
			holds[k].Units += mode.Needs[n].Units
		} else if mode.Needs[n].Units > 0 {
			holds = append(holds, Hold{r, mode.Needs[n].Units, s.Loads[r].Changeovers.Family(mode.Family)})
		}
	}
	return holds
}
