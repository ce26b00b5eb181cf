package frepple

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
)

const (
	week       = 7 * day
	daysInWeek = 7
)

// calendar is a value that varies over time. Of the buckets that cover an instant, the one with the lowest priority gives it.
type calendar struct {
	buckets []bucket // by priority
	absent  float64  // the value where no bucket counts
}

type bucket struct {
	dates    model.Interval
	days     [daysInWeek]bool
	from, to time.Duration
	value    float64
	priority float64
}

// span is a time in which one bucket, or none, gives a calendar's value.
type span struct {
	model.Interval
	value  float64
	bucket int
}

func readCalendar(head *row, rows []*row, horizon model.Interval) calendar {
	c := calendar{absent: head.number("default", 0)}
	for _, r := range rows {
		b := bucket{
			dates: model.Interval{From: r.time("startdate"), To: r.time("enddate")},
			from:  r.clock("starttime", 0), to: r.clock("endtime", day), value: r.number("value", 0), priority: r.number("priority", 0),
		}
		if b.dates.To.IsZero() {
			b.dates.To = horizon.To
		}
		if b.to%time.Minute == time.Minute-time.Second { // the last second that still counts
			b.to += time.Second
		}
		for d := range b.days {
			b.days[d] = r.flag(strings.ToLower(time.Weekday(d).String()), true)
		}
		c.buckets = append(c.buckets, b)
	}
	slices.SortStableFunc(c.buckets, func(a, b bucket) int {
		return cmp.Or(cmp.Compare(a.priority, b.priority), b.dates.From.Compare(a.dates.From))
	})
	return c
}

// spans covers the horizon, which begins and ends at midnight.
func (c calendar) spans(horizon model.Interval) []span {
	var spans []span
	for date := horizon.From; date.Before(horizon.To); date = date.Add(day) {
		for _, s := range c.spansOn(date) {
			if last := len(spans) - 1; last >= 0 && spans[last].bucket == s.bucket {
				spans[last].To = s.To
			} else {
				spans = append(spans, s)
			}
		}
	}
	return spans
}

func (c calendar) spansOn(date time.Time) []span {
	var active []span
	edges := []time.Time{date, date.Add(day)}
	for i, b := range c.buckets {
		if in, some := overlap(b.dates, model.Interval{From: date.Add(b.from), To: date.Add(b.to)}); some && b.days[date.Weekday()] {
			active = append(active, span{in, b.value, i})
			edges = append(edges, in.From, in.To)
		}
	}
	slices.SortFunc(edges, time.Time.Compare)
	edges = slices.CompactFunc(edges, time.Time.Equal)
	var spans []span
	for i, from := range edges[:len(edges)-1] {
		s := span{value: c.absent, bucket: -1}
		if winner := slices.IndexFunc(active, func(a span) bool { return !from.Before(a.From) && from.Before(a.To) }); winner >= 0 {
			s = active[winner]
		}
		s.Interval = model.Interval{From: from, To: edges[i+1]}
		spans = append(spans, s)
	}
	return spans
}
