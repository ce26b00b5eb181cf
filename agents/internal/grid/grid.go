// Package grid is the time axis of a negotiation: whole periods from a start.
package grid

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/schedule"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// Horizon is the last period that is ever planned: over four years of seconds.
const Horizon = schedule.Never / 2

// Grid counts periods from Start.
type Grid struct {
	Start  time.Time
	Period time.Duration
	// Now is the first period in which a run may start.
	Now int
}

// At returns the time at which a period begins.
func (g Grid) At(period int) time.Time {
	// Seconds apart from their fractions, since a Duration ends at 292 years.
	seconds := int64(period) * int64(g.Period/time.Second)
	nanos := int64(period) * int64(g.Period%time.Second)
	return time.Unix(g.Start.Unix()+seconds, int64(g.Start.Nanosecond())+nanos).In(g.Start.Location())
}

// Floor returns the period in which t lies, kept within the horizon.
func (g Grid) Floor(t time.Time) int {
	if t.Sub(g.Start) > longestPlan {
		return Horizon
	}
	d := t.Sub(g.Start)
	n := d / g.Period
	if d%g.Period < 0 {
		n--
	}
	return Clamp(int(n))
}

// longestPlan lies within what a Duration holds. Any later time counts as never.
const longestPlan = 250 * 365 * 24 * time.Hour

// Ceil returns the first period that begins at t or later.
func (g Grid) Ceil(t time.Time) int {
	n := g.Floor(t)
	if n == Horizon || g.At(n).Before(t) {
		n++
	}
	return n
}

// Periods rounds a duration up.
func (g Grid) Periods(d time.Duration) int {
	n := d / g.Period
	if d%g.Period > 0 {
		n++
	}
	return int(max(0, min(n, Horizon+1)))
}

// Clamp keeps a partner's date within the horizon.
func Clamp(period int) int { return min(max(period, -Horizon), Horizon) }

// Closed returns the periods that a resource's closed times touch, sorted.
func (g Grid) Closed(p supply.Proposal) []schedule.Interval {
	var touched []schedule.Interval
	for _, c := range p.Closed {
		if c.From.Before(c.To) {
			touched = append(touched, schedule.Interval{From: g.Floor(c.From), To: g.Ceil(c.To)})
		}
	}
	if !p.Until.IsZero() {
		touched = append(touched, schedule.Interval{From: g.Floor(p.Until), To: schedule.Never})
	}
	slices.SortFunc(touched, func(a, b schedule.Interval) int { return cmp.Compare(a.From, b.From) })
	var merged []schedule.Interval
	for _, in := range touched {
		if last := len(merged) - 1; last >= 0 && in.From < merged[last].To {
			merged[last].To = max(merged[last].To, in.To)
		} else {
			merged = append(merged, in)
		}
	}
	return merged
}

// Busy returns the most units taken at any moment of each period. Bookings
// made on another grid may follow one another within a period without adding up.
func (g Grid) Busy(spans supply.Spans) []schedule.Booking {
	type change struct {
		at    time.Time
		units int
	}
	var changes []change
	for _, s := range spans {
		if s.From.Before(s.To) {
			changes = append(changes, change{s.From, s.Units}, change{s.To, -s.Units})
		}
	}
	slices.SortFunc(changes, func(a, b change) int { return a.at.Compare(b.at) })
	var busy []schedule.Booking
	partlyBusy := map[int]int{}
	level := 0
	for i := 0; i+1 < len(changes); i++ {
		from := changes[i].at
		to := changes[i+1].at
		level += changes[i].units
		if level <= 0 || !from.Before(to) {
			continue
		}
		if whole := (schedule.Interval{From: g.Ceil(from), To: g.Floor(to)}); whole.From < whole.To {
			busy = append(busy, schedule.Booking{Interval: whole, Units: level})
		}
		for _, t := range []time.Time{from, to} {
			if period := g.Floor(t); period < g.Ceil(t) {
				partlyBusy[period] = max(partlyBusy[period], level)
			}
		}
	}
	for _, period := range slices.Sorted(maps.Keys(partlyBusy)) {
		busy = append(busy, schedule.Booking{Interval: schedule.Interval{From: period, To: period + 1}, Units: partlyBusy[period]})
	}
	return busy
}
