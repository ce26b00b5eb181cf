package wire

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// Schedule is the runs of one activity for one order.
type Schedule struct {
	Order        string      `xml:"order,attr" json:"order"`
	Workflow     string      `xml:"workflow,attr" json:"workflow"`
	Site         string      `xml:"site,attr" json:"site"`
	Part         string      `xml:"part,attr" json:"part"`
	Resource     string      `xml:"resource,attr,omitempty" json:"resource,omitempty"`
	ResourceSite string      `xml:"resource-site,attr,omitempty" json:"resource_site,omitempty"`
	Periods      int         `xml:"periods,attr" json:"periods"`
	Operations   []string    `xml:"operation" json:"operations"`
	Starts       supply.Lots `xml:"starts" json:"starts"`
	// Price is for all the runs. It is stated only in the award to the resource.
	Price float64 `xml:"price,attr,omitempty" json:"-"`
}

// Compact gathers runs by activity. The template says whose they are.
func Compact(g Grid, template Schedule, runs []plan.Run) []Schedule {
	type activity struct{ resource, site, operations string }
	var schedules []Schedule
	index := map[activity]int{}
	for _, r := range runs {
		if r.ResourceSite == template.Site {
			r.ResourceSite = ""
		}
		periods := g.PeriodOf(r.End) - g.PeriodOf(r.Start)
		key := activity{r.Resource, r.ResourceSite, fmt.Sprint(periods, "\x00", strings.Join(r.Operations, "\x00"))}
		at, known := index[key]
		if !known {
			s := template
			s.Resource, s.ResourceSite, s.Operations, s.Periods = r.Resource, r.ResourceSite, r.Operations, periods
			at, index[key], schedules = len(schedules), len(schedules), append(schedules, s)
		}
		schedules[at].Starts = append(schedules[at].Starts, supply.Lot{At: g.PeriodOf(r.Start), Quantity: r.Quantity})
	}
	return schedules
}

// Run returns the run of one of the schedule's starts.
func (s Schedule) Run(g Grid, lot supply.Lot) plan.Run {
	return plan.Run{
		Workflow: s.Workflow, Site: s.Site, Part: s.Part, Resource: s.Resource, ResourceSite: s.ResourceSite,
		Operations: s.Operations, Start: g.At(lot.At), End: g.At(lot.At + s.Periods), Quantity: lot.Quantity,
	}
}

// Spans returns the time and the units that each run takes.
func (s Schedule) Spans(g Grid) supply.Spans {
	spans := make(supply.Spans, len(s.Starts))
	for i, lot := range s.Starts {
		spans[i] = supply.Span{From: g.At(lot.At), To: g.At(lot.At + s.Periods), Units: lot.Quantity}
	}
	return spans
}

// SpansAfter returns the spans of the runs that are not over by now.
func (s Schedule) SpansAfter(g Grid, now time.Time) supply.Spans {
	return slices.DeleteFunc(s.Spans(g), func(run supply.Span) bool { return !run.To.After(now) })
}

// Expand returns the schedules' runs by start.
func Expand(g Grid, schedules []Schedule) []plan.Run {
	type entry struct{ at, schedule, lot int }
	var entries []entry
	for i, s := range schedules {
		for k, lot := range s.Starts {
			entries = append(entries, entry{lot.At, i, k})
		}
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Or(a.at-b.at, a.schedule-b.schedule, a.lot-b.lot) })
	runs := make([]plan.Run, len(entries))
	for i, e := range entries {
		runs[i] = schedules[e.schedule].Run(g, schedules[e.schedule].Starts[e.lot])
	}
	return runs
}
