package whatif

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
)

const mostMachines = 100

// Changes are what is tried at one site. Times are written as in its files.
type Changes struct {
	Site       string      `json:"site"`
	Machines   []Machine   `json:"machines,omitempty"`
	Shifts     []Shift     `json:"shifts,omitempty"`
	Orders     []RushOrder `json:"orders,omitempty"`
	Breakdowns []Breakdown `json:"breakdowns,omitempty"`
}

// Machine adds units like those of a resource.
type Machine struct {
	Resource string `json:"resource"`
	Units    int    `json:"units"`
}

// Shift adds working time to a resource, or with none named to all.
type Shift struct {
	Resource string `json:"resource,omitempty"`
	Days     string `json:"days"`
	From     string `json:"from"`
	To       string `json:"to"`
}

// RushOrder is an order that comes before all others.
type RushOrder struct {
	Product  string `json:"product"`
	Quantity int    `json:"quantity"`
	Due      string `json:"due"`
}

// Breakdown takes a resource out for a time.
type Breakdown struct {
	Resource string `json:"resource"`
	From     string `json:"from"`
	To       string `json:"to"`
}

func invalid(format string, args ...any) error {
	return model.Faults{{Cause: fmt.Sprintf(format, args...)}}
}

// applyTo changes a site that [copyOf] has returned.
func (c Changes) applyTo(site *model.Site) error {
	// Machines come last but for breakdowns, so that a new one has the new shifts and does not break down.
	for _, s := range c.Shifts {
		if err := s.applyTo(site); err != nil {
			return err
		}
	}
	for _, m := range c.Machines {
		if err := m.applyTo(site); err != nil {
			return err
		}
	}
	for _, b := range c.Breakdowns {
		if err := b.applyTo(site); err != nil {
			return err
		}
	}
	return nil
}

func resourceOf(site *model.Site, name string) (*model.Resource, error) {
	i := slices.IndexFunc(site.Resources, func(r *model.Resource) bool { return r.Name == name })
	if i < 0 {
		return nil, invalid("the site %q has no resource %q", site.Name, name)
	}
	return site.Resources[i], nil
}

func (s Shift) applyTo(site *model.Site) error {
	shift, err := model.ParseShift(s.Days, s.From, s.To)
	if err != nil {
		return invalid("the shift: %v", err)
	}
	resources := site.Resources
	if s.Resource != "" {
		only, err := resourceOf(site, s.Resource)
		if err != nil {
			return err
		}
		resources = []*model.Resource{only}
	}
	for _, r := range resources {
		// One with no shifts works around the clock already.
		if len(r.Calendar.Shifts) > 0 {
			r.Calendar.Shifts = append(slices.Clip(r.Calendar.Shifts), shift)
		}
	}
	return nil
}

func (m Machine) applyTo(site *model.Site) error {
	r, err := resourceOf(site, m.Resource)
	switch {
	case err != nil:
		return err
	case m.Units < 1 || m.Units > mostMachines:
		return invalid("the number of machines to add must be from 1 to %d, not %d", mostMachines, m.Units)
	case r.Units > 1:
		r.Units += m.Units
		return nil
	}
	// A single machine may have changeovers, so each new one is a resource of its own that answers to the same name.
	for range m.Units {
		twin := *r
		twin.Name = fmt.Sprintf("%s (new %d)", r.Name, len(site.Resources))
		twin.Groups = append(slices.Clip(r.Groups), r.Name)
		site.Resources = append(site.Resources, &twin)
	}
	return nil
}

func (b Breakdown) applyTo(site *model.Site) error {
	r, err := resourceOf(site, b.Resource)
	if err != nil {
		return err
	}
	from, badFrom := model.ParseTime(b.From, zoneOf(site))
	to, badTo := model.ParseTime(b.To, zoneOf(site))
	if err := cmp.Or(badFrom, badTo); err != nil {
		return invalid("the breakdown of %s: %v", r.Name, err)
	}
	if !to.After(from) {
		return invalid("the breakdown of %s must end after it begins", r.Name)
	}
	r.Calendar.Closures = append(slices.Clip(r.Calendar.Closures), model.Interval{From: from, To: to})
	return nil
}

func (c Changes) rushOrders(zone *time.Location) ([]agents.ContractedOrder, error) {
	var orders []agents.ContractedOrder
	for i, o := range c.Orders {
		due, err := model.ParseTime(o.Due, zone)
		if err != nil {
			return nil, invalid("the rush order's due date: %v", err)
		}
		terms := model.Order{ID: fmt.Sprintf("rush order %d", i+1), Product: o.Product, Quantity: o.Quantity, Due: due, Penalty: lateOnly, Priority: model.TopPriority}
		orders = append(orders, agents.ContractedOrder{Terms: terms, PenaltyPeriod: time.Hour})
	}
	return orders, nil
}

func zoneOf(site *model.Site) *time.Location { return cmp.Or(site.Zone, time.UTC) }
