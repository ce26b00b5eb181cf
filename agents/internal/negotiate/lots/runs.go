package lots

import (
	"cmp"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/timeline"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/agents/schedule"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// runWriter puts a stage's jobs into the words of a plan.
type runWriter struct {
	*stage
	// changeovers has the longest before each run that needs any.
	changeovers map[*schedule.Run]int
}

func (st *stage) newRunWriter() *runWriter {
	type entry struct {
		schedule.Booking
		run *schedule.Run
	}
	p := st.problem
	sequences := map[int][]entry{}
	for _, job := range st.solution.Jobs {
		for k := range job.Runs {
			run := &job.Runs[k]
			family := p.Routes[job.Route].Steps[run.Step].Modes[run.Mode].Family
			for _, r := range run.Resources {
				if len(p.Resources[r].Changeovers) > 0 && run.Start < run.End {
					sequences[r] = append(sequences[r], entry{schedule.Booking{Interval: schedule.Interval{From: run.Start, To: run.End}, Family: family}, run})
				}
			}
		}
	}
	w := &runWriter{st, map[*schedule.Run]int{}}
	for r, sequence := range sequences {
		for _, booking := range p.Resources[r].Booked {
			sequence = append(sequence, entry{Booking: booking})
		}
		slices.SortStableFunc(sequence, func(a, b entry) int { return a.From - b.From })
		table := timeline.NewChangeovers(p.Resources[r].Changeovers)
		for i, next := range sequence[1:] {
			w.changeovers[next.run] = max(w.changeovers[next.run], table.Between(table.Family(sequence[i].Family), table.Family(next.Family)))
		}
	}
	return w
}

// write adds a job's runs to a workflow's work, and returns what the job costs without its parts.
func (w *runWriter) write(job *schedule.Job, work *negotiate.Work) float64 {
	route := &w.problem.Routes[job.Route]
	ordered := make([]*schedule.Run, len(job.Runs))
	for k := range job.Runs {
		ordered[k] = &job.Runs[k]
	}
	slices.SortStableFunc(ordered, func(a, b *schedule.Run) int {
		return cmp.Or(a.Start-b.Start, a.Step-b.Step, a.Mode-b.Mode, a.End-b.End)
	})
	cost := route.Price * float64(job.Quantity)
	before := len(work.Runs)
	for k, run := range ordered {
		mode := w.site.catalog.origins[job.Route].activities[run.Step].Modes[run.Mode]
		cost += mode.Cost * float64(run.Quantity)
		w.hire(work, run, mode.Cost)
		if k > 0 && mode.ByUnit && sameSlot(run, ordered[k-1]) {
			work.Runs[len(work.Runs)-1].Quantity += run.Quantity
		} else {
			work.Runs = append(work.Runs, w.runOf(job, run))
		}
	}
	work.JobSizes = append(work.JobSizes, len(work.Runs)-before)
	w.wait(job, work)
	return cost
}

func sameSlot(a, b *schedule.Run) bool {
	return a.Step == b.Step && a.Mode == b.Mode && a.Start == b.Start && a.End == b.End
}

func (w *runWriter) runOf(job *schedule.Job, run *schedule.Run) plan.Run {
	s := w.site
	from := s.catalog.origins[job.Route]
	mode := from.activities[run.Step].Modes[run.Mode]
	planned := plan.Run{
		Workflow: from.Model.Name, Site: from.Model.Site, Part: from.Model.Product, Operations: from.activities[run.Step].Operations,
		Start: s.grid.At(run.Start), End: s.grid.At(run.End), Quantity: run.Quantity,
		ChangeoverSeconds: float64(w.changeovers[run]) * s.grid.Period.Seconds(),
	}
	if work := mode.Work(run.Quantity, s.grid.Period); work < run.End-run.Start {
		planned.WorkSeconds = float64(work) * s.grid.Period.Seconds()
	}
	for k, index := range run.Resources {
		r := &s.Shop.Resources[index]
		if k == 0 {
			planned.Resource = r.Resource
		}
		if k == 0 && r.Site != planned.Site {
			planned.ResourceSite = r.Site
		}
		if !mode.ByUnit {
			planned.Uses = append(planned.Uses, plan.Use{Resource: r.Resource, Units: mode.Needs[k].Units})
		}
		if len(r.Changeovers) > 0 {
			planned.Family = mode.Family
		}
	}
	return planned
}

// hire adds a run to the sums of its resources. Its cost goes with the first.
func (w *runWriter) hire(work *negotiate.Work, run *schedule.Run, unitCost float64) {
	for k, index := range run.Resources {
		r := &w.site.Shop.Resources[index]
		at := slices.IndexFunc(work.Hires, func(h negotiate.Hire) bool { return h.Resource == r.Resource && h.Site == r.Site })
		if at < 0 {
			at = len(work.Hires)
			work.Hires = append(work.Hires, negotiate.Hire{Resource: r.Resource, Site: r.Site})
		}
		work.Hires[at].Quantity += run.Quantity
		if k == 0 {
			work.Hires[at].Price += unitCost * float64(run.Quantity)
		}
	}
}

// wait adds the time that a job's units spend in buffers with a limit.
func (w *runWriter) wait(job *schedule.Job, work *negotiate.Work) {
	g := w.site.grid
	for to, step := range w.problem.Routes[job.Route].Steps {
		for _, buffer := range step.Buffers {
			var filled, drained supply.Lots
			for _, run := range job.Runs {
				switch run.Step {
				case buffer.From:
					filled = append(filled, supply.Lot{At: run.End, Quantity: run.Quantity})
				case to:
					drained = append(drained, supply.Lot{At: run.Start, Quantity: run.Quantity})
				}
			}
			filled = negotiate.Tidy(filled)
			if work.Waiting == nil {
				work.Waiting = map[string]supply.Spans{}
			}
			for _, out := range negotiate.Tidy(drained) {
				var arrived supply.Lots
				arrived, filled = negotiate.Cut(filled, out.Quantity)
				for _, in := range arrived {
					if in.At < out.At {
						work.Waiting[buffer.Name] = append(work.Waiting[buffer.Name], supply.Span{From: g.At(in.At), To: g.At(out.At), Units: in.Quantity})
					}
				}
			}
		}
	}
}
