package workflow

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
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
