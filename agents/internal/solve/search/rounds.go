package search

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/bound"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// workers is the same on every machine, since the result depends on it.
const workers = 2

// firstMethod names the plan that no search has improved.
const firstMethod = "due dates"

// rounds is the state of a search.
type rounds struct {
	ctx     context.Context
	workers [workers]*worker
	stats   []methodStats // by method
	best    *placement.Plan
	least   network.Cost // for the best plan's network
	report  schedule.Report
	err     error
}

// methodStats is a method's results so far.
type methodStats struct {
	off     bool
	gained  bool
	success float64 // a moving average of its rounds, in which 1 is a gain
	credit  float64 // the work that it is owed
}

func newRounds(ctx context.Context, builder *network.Builder, start *placement.Plan, least float64, without string) *rounds {
	r := &rounds{ctx: ctx, best: start, least: bound.Network(start.Net), report: schedule.Report{Method: firstMethod, Bound: least}}
	for i := range r.workers {
		r.workers[i] = newWorker(ctx, builder.Catalogue, uint64(i))
	}
	for _, method := range methods {
		r.stats = append(r.stats, methodStats{off: method.name == without, success: 1})
	}
	return r
}

// run repeats rounds until the work is done or the plan cannot be beaten.
func (r *rounds) run(budget float64) {
	// A plan that came at once and has stood ever since is unlikely to be beaten.
	// So the search ends after easyShare of the budget, if that is easyRatio times the work until the last gain.
	const easyShare, easyRatio = 0.25, 200
	var done, gainedAt float64
	for r.ctx.Err() == nil && !r.proven() {
		work := roundWork(r.best.Net, done)
		if done+work/2 > budget || done > max(easyShare*budget, easyRatio*gainedAt, tinyWork) {
			break
		}
		before := r.best
		used, ran := r.runRound(work)
		if !ran {
			break
		}
		done += max(work, used)
		r.report.Iterations++
		if r.best != before {
			gainedAt = done
		}
	}
	var names []string
	for m, stats := range r.stats {
		if stats.gained {
			names = append(names, methods[m].name)
		}
	}
	if len(names) > 0 {
		r.report.Method = strings.Join(names, " + ")
	}
}

func (r *rounds) proven() bool {
	cost := r.best.Cost
	return cost[network.LeftOutLevel] == 0 && cost[network.OverdueLevel] == 0 && rules.CompareAmounts(cost.Money(), r.report.Bound) <= 0
}

// runRound runs one round, and returns the work of the busier worker. It reports whether any method had something to do.
func (r *rounds) runRound(work float64) (used float64, ran bool) {
	var chosen [workers]int
	for i, w := range r.workers {
		chosen[i] = r.choose(w, work)
		if chosen[i] == network.None {
			return 0, false
		}
	}
	var plans [workers]*placement.Plan
	var spent [workers]int64
	var faults [workers]error
	var group sync.WaitGroup
	for i, w := range r.workers {
		group.Go(func() {
			defer func() {
				// Nobody else can recover on this goroutine, and a fault here must not end the container.
				if fault := recover(); fault != nil {
					faults[i] = fmt.Errorf("the search by %s failed: %v\n%s", methods[chosen[i]].name, fault, debug.Stack())
				}
			}()
			before := w.Used()
			plans[i] = w.methods[chosen[i]].Improve(r.best, before+int64(work), r.least)
			spent[i] = w.Used() - before
		})
	}
	group.Wait()
	r.err = errors.Join(faults[:]...)
	if r.err != nil {
		return 0, false
	}
	before := r.best
	for i, plan := range plans {
		const memory = 0.6
		stats := &r.stats[chosen[i]]
		stats.success *= memory
		stats.credit -= max(0, float64(spent[i])-work)
		if plan.Complete() && plan.Cost.Less(before.Cost) {
			stats.success += 1 - memory
			stats.gained = true
			r.best = placement.Better(r.best, plan)
		}
	}
	if r.best != before {
		r.report.History = append(r.report.History, schedule.Progress{Iteration: r.report.Iterations + 1, Bound: r.report.Bound, Best: r.best.Cost.Money()})
	}
	if r.best.Net != before.Net {
		r.least = bound.Network(r.best.Net)
	}
	return float64(slices.Max(spent[:])), true
}

// choose is a weighted round robin: it shares a round's work out among the methods as credit, and returns the one that has most.
func (r *rounds) choose(w *worker, work float64) int {
	// A method that has long gained nothing keeps this much of its share.
	const leastShare = 0.15
	w.prepare(r.best)
	weights := make([]float64, len(methods))
	total := 0.0
	for m, method := range w.methods {
		if method != nil && !r.stats[m].off && (methods[m].changesNetwork || r.least.Less(r.best.Cost)) {
			weights[m] = method.Suitability(r.best) * (leastShare + r.stats[m].success)
			total += weights[m]
		}
	}
	chosen := network.None
	for m, weight := range weights {
		if weight > 0 {
			r.stats[m].credit += work * weight / total
			if chosen == network.None || r.stats[m].credit > r.stats[chosen].credit {
				chosen = m
			}
		}
	}
	if chosen != network.None {
		r.stats[chosen].credit -= work
	}
	return chosen
}
