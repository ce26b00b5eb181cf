package workflow

import (
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/grid"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// work is what the workflow does for one order under one contract.
type work struct {
	deal       wire.Deal
	commitment *ledger.Commitment
	order      string
	log        *orderLog
}

func (w work) customerOrder() customerOrder { return customerOrder{w.commitment.Reference, w.order} }

func (w work) key() wire.OrderOf { return wire.OrderOf{Contract: w.deal.ID, Order: w.order} }

// workOf returns an order's work, if the workflow has that contract in memory.
func (a *Agent) workOf(contract, order string) (work, bool) {
	d, _ := a.party.Contract(contract)
	if !wire.HasLot(d.Lots, order) {
		return work{}, false
	}
	return a.workIn(d, order), true
}

func (a *Agent) workIn(d wire.Deal, order string) work {
	n, _ := a.commitment(d)
	return work{d, n, order, a.log(customerOrder{n.Reference, order})}
}

// committedWork returns all that is in memory.
func (a *Agent) committedWork() (all []work) {
	a.eachCommitment(func(d wire.Deal, _ *ledger.Commitment) {
		for i := 0; d.Committed && i < len(d.Lots); i++ {
			all = append(all, a.workIn(d, d.Lots[i]))
		}
	})
	return all
}

// loggedWork returns the committed work in memory of which the site has said something.
func (a *Agent) loggedWork() []work {
	return slices.DeleteFunc(a.committedWork(), func(w work) bool { return w.log == emptyLog })
}

func (w work) runs() []plan.Run {
	return wire.Expand(w.commitment.Grid, w.commitment.SchedulesOf(w.order))
}

func (w work) purchases() (purchases []plan.Purchase) {
	for _, p := range w.commitment.Purchases {
		if p.Order == w.order {
			purchases = append(purchases, p.Expand(w.commitment.Grid))
		}
	}
	return purchases
}

// isNearPlan reports whether a time is within reach of the work's grid.
func (w work) isNearPlan(t time.Time) bool {
	g := w.commitment.Grid
	distance := t.Sub(g.Start).Abs()
	return distance <= model.MaxHorizon && distance/g.Period <= model.MaxPeriods
}

// actual returns a run as it was reported, widened to whole periods. What was not reported is as planned.
func (w work) actual(planned plan.Run) plan.Run {
	report, reported := w.log.Runs[planned.ID]
	run, g := planned, grid.Grid(w.commitment.Grid)
	run.Reported, run.Scrap = reported, report.Scrap
	if m, pending := w.pendingMove(planned.ID); pending {
		run.Reported, run.Start, run.End = true, m.Start, m.End
	}
	length := planned.End.Sub(planned.Start)
	if !report.Started.IsZero() {
		run.Start = g.At(g.Floor(report.Started))
		run.End = run.Start.Add(length)
	}
	if !report.Finished.IsZero() {
		run.End = g.At(g.Ceil(report.Finished))
		if report.Started.IsZero() && !run.Start.Before(run.End) {
			run.Start = run.End.Add(-length)
		}
		run.End = ledger.Later(run.End, run.Start.Add(min(length, g.Period)))
	}
	return run
}

// actualArrival returns when a purchase is there, as far as the site knows.
func (w work) actualArrival(p plan.Purchase) time.Time {
	g := grid.Grid(w.commitment.Grid)
	if report, reported := w.log.Purchases[p.ID]; reported {
		return g.At(g.Ceil(report.At))
	}
	return p.Arrives
}

// progress says how far the shop floor has come. The work is done once each job's last run is finished.
func (w work) progress(now time.Time) wire.Progress {
	p := wire.Progress{Contract: w.deal.ID, Order: w.order}
	for _, run := range w.runs() {
		report, reported := w.log.Runs[run.ID]
		p.Working = p.Working || reported && report.Finished.IsZero() || report.Scrap != run.Scrap
	}
	var done time.Time
	for _, job := range jobsOf(w.commitment, w.order) {
		if len(job.Runs) == 0 {
			continue
		}
		last := slices.MaxFunc(job.Runs, func(a, b plan.Run) int { return a.End.Compare(b.End) }).Operations
		if ends := w.commitment.Recipe.Last; len(ends) > 0 {
			last = ends
		}
		for _, run := range job.Runs {
			if !slices.ContainsFunc(run.Operations, func(op string) bool { return slices.Contains(last, op) }) {
				continue
			}
			finished := w.log.Runs[run.ID].Finished
			if finished.IsZero() {
				return p
			}
			done = ledger.Later(done, finished)
		}
	}
	if !done.IsZero() && !p.Working {
		arrives := done.Add(w.commitment.Recipe.Shipping)
		if done.After(now) {
			arrives = w.log.Reported // a rehearsal does not wait for its own times
		}
		p.Arrives = &arrives
	}
	return p
}

// buyersAbroad returns the order's buyers that are no workflows of the site.
func (a *Agent) buyersAbroad(w work) (buyers []acl.AID) {
	for _, sale := range w.deal.Sold {
		if wire.HasLot(sale.Lots, w.order) && !a.AtHome(sale.Agent) {
			buyers = append(buyers, sale.Agent)
		}
	}
	return buyers
}

func (w work) siteRun(run plan.Run) plan.SiteRun {
	report := w.log.Runs[run.ID]
	_, run.Reported = w.log.Runs[run.ID]
	run.Scrap = report.Scrap
	return plan.SiteRun{Run: run, Order: w.order, Held: !w.deal.Committed, Pinned: w.log.Pins[run.ID], Started: report.Started, Finished: report.Finished}
}
