package model

import (
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
)

// readCalendar adds an element's holidays and closed times to those it inherits. Its shifts replace the inherited ones.
func readCalendar(parent *record, inherited Calendar) Calendar {
	c := inherited
	c.Holidays = slices.Clip(c.Holidays)
	c.Closures = slices.Clip(c.Closures)
	parent.style.Zone = c.Zone
	for i, e := range parent.children("shift") {
		if i == 0 {
			c.Shifts = nil
		}
		c.addShift(e, readShift(e))
	}
	for _, e := range parent.children("holiday") {
		c.Holidays = append(c.Holidays, readHoliday(e))
	}
	for _, e := range parent.children("closed") {
		c.Closures = append(c.Closures, readClosure(e))
	}
	return c
}

// siteCalendar reads what site.xml and the tables state for all resources.
func (r *siteReader) siteCalendar() Calendar {
	c := readCalendar(r.root, Calendar{Zone: r.site.Zone})
	for _, row := range r.tables.rows(shiftsTable) {
		if !row.has("resource") {
			c.addShift(row, readShift(row))
		}
	}
	for _, row := range r.tables.rows(closedTable) {
		if !row.has("resource") {
			row.style.Zone = c.Zone
			c.Closures = append(c.Closures, readClosure(row))
		}
	}
	c.Closures = slices.Clip(c.Closures) // each resource appends its own
	return c
}

func (c *Calendar) addShift(e *record, s Shift) {
	if len(c.Shifts) == maxShifts {
		e.failf("there are more than the limit of %d shifts", maxShifts)
		return
	}
	c.Shifts = append(c.Shifts, s)
}

func readShift(e *record) Shift {
	e.require("days", "from", "to")
	clock := spelling.Clock
	if e.layout != nil {
		clock = spelling.SheetClock
	}
	return Shift{Days: value(e, "days", nil, spelling.Weekdays), From: value(e, "from", 0, clock), To: shiftEnd(value(e, "to", 0, clock))}
}

// shiftEnd takes 16:59:59 and 23:59 as what they stand for: the last moment that still belongs to the shift.
func shiftEnd(sinceMidnight time.Duration) time.Duration {
	switch {
	case sinceMidnight >= day-time.Minute:
		return day
	case sinceMidnight%time.Minute >= time.Minute-time.Second:
		return sinceMidnight.Truncate(time.Minute) + time.Minute
	}
	return sinceMidnight
}

func readHoliday(e *record) Holiday {
	date := func(key string) time.Time { return value(e, key, time.Time{}, e.style.Date) }
	h := Holiday{date("from"), date("to")}
	switch ranged := e.has("from") || e.has("to"); {
	case ranged && e.has("date"):
		e.failf("give either date, or from and to")
	case ranged:
		e.require("from", "to")
	default:
		e.require("date")
		h.First = date("date")
		h.Last = h.First
	}
	if !h.Last.IsZero() && h.Last.Before(h.First) {
		e.reject("to", "is before from")
	}
	return h
}

func readClosure(e *record) Interval {
	e.require("from", "to")
	in := Interval{From: e.time("from"), To: e.time("to")}
	const lastSecond = 59
	if in.To.Second() == lastSecond {
		in.To = in.To.Truncate(time.Minute).Add(time.Minute)
	}
	switch endsOnDate := e.style.DateOnly(e.values["to"]); {
	case in.To.IsZero():
	case endsOnDate && e.layout != nil && in.To.Equal(in.From):
		in.To = endOfDay(in.To, e.style.Zone)
	case !in.To.After(in.From) && e.layout != nil:
		e.reject("to", "must be after from")
	case !in.To.After(in.From):
		e.reject("to", "must be after from; for whole days, use <holiday>")
	case endsOnDate:
		e.warnf("to has no time of day, so work goes on from 00:00 of that day; to close that day too, add 24:00")
	}
	return in
}

// endOfDay returns the next midnight.
func endOfDay(t time.Time, zone *time.Location) time.Time {
	return Calendar{Zone: zone}.wallClock(t.In(zone), day)
}
