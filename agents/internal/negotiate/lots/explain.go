package lots

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate/whatif"
	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/schedule"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// aloneBudget bounds the work of planning late orders alone: their number times the size of the catalog.
const aloneBudget = 5000

// explainer says why a stage's demands are late or left out.
type explainer struct {
	*stage
	chains *rules.Explainer // made for the first late demand
	budget int
}

type explanation struct {
	cause *supply.Cause
	alone supply.Lots
}

func (st *stage) newExplainer() *explainer { return &explainer{stage: st, budget: aloneBudget} }

func (e *explainer) explain(ctx context.Context, d *demand) (explanation, error) {
	lots := d.deliveries()
	if len(lots) == 0 {
		text := e.site.whyNot(d.Part, e.site.members[d.sellers[0]], map[int]bool{})
		text = cmp.Or(text, fmt.Sprintf("workflow %s finds no time to make %s", e.workflowOf(d), e.problem.Parts[d.Part].Name))
		return explanation{cause: &supply.Cause{Kind: supply.CauseSupplier, Subject: e.workflowOf(d), Text: text}}, nil
	}
	if lots[len(lots)-1].At <= min(d.Due, d.Latest) {
		return explanation{}, nil
	}
	if e.chains == nil {
		e.chains = rules.NewExplainer(e.problem, e.solution)
	}
	found := explanation{cause: e.words(d, e.chains.Explain(d.index))}
	if d.key.kind != customerOrder {
		return found, nil
	}
	var err error
	found.alone, err = e.alone(ctx, d)
	return found, err
}

// alone returns when an order could be delivered without the others, or as planned once the budget is spent.
func (e *explainer) alone(ctx context.Context, d *demand) (supply.Lots, error) {
	e.budget -= len(e.problem.Routes) + len(e.problem.Resources) + len(e.problem.Sources)
	if e.budget < 0 || len(e.demands) == 1 && d.Early == 0 || len(e.problem.Frozen)+len(e.problem.Placed) > 0 {
		return d.deliveries(), nil
	}
	p := *e.problem
	p.Demands = []schedule.Demand{{Order: d.Order, Part: d.Part, Quantity: d.Quantity, Due: p.Now, Latest: p.Now, Late: 1, Complete: d.Complete}}
	p.Sources = nil
	for _, source := range e.problem.Sources {
		source.Demand = schedule.AnyDemand
		p.Sources = append(p.Sources, source)
	}
	solution, err := e.site.solve(ctx, &p, quickEffort)
	if err != nil || len(solution.Deliveries) == 0 {
		return d.deliveries(), err
	}
	var lots supply.Lots
	for _, delivery := range solution.Deliveries {
		lots = append(lots, supply.Lot{At: delivery.At, Quantity: delivery.Quantity})
	}
	return negotiate.Tidy(lots), nil
}

func (e *explainer) workflowOf(d *demand) string {
	seller := d.sellers[max(0, slices.IndexFunc(d.sellers, func(seller string) bool { return len(d.offered[seller]) > 0 }))]
	return e.site.members[seller].Model.Name
}

// words puts the longest wait of a critical chain in a planner's words, as far as the site lets its buyers know it.
func (e *explainer) words(d *demand, cause rules.Cause) *supply.Cause {
	s := e.site
	workflow, product := e.workflowOf(d), e.problem.Parts[d.Part].Name
	say := func(kind, subject, format string, args ...any) *supply.Cause {
		return &supply.Cause{Kind: kind, Subject: subject, Text: fmt.Sprintf(format, args...)}
	}
	switch {
	case cause.Kind == rules.Source && e.partnerOf(cause.Index) != nil:
		source := e.partnerOf(cause.Index)
		return new(whatif.Waiting(workflow, e.problem.Parts[source.Part].Name, source.seller, source.cause))
	case cause.Kind == rules.LeadTime:
		return new(whatif.LeadTime(workflow, product, time.Duration(cause.Periods)*s.grid.Period))
	case s.members[d.sellers[0]].Private:
		return say(supply.CauseSupplier, workflow, "workflow %s cannot make %s sooner", workflow, product)
	case cause.Kind == rules.Source:
		return say(supply.CauseSupplier, cause.Name, "workflow %s waits for %s from %s", workflow, s.catalog.suppliers[cause.Index].Part, cause.Name)
	case cause.Kind == rules.Receipt:
		return say(supply.CausePart, cause.Name, "workflow %s waits for a receipt of %s", workflow, cause.Name)
	case cause.Kind == rules.Buffer:
		return say(supply.CauseBuffer, cause.Name, "buffer %s of workflow %s has too little room", cause.Name, e.problem.Routes[cause.Index].Name)
	case cause.Kind == rules.Closed:
		return say(supply.CauseClosed, cause.Name, "resource %s of %s is closed when workflow %s needs it", cause.Name, s.Shop.Resources[cause.Index].Site, workflow)
	case cause.Kind == rules.Queue:
		return say(supply.CauseResource, cause.Name, "resource %s of %s is busy with other work when workflow %s needs it", cause.Name, s.Shop.Resources[cause.Index].Site, workflow)
	}
	return say(supply.CauseSupplier, workflow, "workflow %s cannot make %s sooner", workflow, product)
}

// whyNot says why no more of a part can be had than is in stock, or is empty if it can be.
func (s *Site) whyNot(index int, buyer *member, visited map[int]bool) string {
	c := s.catalog
	p := c.parts[index]
	if p.supplied || len(s.market.terms[index]) > 0 || visited[index] {
		return ""
	}
	visited[index] = true
	reason := s.market.refusals[index]
	for _, r := range p.routes {
		obstacle := s.impossibleStep(r)
		for _, in := range c.routes[r].Inputs {
			obstacle = cmp.Or(obstacle, s.whyNot(in.Part, c.origins[r].member, visited))
		}
		if obstacle == "" {
			return ""
		}
		reason = cmp.Or(reason, obstacle)
	}
	for _, maker := range p.makers {
		reason = cmp.Or(reason, maker.refusal)
	}
	switch {
	case reason != "":
		return reason
	case len(p.stock) > 0 || len(p.makers) > 0:
		return fmt.Sprintf("there is too little %s in stock for workflow %s, and nobody makes or supplies it", p.name, buyer.Model.Name)
	}
	return buyer.WhyMissing(p.name)
}

// impossibleStep names a step of the route that cannot be run at all: its resource is down, or no open time is long enough.
func (s *Site) impossibleStep(route int) string {
	from := s.catalog.origins[route]
	for _, activity := range from.activities {
		reason := cmp.Or(s.Shop.Stopped(from.Model, activity), s.Shop.Overlong(from.Model, activity))
		if reason != "" && from.Private {
			return fmt.Sprintf("workflow %s cannot make %s", from.Model.Name, from.Model.Product)
		} else if reason != "" {
			return reason
		}
	}
	return ""
}
