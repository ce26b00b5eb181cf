package workflow

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// identify gives the new plan's frozen runs and placed purchases the ids that they had, since reports
// and pins go by those. The others get the lowest numbers that are free, in the order of their starts.
func (w *negotiation) identify(work *wire.Work) {
	old := &replacedWork{}
	if at := slices.IndexFunc(w.replaced, func(r *replacedWork) bool { return r.order == work.Order }); at >= 0 {
		old = w.replaced[at]
	}
	log := cmp.Or(old.log, emptyLog)
	if old.log == nil && len(w.old) > 0 {
		log, _ = w.readLog(customerOrder{w.enquiry.Reference, work.Order}) // it may have worked for the order before
	}
	if used := w.usedRunIDs(work.Order, log); len(old.frozen)+len(used) > 0 {
		work.Schedules = renumber(w.grid, work.Schedules, old.frozen, used)
	}
	taken := map[string]bool{}
	for id := range log.Purchases {
		taken[id] = true
	}
	placed := slices.Clone(old.placed)
	for _, p := range placed {
		taken[p.ID] = true
	}
	for i := range work.Purchases {
		p := &work.Purchases[i]
		at := slices.IndexFunc(placed, func(was plan.Purchase) bool {
			return was.Supplier == p.Supplier && was.Part == p.Part && was.Arrives.Equal(w.grid.At(p.Arrives))
		})
		if at >= 0 {
			p.ID, p.Ordered = placed[at].ID, w.grid.PeriodOf(placed[at].Ordered)
			placed = slices.Delete(placed, at, at+1)
			continue
		}
		key := wire.RunKey(w.enquiry.Reference, p.Order, w.site, w.name, p.Supplier, p.Part)
		for number := 1; p.ID == "" || taken[p.ID]; number++ {
			p.ID = key + "-" + strconv.Itoa(number)
		}
		taken[p.ID] = true
	}
}

// usedRunIDs returns the ids of an order's reported and surplus runs, which no other run may get.
func (w *negotiation) usedRunIDs(order string, log *orderLog) map[string]bool {
	used := map[string]bool{}
	for id := range log.Runs {
		used[id] = true
	}
	if len(w.old) == 0 {
		return used
	}
	surplus, _ := w.surplusSince(w.grid.Start) // A damaged record is reported where the runs are listed.
	for _, run := range surplus {
		if run.Order == order {
			used[run.ID] = true
		}
	}
	return used
}

// numberedRun is one start of a schedule.
type numberedRun struct {
	schedule int
	supply.Lot
	number   int // zero until it has one
	reported bool
	scrap    int
}

func renumber(g wire.Grid, schedules []wire.Schedule, frozen []plan.Run, taken map[string]bool) []wire.Schedule {
	type slot struct {
		operations, resource string
		start, periods       int
	}
	var runs []*numberedRun
	slots := map[slot][]*numberedRun{}
	for i, s := range schedules {
		for _, lot := range s.Starts {
			run, at := &numberedRun{schedule: i, Lot: lot}, slot{strings.Join(s.Operations, "\x00"), s.Resource, lot.At, s.Periods}
			runs, slots[at] = append(runs, run), append(slots[at], run)
		}
	}
	for _, was := range frozen {
		taken[was.ID] = true
		_, number := wire.SplitRunID(was.ID)
		start := g.PeriodOf(was.Start)
		candidates := slots[slot{strings.Join(was.Operations, "\x00"), was.Resource, start, g.PeriodOf(was.End) - start}]
		at := slices.IndexFunc(candidates, func(run *numberedRun) bool { return run.Quantity == was.Quantity })
		if at < 0 {
			at = slices.IndexFunc(candidates, func(run *numberedRun) bool { return run.Quantity > 0 })
		}
		if at >= 0 {
			kept := numberedRun{candidates[at].schedule, supply.Lot{At: start, Quantity: min(was.Quantity, candidates[at].Quantity)}, number, was.Reported, was.Scrap}
			candidates[at].Quantity -= kept.Quantity
			runs = append(runs, &kept)
		}
	}
	runs = slices.DeleteFunc(runs, func(run *numberedRun) bool { return run.Quantity == 0 })
	slices.SortStableFunc(runs, func(a, b *numberedRun) int { return cmp.Or(a.At-b.At, a.number-b.number) })

	type kind struct {
		schedule, scrap int
		reported        bool
	}
	var renumbered []wire.Schedule
	index, last := map[kind]int{}, map[string]int{}
	for _, run := range runs {
		s := schedules[run.schedule]
		for run.number == 0 {
			if last[s.Key]++; !taken[s.Key+"-"+strconv.Itoa(last[s.Key])] {
				run.number = last[s.Key]
			}
		}
		k := kind{run.schedule, run.scrap, run.reported}
		at, known := index[k]
		if !known {
			at = len(renumbered)
			index[k] = at
			s.Starts, s.Numbers, s.Reported, s.Scrap = nil, nil, run.reported, run.scrap
			renumbered = append(renumbered, s)
		}
		renumbered[at].Starts = append(renumbered[at].Starts, run.Lot)
		renumbered[at].Numbers = append(renumbered[at].Numbers, run.number)
	}
	return renumbered
}
