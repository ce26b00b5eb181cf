package model

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
)

// Calendar says when a resource works. The zero value is always open.
type Calendar struct {
	Zone     *time.Location // of Shifts and Holidays; nil is UTC
	Shifts   []Shift        // with none, it works around the clock
	Holidays []Holiday
	Closures []Interval
}

// calendarJSON is a Calendar with its zone by name, since a time.Location has no JSON form.
type calendarJSON struct {
	Zone     string     `json:",omitempty"`
	Shifts   []Shift    `json:",omitempty"`
	Holidays []Holiday  `json:",omitempty"`
	Closures []Interval `json:",omitempty"`
}

// MarshalJSON writes the zone by its name.
func (c Calendar) MarshalJSON() ([]byte, error) {
	plain := calendarJSON{"", c.Shifts, c.Holidays, c.Closures}
	if c.Zone != nil {
		plain.Zone = c.Zone.String()
		if _, err := spelling.Zone(plain.Zone); err != nil { // a program's own fixed zone
			plain.Zone = time.Unix(0, 0).In(c.Zone).Format("-07:00")
		}
	}
	return json.Marshal(plain)
}

// UnmarshalJSON reads what MarshalJSON writes.
func (c *Calendar) UnmarshalJSON(data []byte) error {
	var plain calendarJSON
	err := json.Unmarshal(data, &plain)
	*c = Calendar{Shifts: plain.Shifts, Holidays: plain.Holidays, Closures: plain.Closures}
	if err == nil && plain.Zone != "" {
		c.Zone, err = parseText(plain.Zone, spelling.Zone)
	}
	return err
}

// Interval includes From and excludes To.
type Interval struct {
	From time.Time `json:"from"`
	To   time.Time `json:"to"`
}

// Shift is weekly working time by the wall clock. From and To count from
// midnight; with To at or before From, the shift ends on the next day.
type Shift struct {
	Days     []time.Weekday // on which it starts
	From, To time.Duration
}

// String gives the shift as "Mon-Fri 06:00 to 14:00".
func (s Shift) String() string {
	return daysText(s.Days) + " " + spelling.ClockText(s.From) + " to " + spelling.ClockText(s.To)
}

// Holiday closes the whole days from First to Last. Only their dates count.
type Holiday struct {
	First, Last time.Time
}

// Closed returns the times between from and to in which no run may lie:
// sorted, merged and cut to that window.
func (c Calendar) Closed(from, to time.Time) []Interval {
	closed := slices.Clone(c.Closures)
	for _, h := range c.Holidays {
		closed = append(closed, Interval{c.wallClock(h.First, 0), c.wallClock(h.Last, day)})
	}
	if len(c.Shifts) > 0 {
		idleFrom := from
		for _, shift := range merge(c.shifts(from, to), from, to) {
			closed = append(closed, Interval{idleFrom, shift.From})
			idleFrom = shift.To
		}
		closed = append(closed, Interval{idleFrom, to})
	}
	return merge(closed, from, to)
}

const day = 24 * time.Hour

func (c Calendar) shifts(from, to time.Time) []Interval {
	var working []Interval
	// Dates are walked in UTC, where each has 24 hours. The margin covers any offset and night shifts.
	for date := from.UTC().Add(-2 * day); date.Before(to.Add(2 * day)); date = date.Add(day) {
		for _, s := range c.Shifts {
			if !slices.Contains(s.Days, date.Weekday()) {
				continue
			}
			end := s.To
			if end <= s.From {
				end += day
			}
			working = append(working, Interval{c.wallClock(date, s.From), c.wallClock(date, end)})
		}
	}
	return working
}

// wallClock returns the first instant at which the zone's clocks show at least that time of that date.
func (c Calendar) wallClock(date time.Time, sinceMidnight time.Duration) time.Time {
	y, m, d := date.Date()
	wall := time.Date(y, m, d, 0, 0, 0, 0, time.UTC).Add(sinceMidnight)
	if c.Zone == nil {
		return wall
	}
	if found := spelling.Instants(wall, c.Zone); len(found) > 0 {
		return found[0]
	}
	_, jump := wall.Add(-day).In(c.Zone).ZoneBounds()
	return jump.UTC()
}

// merge sorts and joins intervals in place, and cuts them to a window.
func merge(intervals []Interval, from, to time.Time) []Interval {
	slices.SortFunc(intervals, func(a, b Interval) int { return a.From.Compare(b.From) })
	merged := intervals[:0]
	for _, in := range intervals {
		if in.From.Before(from) {
			in.From = from
		}
		if in.To.After(to) {
			in.To = to
		}
		switch last := len(merged) - 1; {
		case !in.From.Before(in.To):
		case last < 0 || in.From.After(merged[last].To):
			merged = append(merged, in)
		case in.To.After(merged[last].To):
			merged[last].To = in.To
		}
	}
	return merged
}
