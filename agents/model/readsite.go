package model

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
	"github.com/nephrite-agents/nephrite/agents/petri"
)

// ReadSite reads dir/site.xml and the nets that it names.
func ReadSite(dir string) (*Site, error) { return result(readSite(folder{shown: dir})) }

// ReadSiteIn is ReadSite for files that others can change: no path or link may lead out of root.
func ReadSiteIn(root *os.Root) (*Site, error) {
	return result(readSite(folder{shown: root.Name(), fsys: root.FS()}))
}

func result(r *siteReader) (*Site, error) {
	if r.faults != nil {
		return nil, r.faults
	}
	return r.site, nil
}

type siteReader struct {
	folder folder
	site   *Site
	root   *record
	named  map[string]*record // the workflows, resources and agents
	nets   map[netKey]*petri.Net
	nodes  int // in the nets used so far
	faults Faults
}

type netKey struct {
	model string
	unit  time.Duration
}

func readSite(f folder) *siteReader {
	r := &siteReader{folder: f, named: map[string]*record{}, nets: map[netKey]*petri.Net{}}
	file := f.path(siteFile)
	text, err := f.readText(siteFile)
	if err != nil {
		r.faults = fileFault(file, err)
		return r
	}
	if r.root, r.faults = openXML(file, text, "site"); r.faults != nil {
		return r
	}
	root := r.root
	root.learnStyle(root.element)
	absolute, _ := filepath.Abs(f.shown)
	r.site = &Site{
		Name:        cmp.Or(root.name("name"), filepath.Base(absolute)),
		Dir:         f.shown,
		Zone:        value(root, "zone", time.UTC, spelling.Zone),
		PrivateRuns: root.flag("private-runs"),
		Effort:      root.amount("effort", 1),
		MaxHold:     root.duration("max-hold"),
		MaxHolds:    root.count("max-holds", 0, 1),
		Warnings:    encodingWarning(file, text),
	}
	if r.site.Effort <= 0 || r.site.Effort > maxEffort {
		root.reject("effort", fmt.Sprintf("must be above 0 and at most %d", maxEffort))
	}
	if zero, err := spelling.Duration(root.values["max-hold"]); err == nil && zero == 0 {
		root.reject("max-hold", "must be above 0")
	}
	r.site.Calendar = readCalendar(root, Calendar{Zone: r.site.Zone})
	workflows, resources := root.children("workflow"), root.children("resource")
	if len(workflows)+len(resources) > maxEntries {
		root.failf("the site has more than the limit of %d workflows and resources", maxEntries)
		workflows, resources = nil, nil
	}
	for _, e := range workflows {
		r.site.Workflows = append(r.site.Workflows, r.workflow(e))
	}
	closures := 0
	for _, e := range resources {
		res := r.resource(e)
		r.site.Resources = append(r.site.Resources, res)
		if closures += len(res.Calendar.Holidays) + len(res.Calendar.Closures); closures > maxSiteClosures {
			e.failf("the site's resources have more than the limit of %d holidays and closed times in all", maxSiteClosures)
			break
		}
	}
	for _, e := range root.children("agent") {
		r.site.Agents = append(r.site.Agents, r.agent(e))
	}
	r.faults = root.sortedFaults()
	return r
}

// modelPath also takes a path as typed on Windows.
func modelPath(text string) string { return path.Clean(strings.ReplaceAll(text, `\`, "/")) }

// net reads the net that an element names. It returns nil after noting why it cannot.
func (r *siteReader) net(e *record) (*petri.Net, netKey) {
	key := netKey{modelPath(e.values["model"]), value(e, "time-unit", 0, spelling.Unit)}
	if !e.has("model") || e.faults.full() || r.nodes > maxSiteNodes {
		return nil, key
	}
	net := r.load(e, key)
	if net != nil {
		if r.nodes += len(net.Places) + len(net.Transitions); r.nodes > maxSiteNodes {
			e.failf("the site's nets have more than the limit of %d places and transitions in all", maxSiteNodes)
		}
	}
	return net, key
}

func (r *siteReader) load(e *record, key netKey) *petri.Net {
	if net, known := r.nets[key]; known {
		return net
	}
	data, err := r.folder.read(key.model)
	if err != nil {
		e.reject("model", "cannot be read: "+reason(err))
		return nil
	}
	net, err := petri.Parse(data)
	if faults, ok := errors.AsType[petri.Faults](err); ok {
		r.netFaults(e, key, faults...)
	} else if key.unit != 0 {
		net.SetTimeUnit(key.unit)
	}
	r.nets[key] = net
	return net
}

func (r *siteReader) netFaults(e *record, key netKey, faults ...petri.Fault) {
	for _, f := range faults {
		e.faults.add(Fault{File: r.folder.path(key.model), Line: f.Line, Element: e.label, Cause: f.Cause, Nodes: f.Nodes})
	}
}

func (r *siteReader) resource(e *record) *Resource {
	e.require("name")
	res := &Resource{Name: e.name("name"), Site: r.site.Name, Units: e.count("units", 0, 1), Open: e.flag("open")}
	unique(r.named, res.Name, e)
	inherited := r.site.Calendar
	inherited.Zone = value(e, "zone", inherited.Zone, spelling.Zone)
	res.Calendar = readCalendar(e, inherited)
	listed := map[string]bool{}
	for _, a := range e.children("activity") {
		a.require("model")
		cost := a.amount("cost", 0)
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
				Operations: c.Operations, Duration: c.Duration, Cost: cost, Model: key.model, TimeUnit: key.unit, Net: net,
			})
		}
		switch tokens := net.Tokens(); {
		case e.has("units") || faults != nil:
		case tokens > MaxQuantity:
			a.reject("model", fmt.Sprintf("has more tokens than the limit of %d", MaxQuantity))
		case res.Units != 0 && res.Units != tokens:
			a.reject("model", fmt.Sprintf(`has %s in its idle place, but the activity before it has %d; make them agree, or state units="..." on the resource`,
				textfile.Count(tokens, "token"), res.Units))
		default:
			res.Units = tokens
		}
	}
	res.Units = max(res.Units, 1)
	return res
}

func (r *siteReader) agent(e *record) Agent {
	e.require("name", "kind")
	a := Agent{Name: e.name("name"), Kind: e.name("kind"), Settings: map[string]string{}, Line: e.line}
	unique(r.named, a.Name, e)
	taken := map[string]*record{}
	for _, set := range e.children("set") {
		set.require("name")
		unique(taken, set.values["name"], set)
		a.Settings[set.values["name"]] = set.element.SelectAttrValue("value", "")
	}
	return a
}

// readCalendar adds an element's holidays and closed times to those it inherits. Its shifts replace the inherited ones.
func readCalendar(parent *record, inherited Calendar) Calendar {
	c := inherited
	c.Holidays, c.Closures = slices.Clip(c.Holidays), slices.Clip(c.Closures)
	parent.style.Zone = c.Zone
	for i, e := range parent.children("shift") {
		if i == 0 {
			c.Shifts = nil
		}
		if i == maxShifts {
			e.failf("there are more than the limit of %d shifts", maxShifts)
			break
		}
		e.require("days", "from", "to")
		c.Shifts = append(c.Shifts, Shift{
			Days: value(e, "days", nil, spelling.Weekdays),
			From: value(e, "from", 0, spelling.Clock),
			To:   value(e, "to", 0, spelling.Clock),
		})
	}
	for _, e := range parent.children("holiday") {
		date := func(key string) time.Time { return value(e, key, time.Time{}, e.style.Date) }
		h := Holiday{date("from"), date("to")}
		switch ranged := e.has("from") || e.has("to"); {
		case ranged && e.has("date"):
			e.failf("give either date, or from and to")
		case ranged:
			e.require("from", "to")
		default:
			e.require("date")
			h.First = date("date")
			h.Last = h.First
		}
		if !h.Last.IsZero() && h.Last.Before(h.First) {
			e.reject("to", "is before from")
		}
		c.Holidays = append(c.Holidays, h)
	}
	for _, e := range parent.children("closed") {
		e.require("from", "to")
		in := Interval{From: e.time("from"), To: e.time("to")}
		if !in.To.IsZero() && !in.To.After(in.From) {
			e.reject("to", "must be after from; for whole days, use <holiday>")
		}
		c.Closures = append(c.Closures, in)
	}
	return c
}
