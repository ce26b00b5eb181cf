package workflow

import (
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/host"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
)

// promise is a workflow's runs for one order, not all of which are over.
type promise struct {
	*ledger.Commitment
	contract, order string
	schedules       []wire.Schedule
}

func (a *Agent) promises(now time.Time) (open []promise) {
	a.eachCommitment(func(d wire.Deal, n *ledger.Commitment) {
		byOrder := map[string][]wire.Schedule{}
		for _, s := range n.Schedules {
			byOrder[s.Order] = append(byOrder[s.Order], s)
		}
		for _, order := range d.Lots {
			if slices.ContainsFunc(byOrder[order], func(s wire.Schedule) bool { return len(wire.After(s.Spans(n.Grid), now)) > 0 }) {
				open = append(open, promise{n, d.ID, order, byOrder[order]})
			}
		}
	})
	return open
}

func (a *Agent) check(files *Files, now time.Time, breaks host.Breaks) {
	w := files.Model
	kept := slices.DeleteFunc(a.promises(now), func(p promise) bool {
		reason := p.ChangedIn(w, p.schedules)
		if reason != "" {
			breaks(p.order, "%s", reason)
		}
		return reason != ""
	})
	if len(kept) == 0 {
		return
	}
	for _, place := range limitedPlaces(w) {
		queues := ledger.Loads{}
		for _, p := range kept {
			queues.Add(p.Reference, p.order, p.contract, waitingIn(place, wire.Expand(p.Grid, p.schedules), now))
		}
		over := queues.Above(place.Capacity)
		for _, p := range kept {
			// A breakdown can overfill a buffer, which is no fault of the files.
			if before, limited := p.Recipe.Buffers[ledger.StepOf(place)]; limited && before <= place.Capacity {
				continue
			}
			if at, full := ledger.FirstIn(over, waitingIn(place, wire.Expand(p.Grid, p.schedules), now)); full {
				breaks(p.order, "has too little room in buffer %s at %s", place.ID, ledger.FormatTime(at, files.Zone))
			}
		}
	}
}
