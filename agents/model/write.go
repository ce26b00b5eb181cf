package model

import (
	"cmp"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/beevik/etree"

	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
)

// Files returns the contents of a folder that reads back as the case, by
// slash-separated path. Each site's folder is named after the site.
func (c *Case) Files() map[string][]byte {
	files := map[string][]byte{"orders.xml": c.Orders.XML()}
	for _, s := range c.Sites {
		for name, data := range s.Files() {
			files[path.Join(s.Name, name)] = data
		}
	}
	return files
}

// Files returns a site.xml and the nets that read back as the site, by slash-separated path.
func (s *Site) Files() map[string][]byte {
	nets := newNetFiles(s)
	nets.files[siteFile] = document(s.element(nets))
	return nets.files
}

func (s *Site) element(nets *netFiles) *etree.Element {
	root := s.settings()
	s.Calendar.addTo(root, Calendar{})
	for _, w := range s.Workflows {
		root.AddChild(nets.workflow(w).element())
	}
	for _, r := range s.Resources {
		root.AddChild(nets.resource(r).element(s.inherited()))
	}
	for _, stock := range s.Stock {
		root.AddChild(stock.element(s.Zone))
	}
	for _, supplier := range s.Suppliers {
		root.AddChild(supplier.element())
	}
	s.addAgents(root)
	return root
}

func (s Stock) element(zone *time.Location) *etree.Element {
	return element("stock", "part", s.Part, "quantity", cmp.Or(amountText(s.Quantity), "0"), "available", timeText(s.Available, zone))
}

func (s Supplier) element() *etree.Element {
	return element("supplier", "name", s.Name, "part", s.Part, "lead-time", spelling.ShortDuration(s.LeadTime),
		"price", amountText(s.Price), "minimum", amountText(s.Minimum), "multiple", amountText(s.Multiple))
}

// XML writes the orders as an order file.
func (o *Orders) XML() []byte {
	root := element("orders", "start", timeText(o.Start, o.Zone), "period", durationText(o.Period), "zone", zoneText(o.Zone, time.UTC))
	for _, order := range o.Orders {
		e := element("order", "id", cmp.Or(order.Number, order.ID), "line", order.Line, "product", order.Product, "quantity", strconv.Itoa(order.Quantity),
			"due", timeText(order.Due, o.Zone), "latest", timeText(order.Latest, o.Zone),
			"priority", priorityText(order.Priority), "complete", flagText(order.Complete))
		e.AddChild(element("penalty", "early", cmp.Or(amountText(order.Penalty.Early), "0"), "late", cmp.Or(amountText(order.Penalty.Late), "0"), "kind", order.Penalty.kind()))
		root.AddChild(e)
	}
	return document(root)
}

func (p Penalty) kind() string {
	if p.Flat {
		return "flat"
	}
	return "per-period"
}

// settings returns the <site> element without its children.
func (s *Site) settings() *etree.Element {
	e := element("site", "name", s.Name, "zone", zoneText(s.Zone, time.UTC), "private-runs", flagText(s.PrivateRuns),
		"max-hold", durationText(s.MaxHold), "max-holds", countText(s.MaxHolds), "max-contracts", countText(s.MaxContracts),
		"solver", s.Solver, "optimizer", s.Optimizer, "frozen", shortText(s.Frozen))
	if s.Effort != 0 && s.Effort != 1 {
		e.CreateAttr("effort", amountText(s.Effort))
	}
	return e
}

// inherited is the calendar that the site's resources start from.
func (s *Site) inherited() Calendar {
	c := s.Calendar
	c.Zone = s.Zone
	return c
}

func (s *Site) addAgents(e *etree.Element) {
	for _, a := range s.Agents {
		agent := element("agent", "name", a.Name, "kind", a.Kind)
		for _, name := range slices.Sorted(maps.Keys(a.Settings)) {
			agent.AddChild(element("set", "name", name, "value", a.Settings[name]))
		}
		e.AddChild(agent)
	}
}

func (w *Workflow) isResale() bool {
	return w.Model == "" && w.Net != nil && len(w.Net.Transitions) == 0
}

func (w *Workflow) element() *etree.Element {
	terms := []string{"product", w.Product, "route", w.Route, "price", amountText(w.Price), "shipping", durationText(w.Shipping),
		"minimum", countText(w.Minimum), "multiple", countText(w.Multiple), "time-unit", unitNames[w.TimeUnit]}
	if w.isResale() {
		return element("resale", terms...)
	}
	e := element("workflow", append([]string{"name", w.Name, "model", w.Model}, terms...)...)
	for _, m := range w.Modes {
		e.AddChild(element("step", "transition", m.Operation, "resources", needsText(m.Needs), "setup", shortText(m.Setup), "per-unit", shortText(m.PerUnit),
			"batch", countText(m.Batch), "pauses", pausesText(m), "family", m.Family, "cost", amountText(m.Cost)))
	}
	for _, loop := range w.Loops {
		e.AddChild(element("loop", "transition", loop.Transition, "passes", strconv.Itoa(loop.Passes)))
	}
	for _, in := range w.Inputs {
		e.AddChild(element("input", "part", in.Part, "quantity", cmp.Or(amountText(in.PerUnit()), "0"), "place", in.Place))
	}
	for _, p := range w.Places {
		if p.Capacity != NoLimit {
			e.AddChild(element("buffer", "place", p.ID, "capacity", strconv.Itoa(p.Capacity)))
		}
	}
	for _, op := range w.Operations {
		if op.Unattended {
			e.AddChild(element("unattended", "transition", op.Name))
		}
	}
	return e
}

func (r *Resource) element(inherited Calendar) *etree.Element {
	e := element("resource", "name", r.Name, "units", countText(r.Units), "groups", strings.Join(r.Groups, " + "),
		"open", flagText(r.Open), "zone", zoneText(r.Calendar.Zone, inherited.Zone))
	listed := map[string]bool{}
	for _, a := range r.Activities {
		if !listed[a.Model] {
			e.AddChild(element("activity", "model", a.Model, "cost", amountText(a.Cost), "time-unit", unitNames[a.TimeUnit], "pauses", flagText(a.Pauses)))
		}
		listed[a.Model] = true
	}
	for _, c := range r.Changeovers {
		e.AddChild(element("changeover", "from", c.From, "to", c.To, "time", spelling.ShortDuration(c.Time)))
	}
	r.Calendar.addTo(e, inherited)
	return e
}

// without returns what the calendar does not inherit.
func (c Calendar) without(inherited Calendar) Calendar {
	if slices.EqualFunc(c.Shifts, inherited.Shifts, func(a, b Shift) bool { return a.From == b.From && a.To == b.To && slices.Equal(a.Days, b.Days) }) {
		c.Shifts = nil
	}
	holidays := map[[2]string]bool{}
	closures := map[Interval]bool{}
	for _, h := range inherited.Holidays {
		holidays[h.dates()] = true
	}
	for _, in := range inherited.Closures {
		closures[Interval{in.From.UTC(), in.To.UTC()}] = true
	}
	c.Holidays = slices.DeleteFunc(slices.Clone(c.Holidays), func(h Holiday) bool { return holidays[h.dates()] })
	c.Closures = slices.DeleteFunc(slices.Clone(c.Closures), func(in Interval) bool { return closures[Interval{in.From.UTC(), in.To.UTC()}] })
	c.Zone = cmp.Or(c.Zone, inherited.Zone)
	return c
}

func (h Holiday) dates() [2]string {
	return [2]string{h.First.Format(time.DateOnly), cmp.Or(h.Last, h.First).Format(time.DateOnly)}
}

// addTo writes what the calendar does not inherit.
func (c Calendar) addTo(e *etree.Element, inherited Calendar) {
	c = c.without(inherited)
	for _, s := range c.Shifts {
		e.AddChild(element("shift", "days", daysText(s.Days), "from", spelling.ClockText(s.From), "to", spelling.ClockText(s.To)))
	}
	for _, h := range c.Holidays {
		if dates := h.dates(); dates[0] == dates[1] {
			e.AddChild(element("holiday", "date", dates[0]))
		} else {
			e.AddChild(element("holiday", "from", dates[0], "to", dates[1]))
		}
	}
	for _, in := range c.Closures {
		e.AddChild(element("closed", "from", timeText(in.From, c.Zone), "to", timeText(in.To, c.Zone)))
	}
}

// element takes attribute names and values in turn, and leaves out the empty values.
func element(tag string, attributes ...string) *etree.Element {
	e := etree.NewElement(tag)
	for pair := range slices.Chunk(attributes, 2) {
		if pair[1] != "" {
			e.CreateAttr(pair[0], pair[1])
		}
	}
	return e
}

// markup writes a line break in a value as a reference, which every XML reader keeps.
func markup(e *etree.Element) string {
	var b strings.Builder
	e.WriteTo(&b, &etree.WriteSettings{CanonicalAttrVal: true})
	return b.String()
}

func document(root *etree.Element) []byte {
	root.IndentWithSettings(&etree.IndentSettings{Spaces: 2})
	return []byte(`<?xml version="1.0" encoding="UTF-8"?>` + "\n" + markup(root) + "\n")
}
