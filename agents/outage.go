package agents

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/ontology/supply"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

const outagesKey = "outages"

// Outage is a time in which a resource is down.
type Outage struct {
	From   time.Time `json:"from"`        // zero is now
	To     time.Time `json:"to,omitzero"` // zero is until further notice
	Reason string    `json:"reason,omitempty"`
}

func (o Outage) interval() model.Interval {
	if o.To.IsZero() {
		return model.Interval{From: o.From, To: endOfTime}
	}
	return model.Interval{From: o.From, To: o.To}
}

// outage is an Outage as the resource keeps it.
type outage struct {
	Outage
	Reported time.Time `json:"reported"`
}

// stops reports whether the outage keeps a run from beginning. That stays true
// when the run's time has passed, as it may for an order that finds no new plan.
func (o outage) stops(run supply.Span) bool {
	down := o.interval()
	return !run.From.Before(o.Reported) && run.From.Before(down.To) && run.To.After(down.From)
}

// ReportDown records an outage, and returns the ids of the orders that have runs in it
// which have not begun. Their customers are told, and negotiate them again.
// Other orders, and all runs that have begun, stay put.
func (s *Site) ReportDown(ctx context.Context, resource string, down Outage) (touched []string, err error) {
	_, m, err := s.resource(resource)
	if err != nil {
		return nil, err
	}
	if down.From.IsZero() {
		down.From = time.Now().Truncate(time.Second)
	}
	if !down.interval().To.After(down.From) {
		return nil, errorOf(ErrInvalid, "the outage of %s must end after it begins", resource)
	}
	err = m.do(ctx, func(context.Context, *platform.Agent) error {
		news := outage{down, time.Now().UTC()}
		known := slices.ContainsFunc(m.outages, func(o outage) bool { return o.From.Equal(down.From) && o.To.Equal(down.To) })
		if known {
			m.reported++
		} else if err := m.setOutages(append(slices.Clone(m.outages), news)); err != nil {
			return err
		}
		for _, a := range m.alerts([]outage{news}) {
			touched = append(touched, a.Lots...)
		}
		return nil
	})
	slices.Sort(touched)
	return slices.Compact(touched), err
}

// ReportUp ends a resource's outages, also those still to come. Orders that have moved stay where they are.
func (s *Site) ReportUp(ctx context.Context, resource string) error {
	_, m, err := s.resource(resource)
	if err != nil {
		return err
	}
	return m.do(ctx, func(context.Context, *platform.Agent) error {
		var past []outage
		now := time.Now().Truncate(time.Second)
		for _, o := range m.outages {
			if o.interval().To.After(now) {
				o.To = now
			}
			if o.From.Before(o.To) {
				past = append(past, o)
			}
		}
		stranded := m.alerts(m.outages)
		if err := m.setOutages(past); err != nil {
			return err
		}
		// Orders that found no other plan can now have one again.
		for _, alert := range stranded {
			if alert.Reason = m.name + " of " + s.name + " is up again"; s.Model().PrivateRuns {
				alert.Reason = s.name + " is up again"
			}
			m.party.Alert(alert)
		}
		return nil
	})
}

func (m *member) setOutages(outages []outage) error {
	if err := writeRecord(m.agent.Store(), outagesKey, outages); err != nil {
		return err
	}
	m.outages = outages
	m.reported++
	return nil
}

// firstStopped returns the start of the first of an order's runs that an outage stops, or nil.
func (m *member) firstStopped(old *replaced) (first *time.Time) {
	if old == nil {
		return nil
	}
	_, runs := m.load(endOfTime, old)
	for _, run := range runs {
		if slices.ContainsFunc(m.outages, func(o outage) bool { return o.stops(run) }) {
			first = soonest(first, &run.From)
		}
	}
	return first
}

func soonest(a, b *time.Time) *time.Time {
	if a == nil || b != nil && b.Before(*a) {
		return b
	}
	return a
}

// alerts returns one for each outage and contract that has runs which it stops.
func (m *member) alerts(outages []outage) []multilevel.Alert {
	var alerts []multilevel.Alert
	for _, o := range outages {
		touched := map[string][]string{}
		for b := range m.bookings() {
			if slices.ContainsFunc(b.spans(), o.stops) {
				touched[b.deal.ID] = append(touched[b.deal.ID], b.Order)
			}
		}
		for _, id := range slices.Sorted(maps.Keys(touched)) {
			alerts = append(alerts, multilevel.Alert{Contract: id, Lots: touched[id], Reason: m.describe(o.Outage)})
		}
	}
	return alerts
}

// describe says what the customer may know of an outage.
func (m *member) describe(o Outage) string {
	files := m.site.Model()
	if files == nil || files.PrivateRuns {
		return m.site.name + " has had a breakdown"
	}
	text := m.name + " of " + m.site.name + " is down from " + clock(o.From, files.Zone)
	if o.To.IsZero() {
		text += " until further notice"
	} else {
		text += " to " + clock(o.To, files.Zone)
	}
	if o.Reason != "" {
		text += ": " + o.Reason
	}
	return text
}

// raiseAlerts repeats the alerts while any run is touched. That outlasts lost
// messages and crashes, and tries again for an order that found no new plan.
func (m *member) raiseAlerts(ctx context.Context, a *platform.Agent) error {
	const first, longest = 5 * time.Second, 5 * time.Minute
	for pause := first; ; pause = min(2*pause, longest) {
		seen := m.reported
		var alerts []multilevel.Alert
		if m.site.Model() != nil {
			alerts = m.alerts(m.outages)
		}
		for _, alert := range alerts {
			m.party.Alert(alert)
		}
		wait, cancel := ctx, func() {}
		if len(alerts) > 0 || m.site.Model() == nil && len(m.outages) > 0 {
			wait, cancel = context.WithTimeout(ctx, pause)
		}
		err := a.Await(wait, func() bool { return m.reported != seen })
		timedOut := ctx.Err() == nil && wait.Err() != nil
		if cancel(); err == nil {
			pause = first / 2
		} else if !timedOut {
			return err
		}
	}
}
