package workflow

import (
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// frozenWork returns what must stay of a replaced order.
func (a *Agent) frozenWork(old *wire.Replaced, firstDisruption *time.Time) []negotiate.FrozenWork {
	if old == nil {
		return nil
	}
	d, _ := a.party.Contract(old.Contract)
	if !wire.HasLot(d.Lots, old.Order) {
		return nil
	}
	n, _ := a.commitment(d)
	// What was due after a stopped run cannot be taken as begun.
	until := *ledger.Soonest(&old.Now, firstDisruption)
	if old.Keep && firstDisruption == nil {
		until = ledger.EndOfTime
	}
	work := negotiate.FrozenWork{Order: old.Order, Bought: map[string]int{}}
	for _, job := range jobsOf(n, old.Order) {
		job.Runs = slices.DeleteFunc(job.Runs, func(r plan.Run) bool { return !r.Start.Before(until) })
		if len(job.Runs) > 0 {
			work.Jobs = append(work.Jobs, job)
		}
	}
	for _, p := range n.Purchases {
		if p.Order == old.Order && n.Grid.At(p.Ordered).Before(ledger.Later(until, old.Now)) {
			work.Purchases = append(work.Purchases, p.Expand(n.Grid))
		}
	}
	for _, c := range n.Contracts {
		if c.Order == old.Order && c.Part != "" && c.SellerSite != a.site {
			work.Bought[c.Part] += c.Quantity
		}
	}
	return []negotiate.FrozenWork{work}
}

// jobsOf returns an order's jobs with all their runs. Each unit of a job goes through its first operation once.
func jobsOf(n *ledger.Commitment, order string) []negotiate.FrozenJob {
	var schedules [][]wire.Schedule
	for _, s := range n.Schedules {
		if s.Order == order && s.Job >= 0 {
			schedules = append(schedules, make([][]wire.Schedule, max(0, s.Job+1-len(schedules)))...)
			schedules[s.Job] = append(schedules[s.Job], s)
		}
	}
	jobs := make([]negotiate.FrozenJob, len(schedules))
	for i := range jobs {
		jobs[i].Runs = wire.Expand(n.Grid, schedules[i])
		for _, run := range jobs[i].Runs {
			if slices.Contains(run.Operations, jobs[i].Runs[0].Operations[0]) {
				jobs[i].Quantity += run.Quantity
			}
		}
	}
	return jobs
}
