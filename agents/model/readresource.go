package model

import (
	"fmt"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// readResources takes those of the table first. A <resource> of the same name adds to its row.
func (r *siteReader) readResources() {
	elements := map[string]*record{}
	inXML := r.root.children("resource")
	for _, e := range inXML {
		e.require("name")
		unique(elements, e.name("name"), e)
	}
	closures := 0
	add := func(name string, row, element *record) {
		at := firstOf(row, element)
		if closures > maxSiteClosures || !r.countEntry(at) {
			return
		}
		res := r.resource(name, row, element)
		r.site.Resources = append(r.site.Resources, res)
		closures += len(res.Calendar.Holidays) + len(res.Calendar.Closures)
		if closures > maxSiteClosures {
			at.failf("the site's resources have more than the limit of %d holidays and closed times in all", maxSiteClosures)
		}
	}
	for _, row := range r.tables.rows(resourcesTable) {
		row.require("resource")
		name := row.name("resource")
		unique(r.resources, name, row)
		r.rowsOf[name] = row
		add(name, row, elements[name])
	}
	for _, e := range inXML {
		if name := e.values["name"]; r.resources[name] == nil || r.resources[name].layout == nil {
			r.resources[name] = e
			add(name, nil, e)
		}
	}
	r.readOwnHours()
}

func firstOf(row, element *record) *record {
	if row != nil {
		return row
	}
	return element
}

// resource reads a row, an element, or both.
func (r *siteReader) resource(name string, row, element *record) *Resource {
	res := &Resource{Name: name, Site: r.site.Name, Calendar: r.site.Calendar}
	r.pools.add(name)
	r.members[name] = append(r.members[name], res)
	for _, e := range []*record{row, element} {
		if e == nil {
			continue
		}
		if units := e.count("units", res.Units, 1); res.Units != 0 && units != res.Units {
			e.reject("units", "differs from "+row.origin())
		} else {
			res.Units = units
		}
		for _, group := range r.pools.split(e.name("groups")) {
			group = r.pools.intern(group)
			if !res.answersTo(group) {
				res.Groups = append(res.Groups, group)
				r.members[group] = append(r.members[group], res)
			}
		}
	}
	if element != nil {
		res.Open = element.flag("open")
		res.Calendar.Zone = value(element, "zone", res.Calendar.Zone, spelling.Zone)
		res.Calendar = readCalendar(element, res.Calendar)
		r.readActivities(res, element)
		r.ownShifts[res] = element.element.SelectElement("shift") != nil
	}
	res.Units = max(res.Units, 1)
	if element != nil {
		r.changeovers[res] = element.children("changeover")
	}
	return res
}

func (r *siteReader) readActivities(res *Resource, e *record) {
	unitsStated := res.Units != 0 || e.has("units")
	listed := map[string]bool{}
	for _, a := range e.children("activity") {
		a.require("model")
		cost := a.amount("cost", 0)
		pauses := a.flag("pauses")
		net, key := r.net(a)
		if net == nil {
			continue
		}
		if listed[key.model] {
			a.reject("model", "is listed twice")
			continue
		}
		listed[key.model] = true
		cycles, faults := net.Cycles()
		r.netFaults(a, key, faults...)
		for _, c := range cycles {
			res.Activities = append(res.Activities, Activity{
				Operations: c.Operations, Duration: c.Duration, Cost: cost, Model: key.model, TimeUnit: key.unit, Net: net, Pauses: pauses,
			})
			for _, operation := range c.Operations {
				r.performed[operation] = true
			}
		}
		switch tokens := net.Tokens(); {
		case unitsStated || faults != nil:
		case tokens > MaxQuantity:
			a.reject("model", fmt.Sprintf("has more tokens than the limit of %d", MaxQuantity))
		case res.Units != 0 && res.Units != tokens:
			a.reject("model", fmt.Sprintf(`has %s in its idle place, but the activity before it has %d; make them agree, or state units="..." on the resource`,
				textfile.Count(tokens, "token"), res.Units))
		default:
			res.Units = tokens
		}
	}
}

// membersOf returns the resources that answer to a name, which it puts in their spelling, or notes that none does.
func (r *siteReader) membersOf(e *record, key string, name *string) []*Resource {
	if *name == "" || r.tables.broken(resourcesTable) {
		return nil
	}
	*name, _ = r.pools.resolve(e, key, *name, "no resource or group of the site")
	if key == "resource" {
		for _, res := range r.members[*name] {
			r.rowsOf[res.Name] = firstOf(r.rowsOf[res.Name], e)
		}
	}
	return r.members[*name]
}

// readOwnHours reads the rows of shifts and closed that name a resource or a group.
func (r *siteReader) readOwnHours() {
	for _, row := range r.tables.rows(shiftsTable) {
		if name := row.values["resource"]; name != "" {
			shift := readShift(row)
			for _, res := range r.membersOf(row, "resource", &name) {
				if !r.ownShifts[res] {
					res.Calendar.Shifts = nil
					r.ownShifts[res] = true
				}
				res.Calendar.addShift(row, shift)
			}
		}
	}
	added := 0
	for _, row := range r.tables.rows(closedTable) {
		name := row.values["resource"]
		members := r.membersOf(row, "resource", &name)
		added += len(members)
		if added > maxSiteClosures {
			row.failf("the site's resources have more than the limit of %d closed times in all", maxSiteClosures)
			return
		}
		var closure Interval
		for i, res := range members {
			if i == 0 || res.Calendar.Zone != row.style.Zone {
				row.style.Zone = res.Calendar.Zone
				closure = readClosure(row)
			}
			res.Calendar.Closures = append(res.Calendar.Closures, closure)
		}
	}
}

// readChangeovers comes after the workflows, which give the families. Of two rows for one pair, the later counts.
func (r *siteReader) readChangeovers() {
	for _, w := range r.site.Workflows {
		r.families.add(w.Product)
	}
	type pair struct {
		resource *Resource
		from, to string
	}
	places := map[pair]int{}
	add := func(e *record, members []*Resource) {
		e.require("time")
		c := Changeover{From: r.family(e, "from"), To: r.family(e, "to"), Time: e.duration("time")}
		for _, res := range members {
			i, known := places[pair{res, c.From, c.To}]
			switch {
			case res.Units > 1:
				e.failAt("resource", "%s has %d units, and a changeover needs a resource of one; list each machine by itself, and give them a group", textfile.Quote(res.Name), res.Units)
			case known:
				res.Changeovers[i] = c
			case len(places) == maxSiteChangeovers:
				e.failf("the site's resources have more than the limit of %d changeovers in all", maxSiteChangeovers)
			default:
				places[pair{res, c.From, c.To}] = len(res.Changeovers)
				res.Changeovers = append(res.Changeovers, c)
			}
		}
	}
	for _, row := range r.tables.rows(changeoversTable) {
		row.require("resource")
		name := row.values["resource"]
		add(row, r.membersOf(row, "resource", &name))
		if row.faults.full() {
			return
		}
	}
	for _, res := range r.site.Resources {
		for _, e := range r.changeovers[res] {
			add(e, []*Resource{res})
		}
	}
}

// family warns of a changeover's family that no step has, since the row then never counts.
func (r *siteReader) family(e *record, key string) string {
	if slices.Contains([]string{"", "*"}, e.values[key]) {
		return ""
	}
	name, known := r.families.find(e.name(key))
	if !known && !r.strayFamilies[name] && !e.warnings.full() {
		r.strayFamilies[name] = true
		e.warnf("no step has the family %s%s", textfile.Quote(name), textfile.Suggest(name, r.families.names))
	}
	return name
}
