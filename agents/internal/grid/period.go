package grid

import (
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
)

// Grain returns the longest duration that divides all of the given ones, by Euclid's algorithm, or 0 if all are 0.
// The grain of several grains is that of all their durations.
func Grain(durations ...time.Duration) time.Duration {
	var a time.Duration
	for _, b := range durations {
		for b = b.Abs(); b > 0; {
			a, b = b, a%b
		}
	}
	return a
}

// TimeGrain returns the longest part of an hour on which a time lies.
func TimeGrain(t time.Time) time.Duration { return Grain(time.Hour, t.Sub(t.Truncate(time.Hour))) }

// The most periods from the start to the last date of any order.
const (
	// MostPeriods leaves as much again for lateness.
	MostPeriods = Horizon / 2
	// MostPeriodsOfFirstRelease applies when a site of the chain runs the first release.
	MostPeriodsOfFirstRelease = 200_000
)

// Period chooses the period for orders that state none. It is the longest on
// which the chain's times, the start, the due dates and the hours of the clock
// all lie, unless that is under a second or makes more than mostPeriods.
func Period(grain time.Duration, start time.Time, orders []model.Order, mostPeriods int) time.Duration {
	period := Grain(grain, TimeGrain(start.Truncate(time.Second)))
	var span time.Duration
	for _, o := range orders {
		span = max(span, o.Due.Sub(start), o.Latest.Sub(start))
		if offset := o.Due.Sub(start); offset%time.Minute == 0 {
			period = Grain(period, offset)
		}
	}
	fits := func(period time.Duration) bool { return int(span/period) <= mostPeriods }
	if period%time.Second == 0 && fits(period) {
		return period
	}
	for _, coarser := range roundPeriods {
		if coarser >= period && fits(coarser) {
			return coarser
		}
	}
	return longestPeriod
}

// roundPeriods are tried in turn when the exact period is too short. If none fits, the period is longestPeriod.
var roundPeriods = []time.Duration{time.Second, 5 * time.Second, 15 * time.Second, time.Minute, 5 * time.Minute, 15 * time.Minute, time.Hour}

const longestPeriod = 24 * time.Hour

// Until returns how far ahead resources should state their closed times. It
// lies well past the orders' dates, so that a refusal can name a date that is possible.
func Until(start time.Time, orders []model.Order) time.Time {
	const (
		yearsPastDue     = 3
		monthsPastLatest = 6
	)
	until := start.AddDate(1, 0, 0)
	for _, o := range orders {
		end := o.Due.AddDate(yearsPastDue, 0, 0)
		if !o.Latest.IsZero() {
			end = o.Latest.Add(o.Latest.Sub(start)).AddDate(0, monthsPastLatest, 0)
		}
		if end.After(until) {
			until = end
		}
	}
	return until
}
