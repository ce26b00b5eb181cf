package lots

import (
	"context"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/balance"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/routing"
	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/schedule"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// stage is some demands that are planned as one problem. A round mostly has one. It has
// more where the site must offer to a buyer before it has heard from all its suppliers.
type stage struct {
	site    *Site
	demands []*demand
	// sellers says who is behind each source after the catalog's.
	sellers  []partnerSource
	problem  *schedule.Problem
	solution *schedule.Solution

	deliveries []supply.Lots // by demand
	plannedBy  *group        // the last group to change it
	final      bool
	awarded    bool // some of its work is with its workflows, and cannot change
}

// partnerSource is a source that stands for another site's offer, made or assumed.
type partnerSource struct {
	schedule.Source
	seller  string // as in links; empty in an assumed one
	site    string // see [sellerSite]; empty stands for all the part's sellers
	started bool
	cause   *supply.Cause
}

func (s *Site) newStage(demands []*demand) *stage {
	st := &stage{site: s, demands: demands}
	for i, d := range demands {
		d.stage, d.index = st, i
	}
	return st
}

// pose states the stage's problem beside the runs of some stages, and less what others take from stock.
func (st *stage) pose(r *round, running, drawing []*stage) {
	s, c := st.site, st.site.catalog
	p := &schedule.Problem{
		Period: s.grid.Period, Now: s.grid.Now, Routes: c.routes, Seed: uint64(r.number),
		Resources: slices.Clone(c.resources), Sources: slices.Clone(c.sources),
	}
	for _, d := range st.demands {
		p.Demands = append(p.Demands, d.Demand)
	}
	for _, source := range st.sellers {
		if source.started && source.Demand != schedule.AnyDemand {
			p.Placed = append(p.Placed, schedule.Purchase{Demand: source.Demand, Source: len(p.Sources), Quantity: source.Limit, Arrives: source.Earliest})
		}
		p.Sources = append(p.Sources, source.Source)
	}
	st.problem = p
	st.book(running)
	st.stockUp(drawing)
	st.freeze(running)
	for i := range p.Resources {
		if len(p.Resources[i].Booked) > len(c.resources[i].Booked) {
			routing.SortBookings(p.Resources[i].Booked)
		}
	}
}

func (st *stage) book(running []*stage) {
	for i := range st.problem.Resources {
		r := &st.problem.Resources[i]
		r.Booked = append(slices.Clip(r.Booked), st.site.taken[i]...)
	}
	for _, other := range running {
		for _, job := range other.solution.Jobs {
			st.bookRuns(job)
		}
	}
}

func (st *stage) bookRuns(job schedule.Job) {
	for _, run := range job.Runs {
		mode := &st.problem.Routes[job.Route].Steps[run.Step].Modes[run.Mode]
		for k, i := range run.Resources {
			if r := &st.problem.Resources[i]; run.Start < run.End {
				r.Booked = append(r.Booked, schedule.Booking{Interval: schedule.Interval{From: run.Start, To: run.End}, Units: mode.Needs[k].Units, Family: mode.Family})
			}
		}
	}
}

// stockUp counts on no other stage's surplus, since that stage may lose its award.
func (st *stage) stockUp(drawing []*stage) {
	parts := st.site.catalog.parts
	draws := make([][]balance.Change, len(parts))
	for _, other := range drawing {
		for i, changes := range other.changes() {
			draws[i] = append(draws[i], balance.Draws(changes)...)
		}
	}
	for _, d := range st.demands {
		if d.roundedUp > 0 {
			draws[d.Part] = append(draws[d.Part], balance.Change{At: d.Due, Quantity: d.roundedUp})
		}
	}
	st.problem.Parts = make([]schedule.Part, len(parts))
	for i, p := range parts {
		st.problem.Parts[i].Name = p.name
		for _, receipt := range balance.Available(append(draws[i], p.stock...)) {
			st.problem.Parts[i].Stock = append(st.problem.Parts[i].Stock, schedule.Receipt(receipt))
		}
	}
}

// changes returns what the solution does to the stock of each part.
func (st *stage) changes() [][]balance.Change {
	p := st.problem
	changes := make([][]balance.Change, len(p.Parts))
	add := func(part, at int, quantity float64) {
		changes[part] = append(changes[part], balance.Change{At: at, Quantity: quantity})
	}
	for i := range st.solution.Jobs {
		for _, m := range rules.Movements(p, &st.solution.Jobs[i]) {
			add(m.Part, m.At, m.Quantity)
		}
	}
	for _, bought := range st.solution.Purchases {
		add(p.Sources[bought.Source].Part, bought.Arrives, bought.Quantity)
	}
	for _, d := range st.solution.Deliveries {
		add(p.Demands[d.Demand].Part, d.At, -float64(d.Quantity))
	}
	return changes
}

// solve searches from what the earlier stages planned for the same demands.
func (st *stage) solve(ctx context.Context, effort float64, earlier []*stage) error {
	st.problem.Hint = st.hint(earlier)
	solution, err := st.site.solve(ctx, st.problem, effort)
	st.problem.Hint = nil
	if err == nil {
		st.adopt(solution)
	}
	return err
}

func (st *stage) adopt(solution *schedule.Solution) {
	st.solution = solution
	st.deliveries = make([]supply.Lots, len(st.demands))
	for _, d := range solution.Deliveries {
		st.deliveries[d.Demand] = append(st.deliveries[d.Demand], supply.Lot{At: d.At, Quantity: d.Quantity})
	}
	for i, lots := range st.deliveries {
		st.deliveries[i] = negotiate.Tidy(lots)
	}
}

// hint gathers, for each demand, its part of the first earlier stage that has it. Partners' lots are left for the solver to choose again.
func (st *stage) hint(earlier []*stage) *schedule.Solution {
	unhinted := map[demandKey]int{}
	for i, d := range st.demands {
		unhinted[d.key] = i
	}
	var hint schedule.Solution
	for _, old := range earlier {
		indices := map[int]int{}
		for i, d := range old.demands {
			if now, ok := unhinted[d.key]; ok {
				indices[i] = now
				delete(unhinted, d.key)
			}
		}
		own := renumbered(old.solution, indices)
		hint.Jobs = append(hint.Jobs, own.Jobs...)
		hint.Deliveries = append(hint.Deliveries, own.Deliveries...)
		for _, bought := range own.Purchases {
			if old.partnerOf(bought.Source) == nil {
				hint.Purchases = append(hint.Purchases, bought)
			}
		}
	}
	if len(hint.Deliveries) == 0 {
		return nil
	}
	return &hint
}

// renumbered returns the part of a solution whose demands have new indices, under those.
func renumbered(s *schedule.Solution, indices map[int]int) *schedule.Solution {
	s = rules.Clone(s)
	return &schedule.Solution{
		Jobs:       renumber(s.Jobs, indices, jobDemand),
		Purchases:  renumber(s.Purchases, indices, purchaseDemand),
		Deliveries: renumber(s.Deliveries, indices, func(d *schedule.Delivery) *int { return &d.Demand }),
		Report:     s.Report,
	}
}

func jobDemand(job *schedule.Job) *int              { return &job.Demand }
func purchaseDemand(bought *schedule.Purchase) *int { return &bought.Demand }

// renumber gives items their demand's new index, and drops those whose demand has none.
func renumber[T any](items []T, indices map[int]int, demandOf func(*T) *int) []T {
	var kept []T
	for _, item := range items {
		if index, ok := indices[*demandOf(&item)]; ok {
			*demandOf(&item) = index
			kept = append(kept, item)
		}
	}
	return kept
}

// partnerOf returns who is behind a source, or nil for a supplier with a lead time.
func (st *stage) partnerOf(source int) *partnerSource {
	if i := source - len(st.site.catalog.sources); i >= 0 {
		return &st.sellers[i]
	}
	return nil
}
