package resource

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/books"
	"github.com/nephrite-agents/nephrite/agents/internal/errkind"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/internal/audit"
	"github.com/nephrite-agents/nephrite/ontology/supply"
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
		return model.Interval{From: o.From, To: ledger.EndOfTime}
	}
	return model.Interval{From: o.From, To: o.To}
}

// reportedOutage is an Outage as the resource keeps it.
type reportedOutage struct {
	Outage
	Reported time.Time `json:"reported"`
}

// stops reports whether the outage keeps a run from beginning. That stays true
// when the run's time has passed, as it may for an order that finds no new plan.
func (o reportedOutage) stops(run supply.Span) bool {
	down := o.interval()
	return !run.From.Before(o.Reported.Truncate(time.Microsecond)) && run.From.Before(down.To) && run.To.After(down.From)
}

// ReportDown records an outage, and returns the ids of the orders with runs that it stops.
func (a *Agent) ReportDown(ctx context.Context, down Outage) (stopped []string, err error) {
	if down.From.IsZero() {
		down.From = time.Now().Truncate(time.Second)
	}
	if !down.interval().To.After(down.From) {
		return nil, errkind.New(errkind.ErrInvalid, "the outage of %s must end after it begins", a.name)
	}
	err = a.Look(ctx, func(ctx context.Context) error {
		news := reportedOutage{down, time.Now().UTC()}
		if last := a.lastOutage(); last != nil && !news.Reported.After(*last) {
			news.Reported = last.Add(time.Nanosecond)
		}
		known := slices.ContainsFunc(a.outages, func(o reportedOutage) bool { return o.From.Equal(down.From) && o.To.Equal(down.To) })
		if known {
			a.Alerter.Changed()
		} else if err := a.setOutages(ctx, append(slices.Clone(a.outages), news), "resource.down", down.text(a.Latest().Zone)); err != nil {
			return err
		}
		for _, alert := range a.alerts([]reportedOutage{news}) {
			stopped = append(stopped, alert.Lots...)
		}
		return nil
	})
	slices.Sort(stopped)
	return slices.Compact(stopped), err
}

// ReportUp ends the resource's outages, also those still to come.
func (a *Agent) ReportUp(ctx context.Context) error {
	return a.Look(ctx, func(ctx context.Context) error {
		var past []reportedOutage
		now := time.Now().Truncate(time.Second)
		shortened := false
		for _, o := range a.outages {
			if o.interval().To.After(now) {
				shortened = true
				o.To = now
			}
			if o.From.Before(o.To) {
				past = append(past, o)
			}
		}
		stranded := a.alerts(a.outages)
		if err := a.setOutages(ctx, past, "resource.up", ""); err != nil {
			return err
		}
		// Orders that found no other plan can now have one again.
		for _, alert := range stranded {
			alert.Reason = a.publicName() + " is up again"
			a.party.Alert(alert)
		}
		// Those that have made way for the outage may now be pulled forward.
		for _, d := range a.party.Contracts() {
			if shortened && d.Committed && a.end(d).After(now) {
				a.party.Alert(multilevel.Alert{Contract: d.ID, Reason: a.publicName() + " is up again", Code: wire.AlertChance})
			}
		}
		return nil
	})
}

// publicName is what customers may call the resource.
func (a *Agent) publicName() string {
	if files := a.InForce(); files == nil || files.PrivateRuns {
		return a.site
	}
	return a.name + " of " + a.site
}

func (a *Agent) setOutages(ctx context.Context, outages []reportedOutage, action, detail string) error {
	event := audit.Event{Action: action, Site: a.site, Subject: a.name, Detail: detail}
	if err := books.Put(ctx, a.agent, outagesKey, outages, event); err != nil {
		return err
	}
	a.outages = outages
	a.Alerter.Changed()
	return nil
}

// lastOutage returns when the latest outage was reported, or nil.
func (a *Agent) lastOutage() *time.Time {
	if len(a.outages) == 0 {
		return nil
	}
	reported := a.outages[len(a.outages)-1].Reported
	return &reported
}

// firstStopped returns the start of the first of a booking's runs that one of the outages stops, or nil.
func firstStopped(outages []reportedOutage, b booking, runs supply.Spans) (first *time.Time) {
	now := time.Now()
	for _, o := range outages {
		if known := b.sale.Task.Booking.LastOutage; b.Work > 0 && known != nil && !o.Reported.After(*known) {
			continue // The runs pause for it.
		}
		for _, run := range runs {
			// A reported run has happened. One that a planner has moved is booked in the same way, but is still to come.
			if o.stops(run) && (!b.Reported || run.From.After(now)) {
				first = ledger.Soonest(first, &run.From)
			}
		}
	}
	return first
}

// firstDisruption returns the start of the first of a replaced order's runs that cannot go ahead, or nil.
func (a *Agent) firstDisruption(r *model.Resource, old wire.Replacements) (first *time.Time) {
	if len(old) == 0 {
		return nil
	}
	for _, run := range a.crowdedRuns(r) {
		if old.Is(run.deal.ID, run.Order) {
			first = ledger.Soonest(first, &run.start)
		}
	}
	for b := range a.bookings() {
		if old.Is(b.deal.ID, b.Order) {
			first = ledger.Soonest(first, firstStopped(a.outages, b, b.spans()))
		}
	}
	for _, run := range a.strandedRuns(r) {
		if old.Is(run.booking.deal.ID, run.booking.Order) {
			first = ledger.Soonest(first, &run.From)
		}
	}
	return first
}

// alerts returns one for each outage and contract that has runs which it stops.
func (a *Agent) alerts(outages []reportedOutage) []multilevel.Alert {
	var alerts []multilevel.Alert
	for _, o := range outages {
		stopped := map[string][]string{}
		for b := range a.bookings() {
			if firstStopped([]reportedOutage{o}, b, b.spans()) != nil {
				stopped[b.deal.ID] = append(stopped[b.deal.ID], b.Order)
			}
		}
		for _, id := range slices.Sorted(maps.Keys(stopped)) {
			alerts = append(alerts, multilevel.Alert{Contract: id, Lots: stopped[id], Reason: a.describe(o.Outage)})
		}
	}
	return alerts
}

// describe says what the customer may know of an outage.
func (a *Agent) describe(o Outage) string {
	files := a.InForce()
	if files == nil || files.PrivateRuns {
		return a.site + " has had a breakdown"
	}
	return a.name + " of " + a.site + " is down " + o.text(files.Zone)
}

func (o Outage) text(zone *time.Location) string {
	text := "from " + ledger.FormatTime(o.From, zone)
	if o.To.IsZero() {
		text += " until further notice"
	} else {
		text += " to " + ledger.FormatTime(o.To, zone)
	}
	if o.Reason != "" {
		text += ": " + o.Reason
	}
	return text
}

// currentAlerts returns one for each contract with runs that cannot go ahead.
func (a *Agent) currentAlerts() (alerts []multilevel.Alert, settled bool) {
	files := a.InForce()
	if files == nil {
		return nil, true // Advertise follows.
	}
	alerts = a.alerts(a.outages)
	for _, run := range a.crowdedRuns(files.Model) {
		alerts = append(alerts, multilevel.Alert{Contract: run.deal.ID, Lots: []string{run.Order}, Reason: a.publicName() + " is taken by a run that did not keep its time"})
	}
	for _, run := range a.strandedRuns(files.Model) {
		reason := a.publicName() + " has no time to change over, now that other work has gone"
		alerts = append(alerts, multilevel.Alert{Contract: run.booking.deal.ID, Lots: []string{run.booking.Order}, Reason: reason})
	}
	return alerts, true
}
