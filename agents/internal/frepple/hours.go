package frepple

import (
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
)

// hours is working time: sorted intervals that do not touch.
type hours []model.Interval

func overlap(a, b model.Interval) (model.Interval, bool) {
	if b.From.After(a.From) {
		a.From = b.From
	}
	if b.To.Before(a.To) {
		a.To = b.To
	}
	return a, a.From.Before(a.To)
}

// add takes intervals in the order of their starts.
func (h hours) add(in model.Interval) hours {
	last := len(h) - 1
	if last < 0 || in.From.After(h[last].To) {
		return append(h, in)
	}
	if in.To.After(h[last].To) {
		h[last].To = in.To
	}
	return h
}

func openIn(spans []span) hours {
	var h hours
	for _, s := range spans {
		if s.value > 0 {
			h = h.add(s.Interval)
		}
	}
	return h
}

func (h hours) intersect(other hours) hours {
	var both hours
	for len(h) > 0 && len(other) > 0 {
		if in, some := overlap(h[0], other[0]); some {
			both = append(both, in)
		}
		if h[0].To.Before(other[0].To) {
			h = h[1:]
		} else {
			other = other[1:]
		}
	}
	return both
}

// gaps returns the rest of the horizon.
func (h hours) gaps(horizon model.Interval) hours {
	var gaps hours
	from := horizon.From
	for _, in := range append(slices.Clone(h), model.Interval{From: horizon.To}) {
		if from.Before(in.From) {
			gaps = append(gaps, model.Interval{From: from, To: in.From})
		}
		from = in.To
	}
	return gaps
}

func (h hours) total() time.Duration {
	var sum time.Duration
	for _, in := range h {
		sum += in.To.Sub(in.From)
	}
	return sum
}

// calendar writes the hours as weekly shifts and closed times. The shifts cover
// each time of the week that is ever worked, so that every exception is a closed time.
func (h hours) calendar(horizon model.Interval) model.Calendar {
	c := model.Calendar{Shifts: h.weeklyShifts()}
	working := hours(c.Closed(horizon.From, horizon.To)).gaps(horizon)
	for _, gap := range h.gaps(horizon) {
		if lost := working.intersect(hours{gap}); lost != nil {
			c.Closures = append(c.Closures, model.Interval{From: lost[0].From, To: lost[len(lost)-1].To})
		}
	}
	return c
}

// weeklyShifts returns none for work around the clock.
func (h hours) weeklyShifts() []model.Shift {
	var midnight time.Time
	var worked [daysInWeek][]model.Interval // as times of one day
	for _, in := range h {
		for date := in.From.Truncate(day); date.Before(in.To); date = date.Add(day) {
			part, _ := overlap(in, model.Interval{From: date, To: date.Add(day)})
			worked[date.Weekday()] = append(worked[date.Weekday()], model.Interval{From: midnight.Add(part.From.Sub(date)), To: midnight.Add(part.To.Sub(date))})
		}
	}
	var shifts []model.Shift
	for i := range daysInWeek {
		weekday := (time.Monday + time.Weekday(i)) % daysInWeek
		slices.SortFunc(worked[weekday], func(a, b model.Interval) int { return a.From.Compare(b.From) })
		var joined hours
		for _, in := range worked[weekday] {
			joined = joined.add(in)
		}
		for _, in := range joined {
			shifts = addShift(shifts, weekday, in.From.Sub(midnight), in.To.Sub(midnight))
		}
	}
	if len(shifts) == 1 && len(shifts[0].Days) == daysInWeek && shifts[0].To-shifts[0].From == day {
		return nil
	}
	return shifts
}

// addShift extends the same shift of the day before, if there is one.
func addShift(shifts []model.Shift, weekday time.Weekday, from, to time.Duration) []model.Shift {
	for i, s := range shifts {
		if s.From == from && s.To == to && (s.Days[len(s.Days)-1]+1)%daysInWeek == weekday {
			shifts[i].Days = append(shifts[i].Days, weekday)
			return shifts
		}
	}
	return append(shifts, model.Shift{Days: []time.Weekday{weekday}, From: from, To: to})
}
