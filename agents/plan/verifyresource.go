package plan

import (
	"cmp"
	"maps"
	"slices"
	"sort"

	"github.com/nephrite-agents/nephrite/agents/model"
)

// holding is a run as one of its resources sees it.
type holding struct {
	periodSpan
	units  int64
	family string
}

// closedPeriods returns the periods that a resource's closed times touch, by start.
func (v *verifier) closedPeriods(r *model.Resource) []periodSpan {
	closed, known := v.calendars[r]
	if !known {
		for _, in := range r.Calendar.Closed(v.time(-1), v.time(v.horizon+1)) {
			closed = append(closed, periodSpan{v.floor(in.From), v.floor(in.To.Add(v.period - 1))})
		}
		v.calendars[r] = closed
	}
	return closed
}

// openPeriods counts the periods of a span in which all the resources are open.
func (v *verifier) openPeriods(holds []hold, within periodSpan) int64 {
	var closed []periodSpan
	for _, held := range holds {
		all := v.closedPeriods(held.resource)
		first := sort.Search(len(all), func(i int) bool { return all[i].end > within.start })
		for i := first; i < len(all) && all[i].start < within.end; i++ {
			closed = append(closed, all[i])
		}
	}
	slices.SortFunc(closed, func(a, b periodSpan) int { return cmp.Compare(a.start, b.start) })
	var open int64
	from := within.start
	for _, c := range closed {
		open += max(0, c.start-from)
		from = max(from, c.end)
	}
	return open + max(0, within.end-from)
}

func (v *verifier) checkResources() {
	for _, r := range slices.SortedFunc(maps.Keys(v.work), func(a, b *model.Resource) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Site, b.Site))
	}) {
		var load []lot
		for _, h := range v.work[r] {
			load = append(load, lot{h.start, h.units}, lot{h.end, -h.units})
		}
		if _, peak := extremes(load); peak.units > int64(r.Units) {
			v.failf("%s works on %d units at %s, but takes only %d", r.Name, peak.units, v.at(peak.t), r.Units)
		} else if len(r.Changeovers) > 0 {
			v.checkChangeovers(r)
		}
	}
}

func (v *verifier) checkChangeovers(r *model.Resource) {
	runs := slices.DeleteFunc(v.work[r], func(h holding) bool { return h.start == h.end })
	slices.SortFunc(runs, func(a, b holding) int { return cmp.Compare(a.start, b.start) })
	for i := 1; i < len(runs); i++ {
		before := runs[i-1]
		after := runs[i]
		needed := r.ChangeoverTime(before.family, after.family)
		if v.openPeriods([]hold{{resource: r}}, periodSpan{before.end, after.start}) < v.periods(needed) {
			v.failf("%s has less than %s to change over from %s to %s before %s", r.Name, span(needed), before.family, after.family, v.at(after.start))
		}
	}
}
