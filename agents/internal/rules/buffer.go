package rules

import (
	"fmt"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/timeline"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// BufferProfile returns the room that a buffer's bookings take.
func BufferProfile(buffer *schedule.Buffer) *timeline.Profile {
	profile := &timeline.Profile{}
	for _, booking := range buffer.Booked {
		profile.Add(booking.From, booking.To, booking.Units)
	}
	return profile
}

// EachWait visits the times that a job's units spend in buffers, first in and first out.
func EachWait(route *schedule.Route, job *schedule.Job, visit func(buffer *schedule.Buffer, wait schedule.Booking)) {
	if !slices.ContainsFunc(route.Steps, func(step schedule.Step) bool { return len(step.Buffers) > 0 }) {
		return
	}
	curves := newCurves(route, job)
	for s, step := range route.Steps {
		for b := range step.Buffers {
			buffer := &step.Buffers[b]
			for _, wait := range lineUp([][]event{curves.ends[buffer.From], curves.starts[s]}, true) {
				if from := job.Runs[wait.runs[0]].End; from < wait.at {
					visit(buffer, schedule.Booking{Interval: schedule.Interval{From: from, To: wait.at}, Units: wait.units})
				}
			}
		}
	}
}

// buffers checks the jobs that have not begun. The units of the others may have no choice.
func (c *checker) buffers() (err error) {
	profiles := map[*schedule.Buffer]*timeline.Profile{}
	for j := 0; err == nil && j < len(c.s.Jobs); j++ {
		if c.facts.runs[j] != nil {
			continue
		}
		route := &c.p.Routes[c.s.Jobs[j].Route]
		EachWait(route, &c.s.Jobs[j], func(buffer *schedule.Buffer, wait schedule.Booking) {
			if profiles[buffer] == nil {
				profiles[buffer] = BufferProfile(buffer)
			}
			profiles[buffer].Add(wait.From, wait.To, wait.Units)
			if err == nil && profiles[buffer].Peak(wait.From, wait.To) > buffer.Units {
				err = fmt.Errorf("buffer %s of %s overflows between periods %d and %d", buffer.Name, route.Name, wait.From, wait.To)
			}
		})
	}
	return err
}

// overflow sums, over buffers and periods, the units that find no room. Only frozen jobs can cause any.
func overflow(p *schedule.Problem, s *schedule.Solution) (sum int) {
	if len(p.Frozen) == 0 {
		return 0
	}
	type change struct{ at, units int }
	changes := map[*schedule.Buffer][]change{}
	add := func(buffer *schedule.Buffer, wait schedule.Booking) {
		changes[buffer] = append(changes[buffer], change{wait.From, wait.Units}, change{wait.To, -wait.Units})
	}
	for j := range s.Jobs {
		EachWait(&p.Routes[s.Jobs[j].Route], &s.Jobs[j], add)
	}
	for buffer := range changes {
		for _, booking := range buffer.Booked {
			add(buffer, booking)
		}
		list := changes[buffer]
		slices.SortFunc(list, func(a, b change) int { return a.at - b.at })
		level := 0
		for i, c := range list[:len(list)-1] {
			level += c.units
			sum += max(0, level-buffer.Units) * (list[i+1].at - c.at)
		}
	}
	return sum
}
