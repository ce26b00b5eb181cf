package wire

import (
	"encoding/xml"
	"errors"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// Task is all that goes from a buyer to a seller. A survey's is empty. The first
// round carries an enquiry, later rounds a call, and the award an award for a
// workflow or a booking for a resource.
type Task struct {
	Enquiry *Enquiry      `xml:"enquiry"`
	Grid    *Grid         `xml:"grid"`
	Call    *supply.Call  `xml:"call"`
	Award   *supply.Award `xml:"award"`
	Booking *Booking      `xml:"booking"`
}

// Booking is the work that a workflow awards to a resource, or the movements that it awards to its inventory.
type Booking struct {
	Reference string     `xml:"reference,attr"`
	Quote     bool       `xml:"quote,attr,omitempty"`
	Schedules []Schedule `xml:"runs"`
	// LastOutage repeats the proposal's. A run that pauses has been planned around the outages reported until then.
	LastOutage *time.Time `xml:"last-outage,attr,omitempty"`
	// Revision numbers the orders' plans, for calendars.
	Revision int  `xml:"revision,attr,omitempty"`
	Replay   bool `xml:"replay,attr,omitempty"`
	// Reported says that some of the work has happened as the shop floor reported, whatever the rules say.
	Reported  bool       `xml:"reported,attr,omitempty"`
	Movements []Movement `xml:"move"`
	Purchases []Purchase `xml:"purchase"`
}

// Orders returns the ids of those that the booking is for, sorted.
func (b *Booking) Orders() []string {
	var orders []string
	for _, s := range b.Schedules {
		orders = append(orders, s.Order)
	}
	for _, m := range b.Movements {
		orders = append(orders, m.Order)
	}
	slices.Sort(orders)
	return slices.Compact(orders)
}

// taskXML has no methods, and so marshals as a plain struct.
type taskXML Task

const emptyTask = "<task/>"

// MarshalText implements [encoding.TextMarshaler].
func (t Task) MarshalText() ([]byte, error) {
	if t == (Task{}) {
		return []byte(emptyTask), nil
	}
	return Marshal("task", taskXML(t))
}

// UnmarshalText implements [encoding.TextUnmarshaler].
func (t *Task) UnmarshalText(text []byte) error {
	if string(text) == emptyTask {
		return nil
	}
	if err := xml.Unmarshal(text, (*taskXML)(t)); err != nil {
		return err
	}
	dated := t.Call != nil || t.Award != nil || t.Booking != nil
	if dated && t.Grid == nil || t.Grid != nil && (t.Grid.Period <= 0 || t.Grid.Now < 0) {
		return errors.New("a call, an award or a booking needs a grid with a period")
	}
	return nil
}
