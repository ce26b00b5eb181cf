package agents

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/ontology/supply"
	"github.com/nephrite-agents/nephrite/platform"
)

// check lists the contracts that the files would break. Work that is over breaks none.
func (s *Site) check(ctx context.Context, files *model.Site) error {
	var broken []string
	now := time.Now()
	for _, m := range s.sortedMembers() {
		err := m.do(ctx, func(context.Context, *platform.Agent) error {
			breaks := func(order, format string, args ...any) {
				line := fmt.Sprintf("order %s: %s %s", order, m.name, fmt.Sprintf(format, args...))
				if !slices.Contains(broken, line) {
					broken = append(broken, line)
				}
			}
			m.checkWorkflow(files, now, breaks)
			m.checkResource(files, now, breaks)
			return nil
		})
		if err != nil {
			return err
		}
	}
	if len(broken) == 0 {
		return nil
	}
	const shown = 50
	if slices.Sort(broken); len(broken) > shown {
		broken = append(broken[:shown], fmt.Sprintf("and %d more", len(broken)-shown))
	}
	return errorOf(ErrConflict, "these files would break contracts; undo the edit, or have the orders cancelled or moved first:\n  %s", strings.Join(broken, "\n  "))
}

type complaint func(order, format string, args ...any)

// promise is a workflow's runs for one order, not all of which are over.
type promise struct {
	*note
	contract, order string
	schedules       []schedule
}

func (m *member) promises(now time.Time) (open []promise) {
	m.eachNote(func(d deal, n *note) {
		byOrder := map[string][]schedule{}
		for _, s := range n.Schedules {
			byOrder[s.Order] = append(byOrder[s.Order], s)
		}
		for _, order := range d.Lots {
			if slices.ContainsFunc(byOrder[order], func(s schedule) bool { return len(toCome(booked{schedule: s, grid: n.Grid}, now)) > 0 }) {
				open = append(open, promise{n, d.ID, order, byOrder[order]})
			}
		}
	})
	return open
}

func (m *member) checkWorkflow(files *model.Site, now time.Time, breaks complaint) {
	w := workflowIn(files, m.name)
	kept := slices.DeleteFunc(m.promises(now), func(p promise) bool {
		reason := p.changedIn(w, p.schedules)
		if reason != "" {
			breaks(p.order, "%s", reason)
		}
		return reason != ""
	})
	if len(kept) == 0 {
		return
	}
	for _, place := range w.Places {
		if place.Capacity == model.NoLimit {
			continue
		}
		queues := loads{}
		for _, p := range kept {
			queues.add(p.Reference, p.order, p.contract, waitingIn(place, p.Grid, p.schedules, now))
		}
		over := queues.above(place.Capacity)
		for _, p := range kept {
			// A breakdown can overfill a buffer, which is no fault of the files.
			if before, limited := p.Recipe.Buffers[stepOf(place)]; limited && before <= place.Capacity {
				continue
			}
			if at, full := firstIn(over, waitingIn(place, p.Grid, p.schedules, now)); full {
				breaks(p.order, "has too little room in buffer %s at %s", place.ID, clock(at, files.Zone))
			}
		}
	}
}

// changedIn says how the workflow differs from the one that was planned, where that matters.
func (n *note) changedIn(w *model.Workflow, schedules []schedule) string {
	if w == nil {
		return "is missing"
	}
	rounded := func(d time.Duration) time.Duration { return (d + n.Grid.Period - 1) / n.Grid.Period }
	switch now := recipeOf(w); {
	case now.Product != n.Recipe.Product:
		return "no longer makes " + n.Recipe.Product
	case !slices.Equal(now.Steps, n.Recipe.Steps):
		return "has other operations, or another order of them"
	case !slices.Equal(now.Inputs, n.Recipe.Inputs):
		return "needs other inputs"
	case rounded(now.Shipping) > rounded(n.Recipe.Shipping):
		return "takes longer to ship"
	}
	for _, s := range schedules {
		for _, op := range w.Operations {
			if s.Resource == "" && slices.Contains(s.Operations, op.Name) && (!op.Unattended || int(rounded(op.Duration)) > s.Periods) {
				return "needs more time, or a resource, for " + op.Name
			}
		}
	}
	return ""
}

// waitingIn works out a buffer's load from the runs, since a place that had no limit has none on record.
func waitingIn(place model.Place, g grid, schedules []schedule, now time.Time) supply.Spans {
	var spans supply.Spans
	for _, s := range schedules {
		fills, drains := slices.Contains(s.Operations, place.From), slices.Contains(s.Operations, place.To)
		for _, run := range (booked{schedule: s, grid: g}).spans() {
			if fills && !drains {
				spans = append(spans, supply.Span{From: run.To, To: endOfTime, Units: run.Units})
			} else if drains && !fills {
				spans = append(spans, supply.Span{From: run.From, To: endOfTime, Units: -run.Units})
			}
		}
	}
	return profile(spans, now, model.MaxQuantity)
}

func (m *member) checkResource(files *model.Site, now time.Time, breaks complaint) {
	r := resourceIn(files, m.name)
	load := loads{}
	for b := range m.bookings() {
		load.add(b.sale.Task.Booking.Reference, b.Order, b.deal.ID, toCome(b, now))
	}
	var over []model.Interval
	if r != nil {
		over = load.above(r.Units)
	}
	for b := range m.bookings() {
		runs := toCome(b, now)
		switch {
		case len(runs) == 0:
		case r == nil:
			breaks(b.Order, "is missing")
		case !r.Open && !m.site.owns(b.sale.Agent):
			breaks(b.Order, "is no longer open to %s", b.Site)
		case activityFor(r, b.Operations, runs[0].To.Sub(runs[0].From)) == nil:
			breaks(b.Order, "no longer does %s in %v", strings.Join(b.Operations, ", "), runs[0].To.Sub(runs[0].From))
		default:
			if at, full := firstIn(over, runs); full {
				breaks(b.Order, "has too few units at %s", clock(at, files.Zone))
			}
			if at, closed := firstClosed(runs, r.Calendar.Closed); closed {
				breaks(b.Order, "is closed during the run at %s", clock(at, files.Zone))
			}
		}
	}
}

func toCome(b booked, now time.Time) supply.Spans {
	return slices.DeleteFunc(b.spans(), func(s supply.Span) bool { return !s.To.After(now) })
}
