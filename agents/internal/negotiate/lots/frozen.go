package lots

import (
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/balance"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/routing"
	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/agents/schedule"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// frozenJob is a job of an order that is being planned again, with the runs that must stay.
type frozenJob struct {
	schedule.Job
	order string
	// reserved are the units of a finished job that other orders take. A solver sees them as scrap.
	reserved int
}

// frozenJobs finds the route and the modes of each frozen job. One that fits no route, after an edit, is left out.
func (s *Site) frozenJobs() []*frozenJob {
	var jobs []*frozenJob
	for _, g := range s.groups {
		for _, m := range g.members {
			for _, work := range m.Frozen {
				for _, frozen := range work.Jobs {
					if job, fits := s.jobOf(m, frozen); fits {
						jobs = append(jobs, &frozenJob{Job: job, order: work.Order})
					}
				}
			}
		}
	}
	return jobs
}

func (s *Site) jobOf(m *member, frozen negotiate.FrozenJob) (job schedule.Job, fits bool) {
	c := s.catalog
	for _, r := range c.parts[c.partIndex[m.Model.Product]].routes {
		job = schedule.Job{Route: r, Quantity: frozen.Quantity, Scrap: frozen.Scrap}
		fits = c.origins[r].member == m && len(frozen.Runs) > 0
		for i := 0; fits && i < len(frozen.Runs); i++ {
			runs := s.runsOf(c.origins[r], frozen.Runs[i])
			fits = len(runs) > 0
			job.Runs = append(job.Runs, runs...)
		}
		if fits {
			return job, true
		}
	}
	return schedule.Job{}, false
}

// runsOf returns a plan's run as a solver takes it, which is one for each unit if it runs by unit.
func (s *Site) runsOf(route origin, planned plan.Run) []schedule.Run {
	step := slices.IndexFunc(route.activities, func(a *routing.Activity) bool { return slices.Equal(a.Operations, planned.Operations) })
	if step < 0 {
		return nil
	}
	uses := planned.Uses
	if len(uses) == 0 && planned.Resource != "" {
		uses = []plan.Use{{Resource: planned.Resource, Units: 1}}
	}
	run := schedule.Run{Step: step, Start: s.grid.Floor(planned.Start), End: s.grid.Ceil(planned.End), Quantity: planned.Quantity}
	site := planned.ResourceSite
	if site == "" {
		site = route.Model.Site
	}
	for _, use := range uses {
		run.Resources = append(run.Resources, s.Shop.Find(site, use.Resource))
	}
	modes := route.activities[step].Modes
	run.Mode = slices.IndexFunc(modes, func(mode routing.Mode) bool {
		return slices.EqualFunc(mode.Needs, run.Resources, func(need schedule.Need, r int) bool { return slices.Contains(need.Resources, r) })
	})
	switch {
	case run.Mode < 0:
		return nil
	case modes[run.Mode].ByUnit:
		run.Quantity = 1
		return slices.Repeat([]schedule.Run{run}, planned.Quantity)
	}
	return []schedule.Run{run}
}

// noteDelivered gives the units that a replaced order has had to its demands, as far as frozen jobs and the stock account for them.
func (s *Site) noteDelivered(demands []*demand) {
	type sale struct {
		order string
		part  int
	}
	left := map[sale]supply.Lots{}
	for _, d := range demands {
		key := sale{d.Order, d.Part}
		if _, known := left[key]; !known {
			left[key], _ = negotiate.Cut(s.deliveredFor(d), s.onHand(d))
		}
		d.delivered, left[key] = negotiate.Cut(left[key], d.Quantity)
	}
	// Units that have left are not there for the order's other demands, so those come last.
	for _, d := range demands {
		for _, other := range demands {
			if len(d.delivered) > 0 && len(other.delivered) == 0 && other.Order == d.Order && other.Part == d.Part {
				d.Priority = max(d.Priority, 1)
				other.Priority = 0
			}
		}
	}
}

func (s *Site) deliveredFor(d *demand) (lots supply.Lots) {
	for _, seller := range d.sellers {
		for _, work := range s.members[seller].Frozen {
			for i := 0; d.isFor(work.Order) && i < len(work.Delivered); i++ {
				lots = append(lots, supply.Lot{At: s.grid.Ceil(work.Delivered[i].At), Quantity: work.Delivered[i].Quantity})
			}
		}
	}
	return negotiate.Tidy(lots)
}

// yieldBefore returns the units that a job's frozen runs bring before a period.
func (s *Site) yieldBefore(frozen *frozenJob, period int) (units int) {
	for _, m := range rules.Movements(&schedule.Problem{Routes: s.catalog.routes}, &frozen.Job) {
		if m.Quantity > 0 && m.At < period {
			units += wholeUnits(m.Quantity)
		}
	}
	return units
}

// onHand returns the most units that a demand can have had by now.
func (s *Site) onHand(d *demand) int {
	units := 0.0
	for _, receipt := range s.catalog.parts[d.Part].stock {
		if receipt.At <= s.grid.Now {
			units += receipt.Quantity
		}
	}
	for _, frozen := range s.frozen {
		if d.isFor(frozen.order) && s.catalog.routes[frozen.Route].Part == d.Part {
			units += float64(s.yieldBefore(frozen, s.grid.Now))
		}
	}
	for _, seller := range d.sellers {
		for _, work := range s.members[seller].Frozen {
			for _, p := range work.Purchases {
				if d.isFor(work.Order) && p.Part == s.catalog.parts[d.Part].name && s.grid.Ceil(p.Arrives) < s.grid.Now {
					units += p.Quantity
				}
			}
		}
	}
	return int(units + balance.Tolerance)
}

// freeze adds each frozen job and placed purchase to the first of its order's demands that it can serve.
// The runs of the other frozen jobs take their resources, unless a running stage has them.
func (st *stage) freeze(running []*stage) {
	s := st.site
	for _, frozen := range s.frozen {
		part := s.catalog.routes[frozen.Route].Part
		if slices.ContainsFunc(running, func(other *stage) bool { return other.demandFor(frozen.order, part) >= 0 }) {
			continue
		}
		job := frozen.Job
		job.Demand = st.demandFor(frozen.order, part)
		if job.Demand >= 0 {
			job.Quantity = st.quantityStillWanted(job)
			st.problem.Frozen = append(st.problem.Frozen, job)
		} else {
			st.bookRuns(job)
		}
	}
	for _, g := range s.groups {
		for _, m := range g.members {
			for _, work := range m.Frozen {
				st.place(work, running)
			}
		}
	}
}

// quantityStillWanted cuts a frozen job down to what the stage's demands ask of its part, but not below the units that have begun.
func (st *stage) quantityStillWanted(job schedule.Job) int {
	route := &st.problem.Routes[job.Route]
	if st.demands[job.Demand].Part != route.Part {
		return job.Quantity
	}
	wanted := job.Scrap
	for _, d := range st.demands {
		if d.Part == route.Part {
			wanted += d.calledQuantity
		}
	}
	multiple := max(route.Multiple, 1)
	wanted = (max(wanted, route.Minimum) + multiple - 1) / multiple * multiple
	begun := make([]int, len(route.Steps))
	for _, run := range job.Runs {
		begun[run.Step] += run.Quantity
	}
	return min(job.Quantity, max(wanted, slices.Max(begun)))
}

func (st *stage) place(work negotiate.FrozenWork, running []*stage) {
	c := st.site.catalog
	for _, p := range work.Purchases {
		source := slices.IndexFunc(c.suppliers, func(s model.Supplier) bool { return s.Name == p.Supplier && s.Part == p.Part })
		if source < 0 {
			continue
		}
		part := c.sources[source].Part
		elsewhere := slices.ContainsFunc(running, func(other *stage) bool { return other.demandFor(work.Order, part) >= 0 })
		if d := st.demandFor(work.Order, part); d >= 0 && !elsewhere {
			st.problem.Placed = append(st.problem.Placed, schedule.Purchase{Demand: d, Source: source, Quantity: p.Quantity, Arrives: st.site.grid.Ceil(p.Arrives)})
		}
	}
}

// demandFor returns the first of an order's demands that a part can go into, or -1.
func (st *stage) demandFor(order string, part int) int {
	return slices.IndexFunc(st.demands, func(d *demand) bool {
		return d.isFor(order) && slices.Contains(st.site.catalog.reach(d.Part), part)
	})
}
