// Package ripple estimates what moving one run does to the others of its site.
//
// The idea is affected-operations rescheduling (Abumaizar and Svestka, 1997): only the runs that
// the move touches are placed again, each in the first gap after what it waits for. Unlike there, a
// run never pushes a third order aside, since the negotiation that follows a move does not either.
package ripple

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// Site is all that an estimate needs to know.
type Site struct {
	Files *model.Site
	Runs  []plan.SiteRun // by start
	// Down are the breakdowns of each resource.
	Down map[string][]model.Interval
	Now  time.Time
}

// Impossible is the error for a move that cannot be made. It is a sentence for a planner.
type Impossible string

func (i Impossible) Error() string { return string(i) }

// estimate is a site's runs while they are being moved.
type estimate struct {
	Site
	// spans has where each run is now, by its index in Runs.
	spans     []model.Interval
	resources map[string]*resource
	workflows map[string]*model.Workflow
}

// Move puts the run with an index at a start, and returns it followed by the runs that must make way.
func Move(site Site, moved int, start time.Time) ([]plan.ShiftedRun, error) {
	e := newEstimate(site, start)
	span, err := e.check(moved, start)
	if err != nil {
		return nil, err
	}
	e.spans[moved] = span
	orders := []string{e.Runs[moved].Order}
	crowded := e.crowdedBy(moved)
	for _, other := range crowded {
		if e.isFixed(other) && e.obstacle(other, e.spans[other]) != nil {
			return nil, Impossible(fmt.Sprintf("%s is in the way, and is %s.", e.title(other), e.fixedBy(other)))
		}
		orders = append(orders, e.Runs[other].Order)
	}
	shifted := []int{moved}
	for i, run := range e.Runs {
		if i == moved || !slices.Contains(orders, run.Order) {
			continue
		}
		ready := e.readyAt(i, shifted)
		if !ready.After(run.Start) && (!slices.Contains(crowded, i) || e.obstacle(i, e.spans[i]) == nil) {
			continue
		}
		if e.isFixed(i) {
			return nil, Impossible(fmt.Sprintf("%s would have to move too, but is %s.", e.title(i), e.fixedBy(i)))
		}
		if e.spans[i], err = e.firstGap(i, later(ready, run.Start)); err != nil {
			return nil, err
		}
		shifted = append(shifted, i)
	}
	return e.describe(shifted), nil
}

func newEstimate(site Site, start time.Time) *estimate {
	e := &estimate{Site: site, resources: map[string]*resource{}, workflows: map[string]*model.Workflow{}}
	for _, w := range site.Files.Workflows {
		e.workflows[w.Name] = w
	}
	horizon := model.Interval{From: start, To: start}
	for _, run := range site.Runs {
		e.spans = append(e.spans, model.Interval{From: run.Start, To: run.End})
		horizon.To = later(horizon.To, run.End)
	}
	if first := site.Runs[0].Start; first.Before(start) {
		horizon.From = first
	}
	horizon.From, horizon.To = horizon.From.Add(-lookAhead), horizon.To.Add(lookAhead)
	for _, r := range site.Files.Resources {
		e.resources[r.Name] = &resource{Resource: r, down: site.Down[r.Name], horizon: horizon}
	}
	for i := range site.Runs {
		for _, use := range e.uses(i) {
			use.runs = append(use.runs, heldBy{i, use.units})
		}
	}
	return e
}

// check returns the time that the moved run would take, unless something that stays is in its way.
func (e *estimate) check(moved int, start time.Time) (model.Interval, error) {
	run := e.Runs[moved]
	switch {
	case !run.Started.IsZero() || !run.Finished.IsZero():
		return model.Interval{}, Impossible("The run has begun.")
	case start.Before(e.Now):
		return model.Interval{}, Impossible("That time is in the past.")
	case run.ResourceSite != "":
		return model.Interval{}, Impossible(fmt.Sprintf("The run is on a resource of %s, whose calendar is its own.", run.ResourceSite))
	}
	for i, earlier := range slices.Backward(e.Runs) {
		if earlier.End.After(start) && e.waitsFor(moved, i) {
			return model.Interval{}, Impossible(fmt.Sprintf("%s comes before it, and ends on %s. Move that run first.", e.title(i), e.format(earlier.End)))
		}
	}
	span, closed := e.spanFrom(moved, start)
	if closed != nil {
		return span, Impossible(fmt.Sprintf("%s is %s from %s until %s.", closed.resource, closed.state, e.format(closed.From), e.formatEnd(closed.To)))
	}
	return span, nil
}

// crowdedBy returns the runs that share a resource with the moved one and no longer fit there.
func (e *estimate) crowdedBy(moved int) (crowded []int) {
	for _, use := range e.uses(moved) {
		for _, other := range use.runs {
			if other.run != moved && e.collide(use.resource, moved, e.spans[moved], other.run) {
				crowded = append(crowded, other.run)
			}
		}
	}
	return crowded
}

// readyAt returns when the shifted runs that a run waits for have ended.
func (e *estimate) readyAt(run int, shifted []int) (ready time.Time) {
	for _, before := range shifted {
		if e.waitsFor(run, before) {
			ready = later(ready, e.spans[before].To)
		}
	}
	return ready
}

// waitsFor reports whether the standing plan has a run after another that leads up to it. Of several lots, all count.
func (e *estimate) waitsFor(run, other int) bool {
	after, before := &e.Runs[run], &e.Runs[other]
	w := e.workflows[after.Workflow]
	switch {
	case run == other || after.Order != before.Order || before.End.After(after.Start) || w == nil:
		return false
	case before.Workflow == after.Workflow:
		return slices.ContainsFunc(w.Alternatives(), func(plain *model.Workflow) bool { return leadsTo(plain, before.Operations, after.Operations) })
	}
	return Takes(w, after.Operations, before.Part)
}

// Takes reports whether one of a workflow's operations needs a part.
func Takes(w *model.Workflow, operations []string, part string) bool {
	return slices.ContainsFunc(w.Alternatives(), func(plain *model.Workflow) bool {
		return slices.ContainsFunc(plain.Inputs, func(in model.Input) bool {
			return in.Part == part && (len(in.Operations) == 0 || shareAny(in.Operations, operations))
		})
	})
}

// leadsTo reports whether a place joins one of some operations to one of others.
func leadsTo(w *model.Workflow, from, to []string) bool {
	return slices.ContainsFunc(w.Places, func(p model.Place) bool { return slices.Contains(from, p.From) && slices.Contains(to, p.To) })
}

func shareAny(a, b []string) bool {
	return slices.ContainsFunc(a, func(name string) bool { return slices.Contains(b, name) })
}

func (e *estimate) isFixed(run int) bool { return e.fixedBy(run) != "" }

func (e *estimate) fixedBy(i int) string {
	switch run := e.Runs[i]; {
	case !run.Started.IsZero() || !run.Finished.IsZero() || run.Start.Before(e.Now):
		return "under way"
	case run.Pinned:
		return "pinned"
	case run.Held:
		return "held for a quote"
	case run.Start.Before(e.Now.Add(e.Files.Frozen)):
		return "in the frozen time"
	}
	return ""
}

func (e *estimate) describe(shifted []int) []plan.ShiftedRun {
	runs := make([]plan.ShiftedRun, len(shifted))
	for i, index := range shifted {
		run, span := e.Runs[index], e.spans[index]
		runs[i] = plan.ShiftedRun{ID: run.ID, Order: run.Order, Resource: run.Resource, Operations: run.Operations, Was: run.Start, Start: span.From, End: span.To}
	}
	return runs
}

func (e *estimate) title(run int) string {
	return fmt.Sprintf("“%s” of order %s", strings.Join(e.Runs[run].Operations, ", "), e.Runs[run].Order)
}

func (e *estimate) format(t time.Time) string {
	return t.In(cmp.Or(e.Files.Zone, time.UTC)).Format("Mon 2 Jan 2006, 15:04")
}

func (e *estimate) formatEnd(t time.Time) string {
	if t.After(e.Now.Add(model.MaxHorizon)) {
		return "further notice"
	}
	return e.format(t)
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
