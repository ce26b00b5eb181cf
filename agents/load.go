package agents

import (
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// endOfTime lies past every plan.
var endOfTime = time.Date(9000, 1, 1, 0, 0, 0, 0, time.UTC)

// level is a stretch of time over which two loads stay the same.
type level struct {
	from, to    time.Time
	base, added int
}

func levels(base, added supply.Spans) []level {
	type change struct {
		at          time.Time
		base, added int
	}
	changes := make([]change, 0, 2*(len(base)+len(added)))
	for _, s := range base {
		changes = append(changes, change{at: s.From, base: s.Units}, change{at: s.To, base: -s.Units})
	}
	for _, s := range added {
		changes = append(changes, change{at: s.From, added: s.Units}, change{at: s.To, added: -s.Units})
	}
	slices.SortFunc(changes, func(a, b change) int { return a.at.Compare(b.at) })
	all := make([]level, 0, len(changes)/2)
	var now level
	for i, c := range changes {
		now.base, now.added = now.base+c.base, now.added+c.added
		if i+1 < len(changes) && changes[i+1].at.After(c.at) {
			now.from, now.to = c.at, changes[i+1].at
			all = append(all, now)
		}
	}
	return all
}

// overload returns the first time at which the added load is there and the sum is above the capacity.
func overload(base, added supply.Spans, capacity int) (time.Time, bool) {
	for _, l := range levels(base, added) {
		if l.added > 0 && l.base+l.added > capacity {
			return l.from, true
		}
	}
	return time.Time{}, false
}

// profile sums a load from a time on, so that it no longer shows whose it is.
func profile(load supply.Spans, from time.Time, capacity int) supply.Spans {
	var sum supply.Spans
	for _, l := range levels(load, nil) {
		units, last := min(l.base, capacity), len(sum)-1
		switch {
		case units <= 0 || !l.to.After(from):
		case last >= 0 && sum[last].Units == units && sum[last].To.Equal(l.from):
			sum[last].To = l.to
		default:
			sum = append(sum, supply.Span{From: later(l.from, from), To: l.to, Units: units})
		}
	}
	return sum
}

// loads sums the load of several orders. While an order is planned again it has
// two contracts, of which one will go, so it counts with the higher of the two.
type loads map[[2]string]map[string]supply.Spans

func (l loads) add(reference, order, contract string, spans supply.Spans) {
	key := [2]string{reference, order}
	if l[key] == nil {
		l[key] = map[string]supply.Spans{}
	}
	l[key][contract] = append(l[key][contract], spans...)
}

// above returns the times at which the sum is above the capacity.
func (l loads) above(capacity int) []model.Interval {
	var sum supply.Spans
	for _, contracts := range l {
		var highest supply.Spans
		for _, spans := range contracts {
			steps := levels(highest, spans)
			highest = nil
			for _, step := range steps {
				highest = append(highest, supply.Span{From: step.from, To: step.to, Units: max(step.base, step.added)})
			}
		}
		sum = append(sum, highest...)
	}
	var over []model.Interval
	for _, step := range levels(sum, nil) {
		if step.base > capacity {
			over = append(over, model.Interval{From: step.from, To: step.to})
		}
	}
	return over
}

// firstIn returns the first time at which one of the spans lies in one of the sorted, separate intervals.
func firstIn(intervals []model.Interval, spans supply.Spans) (time.Time, bool) {
	for _, s := range spans {
		if in, overlaps := overlapping(intervals, s.From, s.To); overlaps && s.To.After(s.From) {
			return later(in.From, s.From), true
		}
	}
	return time.Time{}, false
}

// overlapping returns the first of the sorted, separate intervals that a run would overlap.
func overlapping(closed []model.Interval, from, to time.Time) (model.Interval, bool) {
	at, _ := slices.BinarySearchFunc(closed, from, func(in model.Interval, t time.Time) int {
		if in.To.After(t) {
			return 1
		}
		return -1
	})
	if at < len(closed) && closed[at].From.Before(to) {
		return closed[at], true
	}
	return model.Interval{}, false
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

func clock(t time.Time, zone *time.Location) string {
	if zone == nil {
		zone = time.UTC
	}
	return t.In(zone).Format("2006-01-02 15:04 MST")
}
