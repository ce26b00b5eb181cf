package report

import (
	"cmp"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// Data is all that a plan's pictures are drawn from.
type Data struct {
	// Plan has the networks of the sites at hand, which no plan carries between sites.
	Plan  *plan.Plan `json:"plan"`
	Hours []Hours    `json:"hours"`
}

// Hours are a resource's units, and its closed times while the plan runs.
type Hours struct {
	Site     string           `json:"site"`
	Resource string           `json:"resource"`
	Units    int              `json:"units"`
	Closed   []model.Interval `json:"closed"`
}

// Gather adds to a plan what only its sites know.
func Gather(p *plan.Plan, sites ...*agents.Site) Data {
	data := Data{WithLists(p), []Hours{}}
	data.Plan.Reports = slices.Clone(p.Reports)
	used, from, to := usedResources(p)
	for _, site := range sites {
		files := site.Model()
		for _, r := range files.Resources {
			if used[resourceKey{files.Name, r.Name}] {
				data.Hours = append(data.Hours, Hours{files.Name, r.Name, r.Units, append([]model.Interval{}, r.Calendar.Closed(from, to)...)})
			}
		}
		// Orders that are planned together share their reports, so any one with work at this site leads to them.
		if i := slices.IndexFunc(p.Orders, func(o plan.Order) bool { return len(site.Reports(o.ID)) > 0 }); i >= 0 {
			addNetworks(data.Plan.Reports, site.Reports(p.Orders[i].ID))
		}
	}
	return data
}

func addNetworks(reports, own []plan.Report) {
	for _, full := range own {
		for i, r := range reports {
			if r.Site == full.Site && slices.Equal(r.Workflows, full.Workflows) && r.Best == full.Best {
				reports[i].Network = full.Network
			}
		}
	}
}

type resourceKey struct{ site, name string }

// usedResources returns the resources that have runs, and a window that holds the whole plan with a margin.
func usedResources(p *plan.Plan) (used map[resourceKey]bool, from, to time.Time) {
	used = map[resourceKey]bool{}
	cover := func(t time.Time) {
		if from.IsZero() || t.Before(from) {
			from = t
		}
		if t.After(to) {
			to = t
		}
	}
	for _, o := range p.Orders {
		for _, run := range o.Runs {
			used[resourceKey{cmp.Or(run.ResourceSite, run.Site), run.Resource}] = true
			cover(run.Start)
			cover(run.End)
		}
		for _, d := range o.Deliveries {
			cover(d.At)
			cover(o.Due)
		}
	}
	const marginsPerSpan = 20
	margin := max(to.Sub(from)/marginsPerSpan, time.Hour)
	return used, from.Add(-margin), to.Add(margin)
}

// WithLists returns a copy of a plan in which no list that its JSON promises is nil.
func WithLists(p *plan.Plan) *plan.Plan {
	whole := *p
	whole.Orders = append([]plan.Order{}, p.Orders...)
	for i := range whole.Orders {
		o := &whole.Orders[i]
		if o.Runs == nil {
			o.Runs = []plan.Run{}
		}
		if o.Contracts == nil {
			o.Contracts = []plan.Contract{}
		}
	}
	return &whole
}
