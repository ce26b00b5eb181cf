package resource

import (
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/host"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
)

func (a *Agent) check(files *Files, now time.Time, breaks host.Breaks) {
	r := files.Model
	load := ledger.Loads{}
	for b := range a.bookings() {
		if b.Reported {
			continue // what it crowds out is no fault of the files
		}
		load.Add(b.sale.Task.Booking.Reference, b.Order, b.deal.ID, wire.After(b.spans(), now))
	}
	var over []model.Interval
	if r != nil {
		over = load.Above(r.Units)
	}
	for b := range a.bookings() {
		runs := wire.After(b.spans(), now)
		switch {
		case len(runs) == 0, b.Reported && r != nil:
		case r == nil:
			breaks(b.Order, "is missing")
		case !r.Open && !a.AtHome(b.sale.Agent):
			breaks(b.Order, "is no longer open to %s", b.Site)
		case len(b.Uses) == 0 && activityFor(r, b.Operations, runs[0].To.Sub(runs[0].From)) == nil:
			breaks(b.Order, "no longer does %s in %v", strings.Join(b.Operations, ", "), runs[0].To.Sub(runs[0].From))
		default:
			if at, full := ledger.FirstIn(over, runs); full {
				breaks(b.Order, "has too few units at %s", ledger.FormatTime(at, files.Zone))
			}
			if at, closed := closedTimes(r.Calendar.Closed).firstUnworkable(b, runs); closed {
				breaks(b.Order, "is closed during the run at %s", ledger.FormatTime(at, files.Zone))
			}
		}
	}
	// At a start, a run that an edit has hurried cannot be told from one that a cancellation has. Both are alerted.
	if inForce := a.InForce(); inForce != nil {
		known := a.strandedRuns(inForce.Model)
		for _, run := range a.strandedRuns(r) {
			if !slices.ContainsFunc(known, func(old sequencedRun) bool { return old.From.Equal(run.From) }) {
				breaks(run.booking.Order, "has no time to change over before %s", ledger.FormatTime(run.From, files.Zone))
			}
		}
	}
}
