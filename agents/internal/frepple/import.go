// Package frepple turns a workbook of the planning program frePPLe into a case of tables.
//
// All locations become one site. An item that lies at several becomes a part
// for each, "item @ location", and a distribution becomes a route between two
// of them. Whatever has no counterpart is dropped or approximated with a warning.
// The meaning of the sheets is that of frePPLe's model reference.
package frepple

import (
	"cmp"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/sheet"
	"github.com/nephrite-agents/nephrite/agents/model"
)

const (
	year = 365 * day
	// maxDepth bounds a walk through owners, which a faulty workbook may lead in a circle.
	maxDepth = 50
)

type importer struct {
	*workbook
	out     output
	start   time.Time      // zero is now
	horizon model.Interval // in which calendars are exact
	now     time.Time

	items, locations, calendars map[string]*row
	calendarBuckets             map[string][]*row
	spans                       map[string][]span // by calendar

	resources  *resources
	operations *operations
	network    *network
}

// Import returns the files of a case, by slash-separated path, and what was dropped or approximated.
// A workbook without a current date starts now.
func Import(file string, sheets []sheet.Sheet, now time.Time) (files map[string][]byte, warnings, faults model.Faults) {
	w := newWorkbook(file, sheets)
	if w.rows("demand") == nil {
		return nil, nil, model.Faults{{File: file, Cause: `found no sheet "sales order" or "demand" with rows, so there is nothing to plan; forecasts are not imported`}}
	}
	im := &importer{
		workbook: w, out: newOutput(), now: now.UTC(), spans: map[string][]span{},
		items: w.byName("item"), locations: w.byName("location"), calendars: w.byName("calendar"), calendarBuckets: w.grouped("calendarbucket", "calendar"),
	}
	// These sheets only declare names that the others use.
	w.byName("supplier")
	w.byName("skill")
	w.byName("setupmatrix")
	// An owner counts only where a rule names it.
	w.grouped("item", "owner")
	w.grouped("location", "owner")
	im.readParameters()
	im.network = newNetwork(im)
	im.resources = newResources(im)
	im.operations = newOperations(im)
	orders := im.readOrders()
	im.operations.addRoutes()
	im.network.addSupplies()
	im.network.write()
	im.resources.write()
	im.writeOrders(orders)
	im.warnOfUnread()
	if im.faults != nil {
		return nil, nil, im.faults
	}
	return im.out.files(), im.report(), nil
}

func (im *importer) readParameters() {
	for _, r := range im.rows("parameter") {
		switch value := r.word("value"); {
		case r.word("name") != "currentdate":
			r.warnf("the parameters of frePPLe's solver are dropped; only currentdate is used")
		case value != "now" && value != "today":
			im.start = r.time("value")
		}
	}
	im.now = cmp.Or(im.start, im.now)
	last := im.now
	for _, r := range im.rows("demand") {
		last = latest(last, r.time("due"))
	}
	for _, r := range im.rows("calendarbucket") {
		last = latest(last, r.time("startdate"))
	}
	const longest = 10 * year
	from := im.now.Truncate(day)
	im.horizon = model.Interval{From: from, To: from.Add(min(last.Sub(from), longest) + year).Truncate(day)}
}

func latest(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

// calendarIn returns the calendar that a field names.
func (im *importer) calendarIn(r *row, field string) []span {
	name := r.text(field)
	if im.spans[name] == nil {
		im.spans[name] = readCalendar(r.refer(field, im.calendars), im.calendarBuckets[name], im.horizon).spans(im.horizon)
	}
	return im.spans[name]
}

// workingHours returns the hours that all the rows' "available" calendars have in common, and the names of those that restrict them.
func (im *importer) workingHours(rows ...*row) (hours, []string) {
	open := hours{im.horizon}
	var names []string
	for _, r := range rows {
		if !r.has("available") || slices.Contains(names, r.text("available")) {
			continue
		}
		if own := openIn(im.calendarIn(r, "available")); own.gaps(im.horizon) != nil {
			open = open.intersect(own)
			names = append(names, r.text("available"))
		}
	}
	return open, names
}

// inEffect reports whether a record counts at all. One that counts only for a time is taken to count always.
func (im *importer) inEffect(r *row) bool {
	switch window := im.window(r); {
	case window == nil:
		r.warnf("the row is dropped, since it is not effective at any time of the plan")
		return false
	case window.gaps(im.horizon) != nil && (window[0].From.After(im.now) || window[0].To.Before(im.horizon.To)):
		r.warnf("the effective dates are dropped, so the row counts at all times")
	}
	return true
}

func (im *importer) window(r *row) hours {
	effective := r.effective()
	effective.To = cmp.Or(effective.To, im.horizon.To)
	return hours{im.horizon}.intersect(hours{effective})
}

// within reports whether name is the ancestor itself or lies below it. An empty ancestor stands for all.
func within(rows map[string]*row, name, ancestor string) bool {
	for range maxDepth {
		if name == ancestor || ancestor == "" {
			return true
		}
		name = rows[name].text("owner")
		if name == "" {
			break
		}
	}
	return false
}

// warnOfPreferences warns if the rows are alternatives that frePPLe would choose among by priority.
func warnOfPreferences(rows []*row) {
	for _, r := range rows {
		if r.number("priority", 1) != rows[0].number("priority", 1) {
			r.warnf("the priority among alternatives is dropped; the plan takes what is on time and cheapest")
		}
	}
}
