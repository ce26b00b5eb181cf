package wire

import (
	"cmp"
	"crypto/sha256"
	"encoding/base32"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// Schedule is the runs of one activity for one order that differ only in their starts and quantities.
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
	// Price is for all the order's runs on a resource. It is stated only in the award to that.
	Price float64 `xml:"price,attr,omitempty" json:"-"`

	// A run's id is Key with the run's number. Without Numbers, the starts count from 1.
	Key     string  `xml:"key,attr,omitempty" json:"key,omitempty"`
	Numbers Numbers `xml:"numbers,attr,omitempty" json:"numbers,omitempty"`
	// Job tells apart the lots that one workflow makes for the order.
	Job int `xml:"job,attr,omitempty" json:"job,omitempty"`
	// The rest is as in [plan.Run], with times in periods.
	Uses       []Use  `xml:"use" json:"uses,omitempty"`
	Family     string `xml:"family,attr,omitempty" json:"family,omitempty"`
	Work       int    `xml:"work,attr,omitempty" json:"work,omitempty"`
	Changeover int    `xml:"changeover,attr,omitempty" json:"changeover,omitempty"`
	Reported   bool   `xml:"reported,attr,omitempty" json:"reported,omitempty"`
	Scrap      int    `xml:"scrap,attr,omitempty" json:"scrap,omitempty"` // of each run
}

// Use is the units of a resource that a lot holds.
type Use struct {
	Resource string `xml:"resource,attr" json:"resource"`
	Units    int    `xml:"units,attr" json:"units"`
}

// Compact gathers one workflow's runs for one order by activity, and numbers those of each
// activity by their start. The template says whose they are. The runs of each job come
// together, as many as jobSizes says; with no sizes, all are of one job.
func Compact(g Grid, reference string, template Schedule, runs []plan.Run, jobSizes []int) []Schedule {
	var jobs []int
	for job, size := range jobSizes {
		jobs = append(jobs, slices.Repeat([]int{job}, size)...)
	}
	byStart := make([]int, len(runs))
	for i := range byStart {
		byStart[i] = i
	}
	slices.SortStableFunc(byStart, func(a, b int) int { return runs[a].Start.Compare(runs[b].Start) })

	type kind struct {
		operations, resource, site, family, uses string
		job, periods, work, changeover           int
	}
	var schedules []Schedule
	index := map[kind]int{}
	counts := map[string]int{}
	for _, i := range byStart {
		s := scheduleOf(g, template, runs[i])
		if jobs != nil {
			s.Job = jobs[i]
		}
		k := kind{strings.Join(s.Operations, "\x00"), s.Resource, s.ResourceSite, s.Family, "", s.Job, s.Periods, s.Work, s.Changeover}
		if len(s.Uses) > 0 {
			k.uses = fmt.Sprint(s.Uses)
		}
		at, known := index[k]
		if !known {
			at = len(schedules)
			index[k] = at
			s.Key = RunKey(reference, s.Order, s.Site, s.Workflow, k.operations)
			schedules = append(schedules, s)
		}
		counts[k.operations]++
		schedules[at].Starts = append(schedules[at].Starts, supply.Lot{At: g.PeriodOf(runs[i].Start), Quantity: runs[i].Quantity})
		schedules[at].Numbers = append(schedules[at].Numbers, counts[k.operations])
	}
	for i, s := range schedules {
		if s.Numbers[len(s.Numbers)-1] == len(s.Numbers) {
			schedules[i].Numbers = nil
		}
	}
	return schedules
}

func scheduleOf(g Grid, s Schedule, r plan.Run) Schedule {
	s.Resource, s.Operations, s.Family = r.Resource, r.Operations, r.Family
	if r.ResourceSite != s.Site {
		s.ResourceSite = r.ResourceSite
	}
	s.Periods = g.PeriodOf(r.End) - g.PeriodOf(r.Start)
	s.Work = int(r.WorkSeconds / g.Period.Seconds())
	s.Changeover = int(r.ChangeoverSeconds / g.Period.Seconds())
	for _, use := range r.Uses {
		s.Uses = append(s.Uses, Use(use))
	}
	return s
}

// runKeyEncoding leaves out the letters that people mistake for digits.
var runKeyEncoding = base32.NewEncoding("0123456789abcdefghjkmnpqrstvwxyz").WithPadding(base32.NoPadding)

// RunKey is short enough to type. Among a million activities of a site, two share one with a chance of 1 in 2,000.
func RunKey(parts ...string) string {
	const letters = 10
	digest := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	return runKeyEncoding.EncodeToString(digest[:letters])[:letters]
}

// Run returns the run of the i-th start.
func (s Schedule) Run(g Grid, i int) plan.Run {
	lot := s.Starts[i]
	run := plan.Run{
		Workflow: s.Workflow, Site: s.Site, Part: s.Part, Resource: s.Resource, ResourceSite: s.ResourceSite,
		Operations: s.Operations, Start: g.At(lot.At), End: g.At(lot.At + s.Periods), Quantity: lot.Quantity, Family: s.Family,
		WorkSeconds: float64(s.Work) * g.Period.Seconds(), ChangeoverSeconds: float64(s.Changeover) * g.Period.Seconds(),
	}
	run.Reported, run.Scrap = s.Reported, s.Scrap
	number := i + 1
	if i < len(s.Numbers) {
		number = s.Numbers[i]
	}
	if s.Key != "" {
		run.ID = s.Key + "-" + strconv.Itoa(number)
	}
	for _, use := range s.Uses {
		run.Uses = append(run.Uses, plan.Use(use))
	}
	return run
}

// Resources returns the names of those that the runs hold.
func (s Schedule) Resources() []string {
	if len(s.Uses) == 0 && s.Resource != "" {
		return []string{s.Resource}
	}
	var names []string
	for _, use := range s.Uses {
		if !slices.Contains(names, use.Resource) {
			names = append(names, use.Resource)
		}
	}
	return names
}

// Spans returns the time of each run, with its quantity.
func (s Schedule) Spans(g Grid) supply.Spans {
	spans := make(supply.Spans, len(s.Starts))
	for i, lot := range s.Starts {
		spans[i] = supply.Span{From: g.At(lot.At), To: g.At(lot.At + s.Periods), Units: lot.Quantity}
	}
	return spans
}

// SpansOn returns the time of each run, with the units that it holds of a resource.
func (s Schedule) SpansOn(g Grid, resource string) supply.Spans {
	spans := s.Spans(g)
	if len(s.Uses) == 0 {
		return spans
	}
	units := 0
	for _, use := range s.Uses {
		if use.Resource == resource {
			units += max(use.Units, 0)
		}
	}
	for i := range spans {
		spans[i].Units = units
	}
	return spans
}

// After returns the spans that are not over by now. It works in place.
func After(spans supply.Spans, now time.Time) supply.Spans {
	return slices.DeleteFunc(spans, func(run supply.Span) bool { return !run.To.After(now) })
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
		runs[i] = schedules[e.schedule].Run(g, e.lot)
	}
	return runs
}
