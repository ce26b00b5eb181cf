package workflow

import (
	"context"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/platform"
)

// surplusOf returns the begun runs of an ended contract's work that no other contract has taken over.
// After a cancellation, only those count as begun that were reported.
func (a *Agent) surplusOf(w work) (surplus []ledger.SurplusRun) {
	begunUntil := a.replacing[w.key()].begunUntil
	if begunUntil.IsZero() && w.log == emptyLog {
		return nil
	}
	kept := map[string]plan.Run{}
	for _, other := range a.workFor(w.customerOrder()) {
		for _, run := range other.runs() {
			kept[run.ID] = run
		}
	}
	for _, planned := range w.runs() {
		run := w.siteRun(w.actual(planned))
		begun := run.Reported || run.Start.Before(begunUntil) && !planned.Reported
		takenOver := kept[run.ID].Reported || kept[run.ID].Start.Equal(planned.Start)
		if begun && !takenOver {
			run.Surplus = true
			surplus = append(surplus, ledger.SurplusRun{SiteRun: run, Holds: resourcesOf(run.Run, w.deal.Suppliers)})
		}
	}
	return surplus
}

// resourcesOf returns those of a contract's suppliers that a run holds.
func resourcesOf(run plan.Run, suppliers []acl.AID) []acl.AID {
	site := run.Site
	if run.ResourceSite != "" {
		site = run.ResourceSite
	}
	return slices.DeleteFunc(slices.Clone(suppliers), func(id acl.AID) bool {
		isAgentOf := func(use plan.Use) bool { return id.Local() == wire.AgentName(use.Resource, site) }
		return !isAgentOf(plan.Use{Resource: run.Resource}) && !slices.ContainsFunc(run.Uses, isAgentOf)
	})
}

// surplusSince returns the workflow's surplus runs that were planned to end at a time or later.
func (a *Agent) surplusSince(from time.Time) ([]ledger.SurplusRun, error) {
	runs, err := ledger.SurplusOf(a.agent.Container(), a.site).Since(from)
	return slices.DeleteFunc(runs, func(run ledger.SurplusRun) bool { return run.Workflow != a.name }), err
}

// findSurplus returns the surplus runs of these ids.
func (a *Agent) findSurplus(ids []string) (map[string]ledger.SurplusRun, error) {
	if len(ids) == 0 {
		return nil, nil //nolint:nilnil // a nil map is an empty one
	}
	runs, err := a.surplusSince(time.Time{})
	found := map[string]ledger.SurplusRun{}
	for _, run := range runs {
		if slices.Contains(ids, run.ID) {
			found[run.ID] = run
		}
	}
	return found, err
}

// saveSurplus stores runs, and has their resources told.
func (a *Agent) saveSurplus(runs []ledger.SurplusRun) error {
	a.untold = append(a.untold, runs...)
	return ledger.SurplusOf(a.agent.Container(), a.site).Put(runs)
}

// tellSurplus tells resources of the surplus runs that still hold them, until they have answered or the run is over.
func (a *Agent) tellSurplus(ctx context.Context, agent *platform.Agent) error {
	var pending []ledger.SurplusRun
	return repeatUntilHeard(ctx, agent, func() bool { return len(a.untold) > 0 }, func() bool {
		for _, news := range a.untold {
			pending = slices.DeleteFunc(pending, func(old ledger.SurplusRun) bool { return old.ID == news.ID })
			pending = append(pending, news)
		}
		a.untold = nil
		for i, run := range pending {
			text, _ := wire.Marshal("surplus", wire.SurplusOf(run.Order, run.Actual().Run)) // strings and numbers cannot fail
			pending[i].Holds = slices.DeleteFunc(slices.Clone(run.Holds), func(resource acl.AID) bool {
				return !run.End.After(time.Now()) || tell(ctx, agent, resource, wire.SurplusProtocol, string(text))
			})
		}
		pending = slices.DeleteFunc(pending, func(run ledger.SurplusRun) bool { return len(run.Holds) == 0 })
		return len(pending) == 0
	})
}
