package plan

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
)

// periodSpan includes the period start and excludes end.
type periodSpan struct{ start, end int64 }

// run is a Run that its workflow can have, in periods.
type run struct {
	periodSpan
	operations []string
	units      int64
	cost       float64 // per unit
	family     string
	holds      []hold
}

type hold struct {
	resource *model.Resource
	units    int64
}

type activityKey struct {
	workflow *model.Workflow
	resource *model.Resource
}

// activityMode is how a resource's activity, or nobody, can run some of a workflow's operations on one unit.
type activityMode struct {
	operations []string
	periods    int64
	pauses     bool
	cost       float64
}

func (v *verifier) onGrid(t time.Time) bool {
	since := t.Sub(v.start)
	return since >= 0 && since <= longestPlan && since%v.period == 0
}

// match finds the mode or the activity that a run is of, or says why there is none.
func (v *verifier) match(w *model.Workflow, r Run) (run, string) {
	const mostUnits = 1 << 40
	switch {
	case w == nil:
		return run{}, "no site has this workflow"
	case r.Quantity < 1 || r.Quantity > mostUnits:
		return run{}, fmt.Sprintf("the quantity is %d", r.Quantity)
	case r.Start.Before(v.start):
		return run{}, "the run begins before the start, " + v.at(0)
	case r.Start.Sub(v.start) > longestPlan || r.End.Sub(v.start) > longestPlan:
		return run{}, "the run lies beyond any horizon"
	case !v.onGrid(r.Start):
		return run{}, fmt.Sprintf("the run begins off the grid of %s from %s", span(v.period), v.at(0))
	}
	matched := run{periodSpan: periodSpan{v.floor(r.Start), v.floor(r.End)}, operations: r.Operations, units: int64(r.Quantity), family: w.Product}
	uses := r.Uses
	if len(uses) == 0 && r.Resource != "" {
		uses = []Use{{r.Resource, 1}}
	}
	for _, use := range uses {
		resource := v.resourceOf(use.Resource, cmp.Or(r.ResourceSite, w.Site))
		if resource == nil {
			return run{}, "no site has the resource " + use.Resource
		}
		if resource.Site != w.Site && (!resource.Open || len(r.Uses) > 0) {
			return run{}, use.Resource + " is not open to other sites"
		}
		matched.holds = append(matched.holds, hold{resource, int64(use.Units)})
	}
	modes := modesOf(w, r.Operations)
	lotRun, cause := v.matchMode(modes, r, matched)
	if cause == "" || len(r.Uses) > 0 {
		return lotRun, cause
	}
	unitRun, unitCause := v.matchActivity(w, r, matched)
	if unitCause != "" && len(modes) > 0 {
		return run{}, cause
	}
	return unitRun, unitCause
}

// modesOf returns a run's modes, the cheapest first.
func modesOf(w *model.Workflow, operations []string) []model.Mode {
	for _, branch := range w.Alternatives() {
		if len(operations) == 1 && len(branch.ModesOf(operations[0])) > 0 {
			modes := branch.ModesOf(operations[0])
			slices.SortStableFunc(modes, func(a, b model.Mode) int { return cmp.Compare(a.Cost, b.Cost) })
			return modes
		}
	}
	return nil
}

func (v *verifier) matchMode(modes []model.Mode, r Run, matched run) (run, string) {
	cause := "no row of the routings has these resources"
	for _, mode := range modes {
		if !meetsNeeds(mode.Needs, matched.holds) {
			continue
		}
		if mode.Batch > 0 && r.Quantity > mode.Batch {
			cause = fmt.Sprintf("the run has %d units, but a batch takes only %d", r.Quantity, mode.Batch)
			continue
		}
		work := v.periods(mode.Setup + mode.PerUnit*time.Duration(r.Quantity))
		cause = v.workFault(r, matched, work, !mode.NoPause)
		if cause == "" {
			matched.cost = mode.Cost
			matched.family = mode.Family
			return matched, ""
		}
	}
	return run{}, cause
}

// meetsNeeds reports whether the holds can be paired with the needs, in any order.
func meetsNeeds(needs []model.Need, holds []hold) bool {
	if len(needs) == 0 || len(needs) != len(holds) {
		return len(needs) == len(holds)
	}
	for i, held := range holds {
		if held.units == int64(needs[0].Units) && held.resource.Meets(needs[0]) && meetsNeeds(needs[1:], slices.Delete(slices.Clone(holds), i, i+1)) {
			return true
		}
	}
	return false
}

// workFault says what is wrong with the length of a run of so much work.
func (v *verifier) workFault(r Run, matched run, work int64, pauses bool) string {
	length := time.Duration(work) * v.period
	if r.End.Sub(r.Start) == length && (work == 0 || len(matched.holds) == 0) {
		return ""
	}
	if r.End.Sub(r.Start) != length && (!pauses || !v.onGrid(r.End) || r.End.Before(r.Start)) {
		return fmt.Sprintf("the run lasts %s, but the activity takes %s", span(r.End.Sub(r.Start)), span(length))
	}
	for _, held := range matched.holds {
		open := func(start, end int64) bool { return v.openPeriods([]hold{held}, periodSpan{start, end}) == end-start }
		if !open(matched.start, matched.start+1) || !open(matched.end-1, matched.end) || !pauses && !open(matched.start, matched.end) {
			return fmt.Sprintf("%s is closed during its run from %s to %s", held.resource.Name, v.at(matched.start), v.at(matched.end))
		}
	}
	if open := v.openPeriods(matched.holds, matched.periodSpan); open != work {
		return fmt.Sprintf("the run works for %s, but takes %s", span(time.Duration(open)*v.period), span(length))
	}
	return ""
}

// matchActivity takes the run for one in which each unit holds a unit of its resource.
func (v *verifier) matchActivity(w *model.Workflow, r Run, matched run) (run, string) {
	var resource *model.Resource
	cause := "the run has no resource, but is not one unattended operation"
	if len(matched.holds) > 0 {
		resource = matched.holds[0].resource
		matched.holds = []hold{{resource, matched.units}}
		cause = r.Resource + " has no such activity for this workflow"
	}
	for _, way := range v.activityModesOf(w, resource) {
		if !slices.Equal(way.operations, r.Operations) {
			continue
		}
		cause = v.workFault(r, matched, way.periods, way.pauses)
		if cause == "" {
			matched.cost = way.cost
			return matched, ""
		}
	}
	return run{}, cause
}

// activityModesOf returns the ways with the cheapest first.
func (v *verifier) activityModesOf(w *model.Workflow, r *model.Resource) []activityMode {
	ways, known := v.activityModes[activityKey{w, r}]
	if known {
		return ways
	}
	for _, branch := range w.Alternatives() {
		for _, op := range branch.Operations {
			if op.Unattended && r == nil {
				ways = append(ways, activityMode{operations: []string{op.Name}, periods: v.periods(op.Duration)})
			}
		}
		for i := 0; r != nil && i < len(r.Activities); i++ {
			a := r.Activities[i]
			for _, chain := range a.Chains(branch) {
				ways = append(ways, activityMode{chain, v.periods(a.Duration), a.Pauses, a.Cost})
			}
		}
	}
	slices.SortStableFunc(ways, func(a, b activityMode) int { return cmp.Compare(a.cost, b.cost) })
	v.activityModes[activityKey{w, r}] = ways
	return ways
}
