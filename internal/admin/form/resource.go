package form

import (
	"fmt"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/petri"
)

// Resource is a <resource> element with its activities' nets.
type Resource struct {
	Name  string `json:"name"`
	Units int    `json:"units"`
	Open  bool   `json:"open"`
	// Zone is empty where it is the site's.
	Zone       string     `json:"zone"`
	Activities []Activity `json:"activities"`
	// Calendar holds only what the resource does not take from its site.
	Calendar
	// Revision changes with the resource. A write that gives an old one is refused.
	Revision string `json:"revision,omitempty"`
}

// Activity is one net's file, which may hold several cycles.
type Activity struct {
	Model
	Cost float64 `json:"cost"`
}

// OfResource fills in the form of a resource.
func OfResource(site *model.Site, r *model.Resource) Resource {
	form := Resource{Name: r.Name, Units: r.Units, Open: r.Open, Activities: []Activity{}, Calendar: ownCalendar(r.Calendar, site.Calendar)}
	if zone := r.Calendar.Zone.String(); zone != site.Zone.String() {
		form.Zone = zone
	}
	for _, a := range r.Activities {
		if !slices.ContainsFunc(form.Activities, func(listed Activity) bool { return listed.File == a.Model }) {
			form.Activities = append(form.Activities, Activity{Model{File: a.Model, TimeUnit: timeUnitName(a.TimeUnit), Steps: stepsOf(a.Net)}, a.Cost})
		}
	}
	form.Revision = revision(form)
	return form
}

// Drawn adds the activities' nets, laid out.
func (form Resource) Drawn(r *model.Resource) Resource {
	form.Activities = slices.Clone(form.Activities)
	for i := range form.Activities {
		listed := &form.Activities[i]
		listed.Net = drawn(r.Activities[slices.IndexFunc(r.Activities, func(a model.Activity) bool { return a.Model == listed.File })].Net)
	}
	return form
}

// PutResource replaces old with what the form says, or adds that if old is nil.
func (d *Draft) PutResource(old *model.Resource, form Resource) error {
	f := &fields{element: fmt.Sprintf("resource %q", form.Name)}
	oldName := ""
	if old != nil {
		oldName = old.Name
	}
	zone := d.Before.Zone
	if form.Zone != "" {
		named, err := time.LoadLocation(form.Zone)
		if err != nil || named == time.Local {
			f.failf("the zone %q is unknown; name it like Europe/Berlin", form.Zone)
		} else {
			zone = named
		}
	}
	r := &model.Resource{Name: form.Name, Units: form.Units, Open: form.Open, Calendar: f.calendar(form.Calendar, zone, d.Before.Calendar)}
	if old != nil { // the form has no fields for these
		r.Groups, r.Changeovers = old.Groups, old.Changeovers
	}
	for _, a := range form.Activities {
		activity := model.Activity{Cost: a.Cost}
		activity.Pauses = old != nil && slices.ContainsFunc(old.Activities, func(was model.Activity) bool { return was.Model == a.File && was.Pauses })
		activity.Model, activity.TimeUnit = d.putNet(f, a.Model, oldName, form.Name, func(steps []petri.Transition) *petri.Net {
			return petri.Loop(form.Name, max(form.Units, 1), steps)
		})
		r.Activities = append(r.Activities, activity)
	}
	if err := f.err(); err != nil {
		return err
	}
	return d.Editor.PutResource(oldName, r)
}
