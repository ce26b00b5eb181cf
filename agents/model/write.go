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
		files[path.Join(s.Name, siteFile)] = document(s.element())
		for _, w := range s.Workflows {
			files[path.Join(s.Name, w.Model)] = w.Net.PNML()
		}
		for _, r := range s.Resources {
			for _, a := range r.Activities {
				files[path.Join(s.Name, a.Model)] = a.Net.PNML()
			}
		}
	}
	return files
}

// XML writes the orders as an order file.
func (o *Orders) XML() []byte {
	root := element("orders", "start", timeText(o.Start, o.Zone), "period", durationText(o.Period), "zone", zoneText(o.Zone, time.UTC))
	for _, order := range o.Orders {
		e := element("order", "id", order.ID, "product", order.Product, "quantity", strconv.Itoa(order.Quantity),
			"due", timeText(order.Due, o.Zone), "latest", timeText(order.Latest, o.Zone))
		kind := "per-period"
		if order.Penalty.Flat {
			kind = "flat"
		}
		e.AddChild(element("penalty", "early", cmp.Or(amountText(order.Penalty.Early), "0"), "late", cmp.Or(amountText(order.Penalty.Late), "0"), "kind", kind))
		root.AddChild(e)
	}
	return document(root)
}

func (s *Site) element() *etree.Element {
	e := element("site", "name", s.Name, "zone", zoneText(s.Zone, time.UTC), "private-runs", flagText(s.PrivateRuns),
		"max-hold", durationText(s.MaxHold), "max-holds", amountText(float64(s.MaxHolds)))
	if s.Effort != 0 && s.Effort != 1 {
		e.CreateAttr("effort", amountText(s.Effort))
	}
	s.Calendar.addTo(e, Calendar{})
	for _, w := range s.Workflows {
		e.AddChild(w.element())
	}
	inherited := s.Calendar
	inherited.Zone = s.Zone
	for _, r := range s.Resources {
		e.AddChild(r.element(inherited))
	}
	for _, a := range s.Agents {
		agent := element("agent", "name", a.Name, "kind", a.Kind)
		for _, name := range slices.Sorted(maps.Keys(a.Settings)) {
			agent.AddChild(element("set", "name", name, "value", a.Settings[name]))
		}
		e.AddChild(agent)
	}
	return e
}

func (w *Workflow) element() *etree.Element {
	e := element("workflow", "name", w.Name, "model", w.Model, "product", w.Product,
		"price", amountText(w.Price), "shipping", durationText(w.Shipping), "time-unit", unitNames[w.TimeUnit])
	for _, in := range w.Inputs {
		e.AddChild(element("input", "part", in.Part, "quantity", strconv.Itoa(in.Quantity), "place", in.Place))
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
	e := element("resource", "name", r.Name, "units", amountText(float64(r.Units)), "open", flagText(r.Open), "zone", zoneText(r.Calendar.Zone, inherited.Zone))
	listed := map[string]bool{}
	for _, a := range r.Activities {
		if !listed[a.Model] {
			e.AddChild(element("activity", "model", a.Model, "cost", amountText(a.Cost), "time-unit", unitNames[a.TimeUnit]))
		}
		listed[a.Model] = true
	}
	r.Calendar.addTo(e, inherited)
	return e
}

// addTo writes what the calendar does not inherit.
func (c Calendar) addTo(e *etree.Element, inherited Calendar) {
	if !slices.EqualFunc(c.Shifts, inherited.Shifts, func(a, b Shift) bool { return a.From == b.From && a.To == b.To && slices.Equal(a.Days, b.Days) }) {
		for _, s := range c.Shifts {
			e.AddChild(element("shift", "days", daysText(s.Days), "from", clockText(s.From), "to", clockText(s.To)))
		}
	}
	dates := func(h Holiday) (string, string) {
		return h.First.Format(time.DateOnly), cmp.Or(h.Last, h.First).Format(time.DateOnly)
	}
	for _, h := range c.Holidays {
		first, last := dates(h)
		switch {
		case slices.ContainsFunc(inherited.Holidays, func(other Holiday) bool { a, b := dates(other); return a == first && b == last }):
		case first == last:
			e.AddChild(element("holiday", "date", first))
		default:
			e.AddChild(element("holiday", "from", first, "to", last))
		}
	}
	zone := cmp.Or(c.Zone, inherited.Zone)
	for _, in := range c.Closures {
		if !slices.ContainsFunc(inherited.Closures, func(other Interval) bool { return other.From.Equal(in.From) && other.To.Equal(in.To) }) {
			e.AddChild(element("closed", "from", timeText(in.From, zone), "to", timeText(in.To, zone)))
		}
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

var unitNames = map[time.Duration]string{time.Millisecond: "ms", time.Second: "seconds", time.Minute: "minutes", time.Hour: "hours", day: "days", 7 * day: "weeks"}

func amountText(n float64) string {
	if n == 0 {
		return ""
	}
	text := strconv.FormatFloat(n, 'f', -1, 64)
	if _, decimals, _ := strings.Cut(text, "."); len(decimals) == 3 {
		text += "0" // 1.234 would be a thousand and more in a file with decimal commas
	}
	return text
}

func flagText(on bool) string {
	if on {
		return "true"
	}
	return ""
}

func durationText(d time.Duration) string {
	if d == 0 {
		return ""
	}
	return spelling.ISODuration(d)
}

func timeText(t time.Time, zone *time.Location) string {
	if t.IsZero() {
		return ""
	}
	return t.In(cmp.Or(zone, time.UTC)).Format(time.RFC3339Nano)
}

func zoneText(zone, inherited *time.Location) string {
	if zone == nil || zone.String() == inherited.String() {
		return ""
	}
	return zone.String()
}

func clockText(sinceMidnight time.Duration) string {
	if sinceMidnight == day {
		return "24:00"
	}
	return strings.TrimSuffix(time.Time{}.Add(sinceMidnight).Format(time.TimeOnly), ":00")
}

// daysText writes three or more days in a row as a range.
func daysText(days []time.Weekday) string {
	var items []string
	for len(days) > 0 {
		n := 1
		for n < len(days) && days[n] == (days[n-1]+1)%7 {
			n++
		}
		item := days[0].String()[:3]
		if n < 3 {
			n = 1
		} else {
			item += "-" + days[n-1].String()[:3]
		}
		items, days = append(items, item), days[n:]
	}
	return strings.Join(items, ", ")
}
