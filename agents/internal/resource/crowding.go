package resource

import (
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
)

// crowdedRun is a run that cannot go ahead, since one that was reported at another time than planned has its place.
type crowdedRun struct {
	booking
	start time.Time
}

// crowdedRuns returns the first such run of each committed booking that has one which is not over.
func (a *Agent) crowdedRuns(r *model.Resource) []crowdedRun {
	committed := slices.DeleteFunc(a.bookingsBut(nil), func(b booking) bool { return !b.deal.Committed })
	if r == nil || !slices.ContainsFunc(committed, func(b booking) bool { return b.Reported }) {
		return nil
	}
	now, load := time.Now(), ledger.Loads{}
	for _, b := range committed {
		load.Add(b.sale.Task.Booking.Reference, b.Order, b.deal.ID, b.spans())
	}
	over := load.Above(r.Units)
	var crowded []crowdedRun
	for _, b := range committed {
		if b.Reported {
			continue
		}
		for _, run := range wire.After(b.spans(), now) {
			if _, overlaps := ledger.Overlapping(over, run.From, run.To); overlaps {
				crowded = append(crowded, crowdedRun{b, run.From})
				break
			}
		}
	}
	return crowded
}
