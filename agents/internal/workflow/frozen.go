package workflow

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/grid"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// replacedWork is work that a negotiation plans again.
type replacedWork struct {
	work
	wire.Replaced
	// frozen are the runs that stay, at their actual times.
	frozen []plan.Run
	placed []plan.Purchase
}

// replacementTry is what the latest negotiation to replace some work has found.
type replacementTry struct {
	begunUntil time.Time  // the runs before it count as begun
	disruption *time.Time // when the chain's plan first fails, if it does
}

// takeReplaced finds the work of the replaced orders, and returns them as they go upstream. A run
// that is pinned or in the frozen time needs all that comes before it, so that stays too.
func (w *negotiation) takeReplaced() []wire.Replaced {
	orders := w.old.Sorted()
	for i := range orders {
		old := &orders[i]
		own, has := w.workOf(old.Contract, old.Order)
		if !has {
			continue
		}
		horizon := time.Now().Add(w.files.Frozen)
		for _, run := range own.runs() {
			stays := own.log.Pins[run.ID] || w.files.Frozen > 0 && run.Start.Before(horizon)
			if stays && !old.Unpinned {
				old.Now = ledger.Later(old.Now, run.Start.Add(time.Second))
			}
		}
		w.replaced = append(w.replaced, &replacedWork{work: own, Replaced: *old})
	}
	return orders
}

// ownDisruption returns when the replaced work first fails for a cause that only this workflow
// knows: a report, a withdrawal, a full buffer, or a supplier that has dropped out. The failures are by supplier.
func (w *negotiation) ownDisruption(failures map[string]error) (first *time.Time) {
	if len(w.replaced) == 0 {
		return nil
	}
	now := time.Now()
	crowded := w.crowdedWork(w.model)
	for _, r := range w.replaced {
		first = ledger.Soonest(first, r.deviation().disruption)
		if r.isWithdrawn() {
			first = ledger.Soonest(first, &r.log.Withdrawn.At)
		}
		if start, isCrowded := crowded[r.key()]; isCrowded {
			first = ledger.Soonest(first, &start)
		}
		for _, c := range r.commitment.Contracts {
			if c.Order != r.order || c.Seller == w.name && c.SellerSite == w.site && c.Part != "" {
				continue
			}
			failure := failures[wire.AgentName(c.Seller, c.SellerSite)]
			undone := errors.Is(failure, wire.ErrWithdrawn) || w.isLost(r.Contract, c)
			if undone && c.Part == "" {
				first = ledger.Soonest(first, &now)
			}
			for _, lot := range c.Deliveries {
				if at := r.commitment.Grid.At(lot.At); undone || failure != nil && at.After(now) {
					first = ledger.Soonest(first, &at)
				}
			}
		}
	}
	return first
}

// freeze works out what must stay of each replaced order. Needs lots says that only the lot planner can take it.
func (w *negotiation) freeze(firstDisruption *time.Time) (all []negotiate.FrozenWork, needsLots bool) {
	now := time.Now()
	for _, r := range w.replaced {
		// What was due after a disruption cannot be taken as begun.
		until := *ledger.Soonest(&r.Now, firstDisruption)
		w.replacing[r.key()] = replacementTry{begunUntil: *ledger.Soonest(&now, firstDisruption), disruption: firstDisruption}
		if r.Keep && firstDisruption == nil {
			until = ledger.EndOfTime
		}
		frozen := negotiate.FrozenWork{Order: r.order, Bought: w.bought(r.commitment, r.order)}
		frozen.Delivered = w.delivered(r.work, w.replacing[r.key()].begunUntil)
		for _, job := range jobsOf(r.commitment, r.order) {
			planned := job.Runs
			job.Runs = nil
			for _, was := range planned {
				run := r.actual(was)
				if run.Reported && r.log.Runs[run.ID].Finished.IsZero() && run.End.Before(now) {
					g := grid.Grid(r.commitment.Grid)
					run.End = g.At(g.Ceil(now)) // it is still running
				}
				if run.Reported || run.Start.Before(until) && !r.wasReported(was) {
					job.Runs = append(job.Runs, run)
					job.Scrap = min(job.Scrap+run.Scrap, job.Quantity)
					needsLots = needsLots || run.Scrap > 0 || !run.Start.Equal(was.Start) || !run.End.Equal(was.End)
				}
			}
			if len(job.Runs) > 0 {
				frozen.Jobs = append(frozen.Jobs, job)
				r.frozen = append(r.frozen, job.Runs...)
			}
		}
		for _, p := range r.purchases() {
			if _, reported := r.log.Purchases[p.ID]; reported || p.Ordered.Before(ledger.Later(until, r.Now)) {
				p.Arrives = r.actualArrival(p)
				r.placed = append(r.placed, p)
			}
		}
		frozen.Purchases = r.placed
		all = append(all, frozen)
		// The unit planner tells no order's frozen runs from another's.
		needsLots = needsLots || len(r.frozen) > 0 && (len(w.old) > 1 || r.commitment.Lots)
	}
	return all, needsLots
}

// bought returns how much of each part an order has contracted from other sites.
func (w *negotiation) bought(n *ledger.Commitment, order string) map[string]int {
	quantities := map[string]int{}
	for _, c := range n.Contracts {
		if c.Order == order && c.Part != "" && c.SellerSite != w.site {
			quantities[c.Part] += c.Quantity
		}
	}
	return quantities
}

// delivered returns what some work has delivered to buyers outside the site before a time.
func (w *negotiation) delivered(own work, before time.Time) (deliveries []plan.Delivery) {
	for _, c := range own.commitment.Contracts {
		if c.Order == own.order && c.SellerSite == w.site && c.BuyerSite != w.site {
			deliveries = append(deliveries, c.Expand(own.commitment.Grid).Deliveries...)
		}
	}
	return slices.DeleteFunc(deliveries, func(d plan.Delivery) bool { return !d.At.Before(before) })
}

// isCurrent refuses a plan that a report, a pin or a withdrawal has overtaken.
func (w *negotiation) isCurrent() error {
	for _, r := range w.replaced {
		if w.log(r.customerOrder()) != r.log {
			return fmt.Errorf("the shop floor has just reported on order %s (%w)", r.order, multilevel.ErrBusy)
		}
	}
	return nil
}

// jobsOf returns an order's jobs with all their runs. Each unit of a job goes through its first operation once.
func jobsOf(n *ledger.Commitment, order string) []negotiate.FrozenJob {
	var schedules [][]wire.Schedule
	for _, s := range n.SchedulesOf(order) {
		if s.Job >= 0 {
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
