package workflow

import (
	"context"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/audit"
	"github.com/nephrite-agents/nephrite/ontology/supply"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// Units that have begun arrive in their buffer whatever has happened after it, so they have the first
// claim on its room. Other orders that had booked that room are planned again. If the begun units
// alone are too many, no plan can help, and the site is told.

func limitedPlaces(w *model.Workflow) []model.Place {
	if w == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(w.Places), func(p model.Place) bool { return p.Capacity == model.NoLimit })
}

// waiting returns, by place, the room that the workflow's contracts take in its buffers.
func (a *Agent) waiting(w *model.Workflow, except wire.Replacements) map[string]supply.Spans {
	taken := map[string]supply.Spans{}
	for _, place := range limitedPlaces(w) {
		var spans supply.Spans
		a.eachCommitment(func(d wire.Deal, n *ledger.Commitment) {
			counts := func(order string) bool { return wire.HasLot(d.Lots, order) && !except.Is(d.ID, order) }
			spans = append(spans, n.Queued(place, counts)...)
		})
		if spans = ledger.Profile(spans, time.Time{}, place.Capacity); len(spans) > 0 {
			taken[place.ID] = spans
		}
	}
	return taken
}

// hasRoom checks the buffers again, since another order may have filled them meanwhile.
func (w *negotiation) hasRoom(n *ledger.Commitment) error {
	if len(n.Waiting) == 0 {
		return nil
	}
	taken := w.waiting(w.model, w.old)
	unchanged := len(w.old) > 0 && reflect.DeepEqual(taken, w.buffers)
	for _, place := range limitedPlaces(w.model) {
		added := wire.After(n.Queued(place, func(string) bool { return true }), w.grid.At(w.grid.Now))
		at, over := ledger.Overload(taken[place.ID], added, place.Capacity)
		switch {
		case !over:
		case !unchanged:
			return fmt.Errorf("another order has taken the room in a buffer at %s (%w)", ledger.FormatTime(at, time.UTC), multilevel.ErrBusy)
		case !w.isForced() && len(w.overfullTimes(place)) == 0:
			return fmt.Errorf("begun units would find no room in a buffer at %s", ledger.FormatTime(at, time.UTC))
		}
	}
	return nil
}

// isForced reports whether the old plans may be impossible to keep.
func (w *negotiation) isForced() bool {
	return slices.ContainsFunc(w.replaced, func(r *replacedWork) bool {
		return !r.Safe || r.deviation().what != "" || w.replacing[r.key()].disruption != nil
	})
}

// overfullTimes returns when, from now on, the committed contracts have more units in a buffer than it takes.
func (a *Agent) overfullTimes(place model.Place) []model.Interval {
	loads := ledger.Loads{}
	a.eachCommitment(func(d wire.Deal, n *ledger.Commitment) {
		for _, q := range n.Waiting {
			if d.Committed && q.From == place.From && q.To == place.To && wire.HasLot(d.Lots, q.Order) {
				loads.Add(n.Reference, q.Order, d.ID, q.Spans)
			}
		}
	})
	return slices.DeleteFunc(loads.Above(place.Capacity), func(in model.Interval) bool { return !in.To.After(time.Now()) })
}

// crowdedWork returns the work that would send units which have not begun into an overfull buffer, each with the start of the first of those.
func (a *Agent) crowdedWork(workflow *model.Workflow) map[wire.OrderOf]time.Time {
	crowded := map[wire.OrderOf]time.Time{}
	for _, place := range limitedPlaces(workflow) {
		overfull := a.overfullTimes(place)
		if len(overfull) == 0 {
			continue
		}
		for _, w := range a.committedWork() {
			waits, firstStart := w.avoidableWaits(place)
			known, isKnown := crowded[w.key()]
			if _, overlaps := ledger.FirstIn(overfull, waits); overlaps && (!isKnown || firstStart.Before(known)) {
				crowded[w.key()] = firstStart
			}
		}
	}
	return crowded
}

// avoidableWaits returns the room that the work's units which have not begun take in a buffer, and when the first of them begins.
func (w work) avoidableWaits(place model.Place) (waits supply.Spans, firstStart time.Time) {
	now := time.Now()
	runs := w.runs()
	isAvoidable := func(run plan.Run) bool {
		return fills(run.Operations, place) && run.Start.After(now) && !w.actual(run).Reported
	}
	first := slices.IndexFunc(runs, isAvoidable)
	if first < 0 {
		return nil, firstStart
	}
	firstStart = runs[first].Start
	waits = waitingIn(place, runs, now)
	for _, begun := range waitingIn(place, slices.DeleteFunc(runs, isAvoidable), now) {
		begun.Units = -begun.Units
		waits = append(waits, begun)
	}
	return ledger.Profile(waits, now, model.MaxQuantity), firstStart
}

func (a *Agent) crowdingAlerts(files *Files) (alerts []multilevel.Alert) {
	crowded := a.crowdedWork(files.Model)
	byStart := func(x, y wire.OrderOf) int { return crowded[x].Compare(crowded[y]) }
	for _, key := range slices.SortedFunc(maps.Keys(crowded), byStart) {
		// The order that was planned last would only get the same plan again.
		if w, _ := a.workOf(key.Contract, key.Order); w.customerOrder() != a.lastReplanned {
			reason := "at " + a.site + ", begun units of another order have taken the room in a buffer"
			alerts = append(alerts, multilevel.Alert{Contract: key.Contract, Lots: []string{key.Order}, Reason: reason})
		}
	}
	return alerts
}

// noteOverflow tells the site where an order's new plan has more units waiting than a buffer takes.
func (a *Agent) noteOverflow(order customerOrder) {
	files := a.Latest()
	for _, place := range limitedPlaces(files.Model) {
		for _, w := range a.workFor(order) {
			excess := slices.DeleteFunc(waitingIn(place, w.runs(), time.Now()), func(s supply.Span) bool { return s.Units <= place.Capacity })
			if len(excess) == 0 {
				continue
			}
			peak := slices.MaxFunc(excess, func(x, y supply.Span) int { return x.Units - y.Units })
			detail := fmt.Sprintf("the buffer takes %d, and up to %d begun units wait from %s to %s", place.Capacity, peak.Units,
				ledger.FormatTime(excess[0].From, files.Zone), ledger.FormatTime(excess[len(excess)-1].To, files.Zone))
			event := audit.Event{Action: "buffer.overfull", Site: a.site, Subject: place.ID, OrderID: order.id, Detail: detail}
			err := audit.Of(a.agent.Container()).Write(context.Background(), a.agent.Store(), nil, event)
			a.agent.Log().Warn("begun units need room beside a buffer", "order", order.id, "buffer", place.ID, "detail", detail, "stored", err == nil)
		}
	}
}

func fills(operations []string, place model.Place) bool {
	return slices.Contains(operations, place.From) && !slices.Contains(operations, place.To)
}

func drains(operations []string, place model.Place) bool {
	return slices.Contains(operations, place.To) && !slices.Contains(operations, place.From)
}

// waitingIn works out a buffer's load from some runs, since a place that had no limit has none on record.
func waitingIn(place model.Place, runs []plan.Run, from time.Time) supply.Spans {
	var spans supply.Spans
	for _, run := range runs {
		if fills(run.Operations, place) {
			spans = append(spans, supply.Span{From: run.End, To: ledger.EndOfTime, Units: run.Quantity})
		} else if drains(run.Operations, place) {
			spans = append(spans, supply.Span{From: run.Start, To: ledger.EndOfTime, Units: -run.Quantity})
		}
	}
	return ledger.Profile(spans, from, model.MaxQuantity)
}
