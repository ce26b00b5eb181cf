package plan

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
)

// WriteICalendar writes the runs of one resource as events of an RFC 5545 calendar. With no
// resource named, it writes all runs, deliveries and purchases. An event keeps its UID when
// its order is planned again, and what an earlier plan had beyond this one is cancelled.
func (p *Plan) WriteICalendar(w io.Writer, resource string) error {
	c := newCalendar(cmp.Or(resource, "Nephrite plan"))
	bought := map[string][]Purchase{}
	for _, b := range p.Purchases {
		bought[b.Order] = append(bought[b.Order], b)
	}
	var standing, ended []calendarEvent
	for i := range p.Orders {
		o := orderEvents{p, &p.Orders[i], resource}
		standing = append(standing, o.of(o.Runs, o.Deliveries, bought[o.ID])...)
		ended = append(ended, o.ended()...)
	}
	slices.SortStableFunc(standing, func(a, b calendarEvent) int { return a.start.Compare(b.start) })
	for _, e := range append(standing, ended...) {
		c.event(e)
	}
	c.line("END:VCALENDAR")
	_, err := io.WriteString(w, c.String())
	return err
}

// orderEvents makes one order's events, for the calendar of a resource or of all.
type orderEvents struct {
	plan *Plan
	*Order
	resource string
}

// ended returns cancellations for what its earlier plans had, the latest first.
func (o orderEvents) ended() []calendarEvent {
	events := o.of(o.CancelledRuns, o.CancelledDeliveries, o.CancelledPurchases)
	for _, change := range slices.Backward(o.Changes) {
		events = append(events, o.of(change.EndedRuns, change.Before, change.EndedPurchases)...)
	}
	for i := range events {
		events[i].status = "CANCELLED"
	}
	return events
}

func (o orderEvents) of(runs []Run, deliveries []Delivery, purchases []Purchase) (events []calendarEvent) {
	for i := range runs {
		if o.resource == "" || runs[i].isOn(o.resource) {
			events = append(events, o.run(&runs[i]))
		}
	}
	if o.resource == "" {
		for _, d := range deliveries {
			events = append(events, o.delivery(d))
		}
		for _, b := range purchases {
			events = append(events, o.purchase(b))
		}
	}
	// Events that are alike, such as deliveries, are told apart by their place.
	alike := map[string]int{}
	for i := range events {
		e := &events[i]
		if !e.unique {
			alike[e.identity]++
			e.identity = fmt.Sprint(e.identity, alike[e.identity])
		}
		e.status, e.sequence = o.state()
	}
	return events
}

// state counts a confirmation as a revision too, since it changes the events' status.
func (o orderEvents) state() (status string, sequence int) {
	switch o.Status {
	case Quoted, Confirming:
		return "TENTATIVE", o.Revision
	case Cancelled:
		return "CANCELLED", o.Revision + 1
	}
	return "CONFIRMED", o.Revision + 1
}

func (o orderEvents) run(r *Run) calendarEvent {
	operations := strings.Join(r.Operations, ", ")
	e := calendarEvent{
		start: r.Start, end: r.End, location: strings.Trim(r.Resource+", "+r.site(), ", "),
		summary:     fmt.Sprintf("%s: %d x %s", o.ID, r.Quantity, operations),
		description: fmt.Sprintf("Order: %s\nWorkflow: %s\nOperations: %s\nUnits: %d", o.ID, r.Workflow, operations, r.Quantity),
	}
	if r.ID == "" {
		// A run of the first release keeps the identity that it had there.
		e.identity = fmt.Sprintf("%q %q %q %d", e.summary, e.description, e.location, r.Start.Unix())
	} else {
		// A run that changes its resource is cancelled in one's calendar and stands in the other's.
		e.identity = fmt.Sprintf("run %q %q %q", r.Site, r.ID, o.resource)
		e.unique = true
		e.description += "\nRun: " + r.ID
	}
	if remarks := r.remarks(); remarks != nil {
		e.description += "\nNote: " + strings.Join(remarks, ", ")
	}
	return e
}

func (o orderEvents) delivery(d Delivery) calendarEvent {
	lines := append([]string{timing(o.plan.lateness(o.Order, d.At))}, stockLines(o.Order)...)
	return calendarEvent{
		identity: fmt.Sprintf("delivery %q %q", o.ID, o.Product), start: d.At, end: d.At,
		summary: fmt.Sprintf("%s: %d x %s delivered", o.ID, d.Quantity, o.Product), description: strings.Join(lines, "\n"),
	}
}

func (o orderEvents) purchase(b Purchase) calendarEvent {
	arrival := b.Arrives.In(o.plan.Location()).Format("Mon 2 Jan 2006 15:04 MST")
	return calendarEvent{
		identity: fmt.Sprintf("purchase %q %q %q %q", o.ID, b.Site, b.Part, b.ID), start: b.Ordered, end: b.Ordered, location: b.Site,
		summary:     fmt.Sprintf("%s: order %s x %s from %s", o.ID, quantity(b.Quantity), b.Part, b.Supplier),
		description: fmt.Sprintf("Arrives: %s\nPrice: %s", arrival, amount(b.Price)),
	}
}
