package resource

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/model"
)

// Check returns the contracts that the files would break. Work that is over breaks none.
func (a *Agent) Check(ctx context.Context, files *Files) (breaches []ledger.Breach, err error) {
	err = a.Look(ctx, func(context.Context) error {
		a.check(files, time.Now(), func(order, format string, args ...any) {
			breaches = append(breaches, ledger.Breach{Order: order, Reason: fmt.Sprintf(format, args...)})
		})
		return nil
	})
	return breaches, err
}

func (a *Agent) check(files *Files, now time.Time, breaks func(order, format string, args ...any)) {
	r := files.Model
	load := ledger.Loads{}
	for b := range a.bookings() {
		load.Add(b.sale.Task.Booking.Reference, b.Order, b.deal.ID, b.SpansAfter(b.grid, now))
	}
	var over []model.Interval
	if r != nil {
		over = load.Above(r.Units)
	}
	for b := range a.bookings() {
		runs := b.SpansAfter(b.grid, now)
		switch {
		case len(runs) == 0:
		case r == nil:
			breaks(b.Order, "is missing")
		case !r.Open && !a.atHome(b.sale.Agent):
			breaks(b.Order, "is no longer open to %s", b.Site)
		case activityFor(r, b.Operations, runs[0].To.Sub(runs[0].From)) == nil:
			breaks(b.Order, "no longer does %s in %v", strings.Join(b.Operations, ", "), runs[0].To.Sub(runs[0].From))
		default:
			if at, full := ledger.FirstIn(over, runs); full {
				breaks(b.Order, "has too few units at %s", ledger.FormatTime(at, files.Zone))
			}
			if at, closed := firstClosed(runs, r.Calendar.Closed); closed {
				breaks(b.Order, "is closed during the run at %s", ledger.FormatTime(at, files.Zone))
			}
		}
	}
}
