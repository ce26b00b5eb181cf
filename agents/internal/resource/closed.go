package resource

import (
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// closedTimes returns a resource's closed times within a window, sorted and apart.
type closedTimes func(from, to time.Time) []model.Interval

// closedTimes adds the outages to a resource's calendar.
func (a *Agent) closedTimes(r *model.Resource) closedTimes {
	calendar := r.Calendar
	calendar.Closures = slices.Clone(calendar.Closures)
	for _, o := range a.outages {
		calendar.Closures = append(calendar.Closures, o.interval())
	}
	return calendar.Closed
}

// leaves reports whether there is so much working time from one time to another.
func (closedIn closedTimes) leaves(from, to time.Time, work time.Duration) bool {
	const window = 14 * 24 * time.Hour // Shifts are listed week by week, and the gap may be years.
	for work > 0 && from.Before(to) {
		until := to
		if until.Sub(from) > window {
			until = from.Add(window)
		}
		work -= until.Sub(from)
		for _, in := range closedIn(from, until) {
			work += in.To.Sub(in.From)
		}
		from = until
	}
	return work <= 0
}

// firstClosed returns the start of the first run that overlaps a closed time.
func (closedIn closedTimes) firstClosed(runs supply.Spans) (time.Time, bool) {
	slices.SortFunc(runs, func(a, b supply.Span) int { return a.From.Compare(b.From) })
	var closed []model.Interval
	var known time.Time
	for _, run := range runs {
		if !run.To.Before(known) {
			known = run.To.AddDate(0, 3, 0)
			closed = closedIn(run.From.Add(-time.Second), known)
		}
		if _, overlaps := ledger.Overlapping(closed, run.From, run.To); overlaps {
			return run.From, true
		}
	}
	return time.Time{}, false
}

// firstUnworkable returns the start of the first of a booking's runs that the closed times leave too little of.
func (closedIn closedTimes) firstUnworkable(b booking, runs supply.Spans) (time.Time, bool) {
	if b.Work == 0 {
		return closedIn.firstClosed(runs)
	}
	for _, run := range runs {
		if !closedIn.leaves(run.From, run.To, time.Duration(b.Work)*b.grid.Period) {
			return run.From, true
		}
	}
	return time.Time{}, false
}
