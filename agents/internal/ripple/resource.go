package ripple

import (
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// lookAhead is how far past the last run a gap is looked for.
const lookAhead = 180 * 24 * time.Hour

// resource is one of the site's, with the runs that hold it.
type resource struct {
	*model.Resource
	down    []model.Interval
	horizon model.Interval
	closed  []model.Interval // worked out when first needed
	runs    []heldBy
}

type heldBy struct{ run, units int }

type use struct {
	*resource
	units int
}

// pause is a time in which a resource does not work.
type pause struct {
	model.Interval
	resource, state string
}

// nextPause returns the first pause that ends after a time, if any.
func (r *resource) nextPause(t time.Time) *pause {
	if r.closed == nil {
		r.closed = append([]model.Interval{}, r.Calendar.Closed(r.horizon.From, r.horizon.To)...)
	}
	var first *pause
	if i := sort.Search(len(r.closed), func(i int) bool { return r.closed[i].To.After(t) }); i < len(r.closed) {
		first = &pause{r.closed[i], r.Name, "closed"}
	}
	for _, down := range r.down {
		if down.To.After(t) && (first == nil || down.From.Before(first.From)) {
			first = &pause{down, r.Name, "down"}
		}
	}
	return first
}

func (e *estimate) uses(i int) (uses []use) {
	run := &e.Runs[i]
	held := run.Uses
	if len(held) == 0 {
		held = []plan.Use{{Resource: run.Resource, Units: run.Quantity}}
	}
	for _, u := range held {
		if r := e.resources[u.Resource]; r != nil && (run.ResourceSite == "" || run.ResourceSite == e.Files.Name) {
			uses = append(uses, use{r, u.Units})
		}
	}
	return uses
}

// spanFrom returns the time that a run takes from a start, or the pause that forbids that start.
func (e *estimate) spanFrom(i int, start time.Time) (model.Interval, *pause) {
	run, uses := &e.Runs[i], e.uses(i)
	work := run.End.Sub(run.Start)
	if run.WorkSeconds > 0 {
		work = time.Duration(run.WorkSeconds * float64(time.Second))
	}
	for at := start; ; {
		var first *pause
		for _, u := range uses {
			if p := u.nextPause(at); p != nil && (first == nil || p.From.Before(first.From)) {
				first = p
			}
		}
		switch {
		case first == nil || !first.From.Before(at.Add(work)):
			return model.Interval{From: start, To: at.Add(work)}, nil
		case run.WorkSeconds == 0, !first.From.After(start), first.state == "down":
			return model.Interval{}, first
		}
		work -= max(first.From.Sub(at), 0)
		at = first.To
	}
}

// collide reports whether a run at some time overlaps another, or leaves no time to change over.
func (e *estimate) collide(r *resource, run int, span model.Interval, other int) bool {
	const longestChangeover = 7 * 24 * time.Hour
	theirs := e.spans[other]
	if span.From.Sub(theirs.To) > longestChangeover || theirs.From.Sub(span.To) > longestChangeover {
		return false
	}
	own, their := e.Runs[run].Family, e.Runs[other].Family
	return span.From.Before(theirs.To.Add(r.ChangeoverTime(their, own))) && theirs.From.Before(span.To.Add(r.ChangeoverTime(own, their)))
}

// obstacle returns when to try again if a run does not fit among the others at some time, or nil.
func (e *estimate) obstacle(run int, span model.Interval) *time.Time {
	for _, u := range e.uses(run) {
		others := slices.DeleteFunc(slices.Clone(u.runs), func(h heldBy) bool { return h.run == run || !e.collide(u.resource, run, span, h.run) })
		if e.peak(others)+u.units <= u.Units || len(others) == 0 {
			continue
		}
		first := slices.MinFunc(others, func(a, b heldBy) int { return e.spans[a.run].To.Compare(e.spans[b.run].To) })
		free := e.spans[first.run].To.Add(u.ChangeoverTime(e.Runs[first.run].Family, e.Runs[run].Family))
		return &free
	}
	return nil
}

// peak returns the most units that runs hold at once. That is at the start of one of them.
func (e *estimate) peak(runs []heldBy) (peak int) {
	for _, first := range runs {
		units, at := 0, e.spans[first.run].From
		for _, h := range runs {
			if span := e.spans[h.run]; !span.From.After(at) && span.To.After(at) {
				units += h.units
			}
		}
		peak = max(peak, units)
	}
	return peak
}

// firstGap returns the first time from a start in which a run fits.
func (e *estimate) firstGap(run int, start time.Time) (model.Interval, error) {
	for limit := start.Add(lookAhead); start.Before(limit); {
		span, closed := e.spanFrom(run, start)
		if closed != nil {
			start = closed.To
		} else if free := e.obstacle(run, span); free != nil {
			start = *free
		} else {
			return span, nil
		}
	}
	return model.Interval{}, Impossible(fmt.Sprintf("%s would have to move too, and finds no free time.", e.title(run)))
}
