package bargain

import (
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// At returns the time at which a period begins.
func (g Grid) At(period int) time.Time {
	// Seconds apart from their fractions, since a Duration ends at 292 years.
	seconds := int64(period) * int64(g.Period/time.Second)
	nanos := int64(period) * int64(g.Period%time.Second)
	return time.Unix(g.Start.Unix()+seconds, int64(g.Start.Nanosecond())+nanos).In(g.Start.Location())
}

// floor returns the period in which t lies, kept within the horizon.
func (g Grid) floor(t time.Time) int {
	d := t.Sub(g.Start)
	n := d / g.Period
	if d%g.Period < 0 {
		n--
	}
	return int(max(-horizon, min(n, horizon)))
}

func (g Grid) ceil(t time.Time) int {
	n := g.floor(t)
	if g.At(n).Before(t) {
		n++
	}
	return n
}

// periods rounds a duration up.
func (g Grid) periods(d time.Duration) int {
	n := d / g.Period
	if d%g.Period > 0 {
		n++
	}
	return int(max(0, min(n, horizon+1)))
}

// horizon is the last period that is ever planned.
const horizon = 2 * model.MaxPeriods

// Grain returns the longest duration that divides all of the given ones, or 0 if all are 0.
// The grain of several grains is that of all their durations.
func Grain(durations ...time.Duration) time.Duration {
	var a time.Duration
	for _, b := range durations {
		for b > 0 {
			a, b = b, a%b
		}
	}
	return a
}

// WorkflowGrain returns the [Grain] of a workflow's times on the resources that made the proposals.
func WorkflowGrain(w *model.Workflow, proposals []supply.Proposal) time.Duration {
	grain := w.Shipping
	for _, op := range w.Operations {
		grain = Grain(grain, op.Duration)
	}
	for _, p := range proposals {
		for _, a := range p.Activities {
			if (model.Activity{Operations: a.Operations}).Serves(w) {
				grain = Grain(grain, a.Duration)
			}
		}
	}
	return grain
}

// Period chooses the period for orders that state none. It is the longest on
// which the chain's times, the due dates and the hours of the clock all lie,
// unless that makes too many periods.
func Period(grain time.Duration, start time.Time, orders []model.Order) time.Duration {
	const mostPeriods = 200_000
	period := Grain(grain, time.Hour)
	var span time.Duration
	for _, o := range orders {
		span = max(span, o.Due.Sub(start), o.Latest.Sub(start))
		if off := o.Due.Sub(start); off%time.Minute == 0 {
			period = Grain(period, off)
		}
	}
	if period >= time.Second && period%time.Second == 0 && span/period <= mostPeriods {
		return period
	}
	for _, seconds := range []time.Duration{1, 5, 15, 60, 300, 900, 3600} {
		if coarser := seconds * time.Second; coarser >= period && span/coarser <= mostPeriods {
			return coarser
		}
	}
	return 24 * time.Hour
}

// Until returns how far ahead resources should state their closed times. It
// lies well past the orders' dates, so that a refusal can name a date that is possible.
func Until(start time.Time, orders []model.Order) time.Time {
	until := start
	for _, o := range orders {
		end := o.Due.AddDate(3, 0, 0)
		if !o.Latest.IsZero() {
			end = o.Latest.Add(o.Latest.Sub(start)).AddDate(0, 6, 0)
		}
		for _, t := range []time.Time{end, start.AddDate(1, 0, 0)} {
			if t.After(until) {
				until = t
			}
		}
	}
	return until
}
