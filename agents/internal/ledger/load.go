package ledger

import (
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// EndOfTime lies past every plan.
var EndOfTime = time.Date(9000, 1, 1, 0, 0, 0, 0, time.UTC)

// level is a stretch of time over which two loads stay the same.
type level struct {
	from, to    time.Time
	base, added int
}

// levels sweeps through the starts and ends of two loads in time, and sums each.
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
		now.base += c.base
		now.added += c.added
		if i+1 < len(changes) && changes[i+1].at.After(c.at) {
			now.from, now.to = c.at, changes[i+1].at
			all = append(all, now)
		}
	}
	return all
}

// Overload returns the first time at which the added load is there and the sum is above the capacity.
func Overload(base, added supply.Spans, capacity int) (time.Time, bool) {
	for _, l := range levels(base, added) {
		if l.added > 0 && l.base+l.added > capacity {
			return l.from, true
		}
	}
	return time.Time{}, false
}

// Profile sums a load from a time on, so that it no longer shows whose it is.
func Profile(load supply.Spans, from time.Time, capacity int) supply.Spans {
	var sum supply.Spans
	for _, l := range levels(load, nil) {
		units, last := min(l.base, capacity), len(sum)-1
		switch {
		case units <= 0 || !l.to.After(from):
		case last >= 0 && sum[last].Units == units && sum[last].To.Equal(l.from):
			sum[last].To = l.to
		default:
			sum = append(sum, supply.Span{From: Later(l.from, from), To: l.to, Units: units})
		}
	}
	return sum
}

// FirstIn returns the first time at which one of the spans lies in one of the sorted, separate intervals.
func FirstIn(intervals []model.Interval, spans supply.Spans) (time.Time, bool) {
	for _, s := range spans {
		if in, overlaps := Overlapping(intervals, s.From, s.To); overlaps && s.To.After(s.From) {
			return Later(in.From, s.From), true
		}
	}
	return time.Time{}, false
}

// Overlapping returns the first of the sorted, separate intervals that a run would overlap.
func Overlapping(closed []model.Interval, from, to time.Time) (model.Interval, bool) {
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

// Later returns the later of two times.
func Later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

// Soonest returns the sooner of two times, of which either may be missing.
func Soonest(a, b *time.Time) *time.Time {
	if a == nil || b != nil && b.Before(*a) {
		return b
	}
	return a
}

// FormatTime returns a time as messages to people show it. No zone is UTC.
func FormatTime(t time.Time, zone *time.Location) string {
	if zone == nil {
		zone = time.UTC
	}
	return t.In(zone).Format("2006-01-02 15:04 MST")
}

// SortableTime returns a time as a part of keys that are read in order.
func SortableTime(t time.Time) string { return t.UTC().Format("2006-01-02T15:04:05") }
