package optimizer

import (
	"context"
	"slices"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// rank is a site's workflows at one distance from the customer, which are planned together.
type rank struct {
	workflows []enrolled
	shared    []acl.AID       // the resources on which other sites plan too
	awaited   map[string]bool // the workflows whose next step has not come
	group     negotiate.Group
}

// ranksOf divides workflows that are sorted by rank.
func ranksOf(workflows []enrolled) []*rank {
	var ranks []*rank
	for i, w := range workflows {
		if i == 0 || w.Rank != workflows[i-1].Rank {
			ranks = append(ranks, &rank{awaited: map[string]bool{}})
		}
		r := ranks[len(ranks)-1]
		r.workflows = append(r.workflows, w)
		for _, resource := range w.Resources {
			if resource.Shared && !slices.ContainsFunc(r.shared, resource.Agent.Is) {
				r.shared = append(r.shared, resource.Agent)
			}
		}
	}
	return ranks
}

// solve plans one phase, and returns each workflow's part of the result.
func (r *rank) solve(ctx context.Context, site string, phase wire.Phase, requests []*request) (map[string]*wire.Result, error) {
	round := requests[0].Round
	calls := map[negotiate.Link]supply.Call{}
	offers := map[negotiate.Link]supply.Offer{}
	awards := map[negotiate.Link]supply.Award{}
	confirmations := map[negotiate.Link]supply.Confirmation{}
	for _, request := range requests {
		if request.Phase != phase || request.Round != round {
			return nil, errOutOfStep
		}
		collect(asSeller, calls, request.workflow, request.Calls)
		collect(asBuyer, offers, request.workflow, request.Offers)
		collect(asSeller, awards, request.workflow, request.Awards)
		collect(asBuyer, confirmations, request.workflow, request.Confirmations)
	}
	var answers answers
	var err error
	switch phase {
	case wire.Calling:
		answers.calls, err = r.group.Down(ctx, round, calls)
	case wire.Offering:
		answers.offers, err = r.group.Up(ctx, round, offers)
	case wire.Awarding:
		answers.outcome, err = r.group.Award(ctx, round, awards)
	default:
		answers.confirmations = r.group.Confirm(confirmations)
	}
	if err != nil {
		return nil, err
	}
	return r.divide(answers, site, requests), nil
}

// answers are what a group returns in one phase.
type answers struct {
	calls         map[negotiate.Link]supply.Call
	offers        map[negotiate.Link]supply.Offer
	outcome       negotiate.Outcome
	confirmations map[negotiate.Link]supply.Confirmation
}

func (r *rank) divide(all answers, site string, requests []*request) map[string]*wire.Result {
	calls := divide(asBuyer, all.calls)
	offers := divide(asSeller, all.offers)
	awards := divide(asBuyer, all.outcome.Awards)
	confirmations := divide(asSeller, all.confirmations)
	results := map[string]*wire.Result{}
	models := map[string]*model.Workflow{}
	for _, w := range r.workflows {
		models[w.name] = w.Model
		results[w.name] = &wire.Result{Messages: wire.Messages{
			Calls: calls[w.name], Offers: offers[w.name], Awards: awards[w.name], Confirmations: confirmations[w.name],
		}}
	}
	first := results[requests[0].workflow]
	for _, work := range all.outcome.Work {
		owner := wire.Schedule{Order: work.Order, Workflow: models[work.Workflow].Name, Site: site, Part: models[work.Workflow].Product}
		own := workOf(requests[0].Grid, r.workflows[0].Reference, owner, work)
		results[work.Workflow].Work = append(results[work.Workflow].Work, own)
		first.Orders = append(first.Orders, work.Order)
	}
	slices.Sort(first.Orders)
	first.Orders = slices.Compact(first.Orders)
	for _, report := range all.outcome.Reports {
		report.Site = site
		finite := wire.SearchOf(report).Report()
		finite.Network = report.Network
		first.Reports = append(first.Reports, finite)
	}
	return results
}

// workOf puts a workflow's work for one order on the grid.
func workOf(g wire.Grid, reference string, owner wire.Schedule, work negotiate.Work) wire.Work {
	own := wire.Work{Order: work.Order, Schedules: wire.Compact(g, reference, owner, work.Runs, work.JobSizes), Waiting: work.Waiting}
	for _, hire := range work.Hires {
		own.Hires = append(own.Hires, wire.Hire(hire))
	}
	for _, m := range work.Movements {
		own.Movements = append(own.Movements, wire.Movement{Order: work.Order, Part: m.Part, At: g.PeriodOf(m.At), Quantity: m.Quantity})
	}
	for _, p := range work.Purchases {
		own.Purchases = append(own.Purchases, wire.PurchaseOf(g, p))
	}
	return own
}
