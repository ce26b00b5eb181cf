package resource

import (
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/routing"
	"github.com/nephrite-agents/nephrite/agents/internal/timeline"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// sequencedRun is a run of a resource with changeovers.
type sequencedRun struct {
	routing.BookedRun
	booking booking
}

// sequence returns the runs of the bookings by start, and none for a resource without changeovers.
func sequence(r *model.Resource, bookings []booking) []sequencedRun {
	var runs []sequencedRun
	for i := 0; i < len(bookings) && len(r.Changeovers) > 0; i++ {
		b := bookings[i]
		family := b.Family
		if family == "" {
			family = b.Part
		}
		for _, span := range b.spans() {
			if span.From.Before(span.To) {
				runs = append(runs, sequencedRun{routing.BookedRun{From: span.From, To: span.To, Family: family}, b})
			}
		}
	}
	slices.SortStableFunc(runs, func(a, b sequencedRun) int { return a.From.Compare(b.From) })
	return runs
}

// sequenceFrom returns the runs that matter from a time on: those that are not over, and the last that is.
func (a *Agent) sequenceFrom(r *model.Resource, from time.Time, old wire.Replacements) []routing.BookedRun {
	var runs []routing.BookedRun
	for _, run := range sequence(r, a.bookingsBut(old)) {
		if !run.To.After(from) {
			runs = runs[:0]
		}
		runs = append(runs, run.BookedRun)
	}
	return runs
}

// hurriedRuns returns the runs that leave too little time to change over from the one before. Only the pairs that count are looked at.
func hurriedRuns(r *model.Resource, runs []sequencedRun, closedIn closedTimes, counts func(before, after sequencedRun) bool) []sequencedRun {
	if len(runs) < 2 {
		return nil
	}
	rows := make([]schedule.Changeover, len(r.Changeovers))
	for i, c := range r.Changeovers {
		rows[i] = schedule.Changeover{From: c.From, To: c.To, Periods: int((c.Time + time.Second - 1) / time.Second)}
	}
	seconds := timeline.NewChangeovers(rows)
	var hurried []sequencedRun
	for i, after := range runs[1:] {
		before := runs[i]
		if before.To.After(after.From) || !counts(before, after) {
			continue // An overlap is a matter of units.
		}
		needed := time.Duration(seconds.Between(seconds.Family(before.Family), seconds.Family(after.Family))) * time.Second
		if needed > 0 && !closedIn.leaves(before.To, after.From, needed) {
			hurried = append(hurried, after)
		}
	}
	return hurried
}

// strandedRuns returns the runs to come that a cancellation has left without time to change over.
// A change from one family to another may take longer than by way of a third.
func (a *Agent) strandedRuns(r *model.Resource) []sequencedRun {
	if r == nil || len(r.Changeovers) == 0 {
		return nil
	}
	now := time.Now()
	committed := slices.DeleteFunc(a.bookingsBut(nil), func(b booking) bool { return !b.deal.Committed })
	return hurriedRuns(r, sequence(r, committed), r.Calendar.Closed, func(before, after sequencedRun) bool {
		replacing := before.booking.Order == after.booking.Order && before.booking.deal.ID != after.booking.deal.ID
		isSurplus := after.booking.deal.ID == ""
		return after.From.After(now) && !replacing && !isSurplus
	})
}
