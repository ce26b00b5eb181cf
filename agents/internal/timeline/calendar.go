// Package timeline does the arithmetic of one resource's time: when it is open,
// how much of it is in use, and how long it takes to change over.
//
// A resource agent checks a run with [Calendar.Holds] and [Load.Fits]. A solver
// finds room for one with [Calendar.Fit] and [Load.Later].
package timeline

import (
	"cmp"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// Calendar tells the periods in which some resources are all open. The nil
// Calendar is always open.
type Calendar struct {
	closed       []schedule.Interval
	closedBefore []int // the closed periods before each interval, and then in all
	byClock      index // of the intervals' ends
	byWorked     index // of the working time at which each interval begins
}

// NewCalendar returns the calendar that is closed whenever one of the lists is.
func NewCalendar(lists ...[]schedule.Interval) *Calendar {
	all := slices.Concat(lists...)
	slices.SortFunc(all, func(a, b schedule.Interval) int { return cmp.Compare(a.From, b.From) })
	closed := all[:0]
	for _, next := range all {
		last := len(closed) - 1
		switch {
		case next.To <= next.From:
		case last >= 0 && next.From <= closed[last].To:
			closed[last].To = max(closed[last].To, next.To)
		default:
			closed = append(closed, next)
		}
	}
	if len(closed) == 0 {
		return nil
	}
	closedBefore := make([]int, len(closed)+1)
	ends := make([]int, len(closed))
	worked := make([]int, len(closed))
	for i, interval := range closed {
		closedBefore[i+1] = closedBefore[i] + interval.To - interval.From
		ends[i] = interval.To
		worked[i] = interval.From - closedBefore[i]
	}
	return &Calendar{closed: closed, closedBefore: closedBefore, byClock: newIndex(ends), byWorked: newIndex(worked)}
}

// Worked returns the working time at t: a clock that stands still while the calendar is closed.
func (c *Calendar) Worked(t int) int {
	if c == nil {
		return t
	}
	i := c.byClock.above(t)
	if i < len(c.closed) {
		t = min(t, c.closed[i].From)
	}
	return t - c.closedBefore[i]
}

// Reached returns the first instant at which the working time is worked.
func (c *Calendar) Reached(worked int) int {
	if c == nil {
		return worked
	}
	return worked + c.closedBefore[c.byWorked.above(worked-1)]
}

// Open returns the number of open periods from one instant to another.
func (c *Calendar) Open(from, to int) int { return c.Worked(to) - c.Worked(from) }

// After returns the first instant at which so many open periods have passed since t.
func (c *Calendar) After(t, work int) int {
	if c == nil || work == 0 {
		return t + work
	}
	return c.Reached(c.Worked(t) + work)
}

// Before returns the last instant that leaves so many open periods until t.
func (c *Calendar) Before(t, work int) int {
	if c == nil || work == 0 {
		return t - work
	}
	return c.Reached(c.Worked(t)-work+1) - 1
}

// Fit returns the first run of so much work that starts at from or later.
// If there is none, end is [schedule.Never] or more.
func (c *Calendar) Fit(from, work int, pauses bool) (start, end int) {
	if c == nil || work == 0 {
		return from, from + work
	}
	return c.fit(from, work, pauses)
}

func (c *Calendar) fit(start, work int, pauses bool) (int, int) {
	i := c.byClock.above(start)
	for ; i < len(c.closed) && start+work > c.closed[i].From; i++ {
		if pauses && start < c.closed[i].From {
			return start, c.Reached(start - c.closedBefore[i] + work)
		}
		start = c.closed[i].To
	}
	return start, start + work
}

// FitBefore returns the last run of so much work that ends at by or earlier.
func (c *Calendar) FitBefore(by, work int, pauses bool) (start, end int) {
	if c == nil || work == 0 {
		return by - work, by
	}
	if pauses {
		return c.Before(by, work), c.Reached(c.Worked(by))
	}
	for i := min(c.byClock.above(by), len(c.closed)-1); i >= 0 && c.closed[i].To > by-work; i-- {
		by = min(by, c.closed[i].From)
	}
	return by - work, by
}

// Holds reports whether a run from start to end has just so much work, and keeps the rule for pauses.
func (c *Calendar) Holds(start, end, work int, pauses bool) bool {
	first, last := c.Fit(start, work, pauses)
	return first == start && last == end
}
