package lots

import (
	"cmp"
	"context"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/agents/internal/negotiate/whatif"
	"github.com/nephrite-agents/nephrite/agents/internal/rules"
	"github.com/nephrite-agents/nephrite/agents/schedule"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// solved is the stage behind a group's offers, as a [whatif.Problem].
type solved struct {
	*stage
	round   *round
	offered []*demand // by the group
}

// Problems implements [whatif.Planner].
func (g *group) Problems(number int) []whatif.Problem {
	r := g.site.rounds[number]
	if r == nil || len(r.demands[g]) == 0 || r.demands[g][0].stage == nil {
		return nil
	}
	return []whatif.Problem{solved{r.demands[g][0].stage, r, r.demands[g]}}
}

// Runs counts the routes and demands too, since each trial reads all of them.
func (s solved) Runs() int {
	runs := len(s.problem.Routes) + len(s.demands)
	for _, job := range s.solution.Jobs {
		runs += len(job.Runs)
	}
	return runs
}

func (s solved) Suppliers() []negotiate.Link {
	used := map[string]bool{}
	for _, source := range s.sellers {
		used[source.seller] = true
	}
	return slices.DeleteFunc(negotiate.SortedLinks(s.round.offers), func(link negotiate.Link) bool { return !used[link.Seller] })
}

// Changes takes first what the critical chains of the demands wait for longest.
func (s solved) Changes() []whatif.Change {
	waits := map[whatif.Change]int{}
	chains := rules.NewExplainer(s.problem, s.solution)
	kinds := map[rules.CauseKind]whatif.Kind{
		rules.Queue: whatif.AddUnit, rules.Closed: whatif.OpenResource, rules.Source: whatif.BuyAtOnce, rules.Receipt: whatif.ReceiveNow, rules.Buffer: whatif.WidenBuffer,
	}
	for _, d := range s.offered {
		if lots := d.deliveries(); len(lots) > 0 && lots[len(lots)-1].At > min(d.Due, d.Latest) {
			cause := chains.Explain(d.index)
			waits[whatif.Change{Kind: kinds[cause.Kind], Index: cause.Index}] += cause.Periods
		}
	}
	changes := slices.Concat(s.resourceChanges(), s.partChanges(), s.bufferChanges())
	slices.SortStableFunc(changes, func(a, b whatif.Change) int {
		return cmp.Compare(waits[whatif.Change{Kind: b.Kind, Index: b.Index}], waits[whatif.Change{Kind: a.Kind, Index: a.Index}])
	})
	return changes
}

// resourceChanges takes the resources that the plan uses, by their load for each unit.
func (s solved) resourceChanges() []whatif.Change {
	load := make([]float64, len(s.problem.Resources))
	for _, job := range s.solution.Jobs {
		for _, run := range job.Runs {
			for _, i := range run.Resources {
				load[i] += float64(run.End-run.Start) / float64(max(s.problem.Resources[i].Units, 1))
			}
		}
	}
	var changes []whatif.Change
	closed := false
	for i, r := range s.problem.Resources {
		if load[i] == 0 {
			continue
		}
		owner := s.site.Shop.Resources[i].Site
		changes = append(changes, whatif.Change{Kind: whatif.AddUnit, Index: i, Name: r.Name, Owner: owner})
		if len(r.Closed) > 0 {
			changes = append(changes, whatif.Change{Kind: whatif.OpenResource, Index: i, Name: r.Name, Owner: owner})
			closed = true
		}
	}
	slices.SortStableFunc(changes, func(a, b whatif.Change) int { return cmp.Compare(load[b.Index], load[a.Index]) })
	if closed {
		changes = slices.Insert(changes, 0, whatif.Change{Kind: whatif.OpenSite, Name: s.site.members[s.offered[0].sellers[0]].Model.Site})
	}
	return changes
}

func (s solved) partChanges() []whatif.Change {
	p := s.problem
	var changes []whatif.Change
	for _, bought := range s.solution.Purchases {
		if source := p.Sources[bought.Source]; s.partnerOf(bought.Source) == nil && source.Earliest > p.Now {
			changes = append(changes, whatif.Change{Kind: whatif.BuyAtOnce, Index: bought.Source, Name: p.Parts[source.Part].Name, Owner: source.Name})
		}
	}
	for i, part := range p.Parts {
		if n := len(part.Stock); n > 0 && part.Stock[n-1].At > p.Now {
			changes = append(changes, whatif.Change{Kind: whatif.ReceiveNow, Index: i, Name: part.Name})
		}
	}
	return changes
}

func (s solved) bufferChanges() []whatif.Change {
	var changes []whatif.Change
	for _, job := range s.solution.Jobs {
		for _, step := range s.problem.Routes[job.Route].Steps {
			for _, buffer := range step.Buffers {
				changes = append(changes, whatif.Change{Kind: whatif.WidenBuffer, Index: job.Route, Name: buffer.Name, Owner: s.problem.Routes[job.Route].Name})
			}
		}
	}
	return changes
}

// Plan keeps the sequence of the stage's plan, or takes that of a quick rule if it is better.
func (s solved) Plan(ctx context.Context, change whatif.Change, sooner map[string]supply.Remedy) whatif.Dates {
	p := copyToRelax(s.problem)
	p.Hint = s.solution
	s.relax(p, change)
	s.hasten(p, sooner)
	return s.dates(ctx, p)
}

// Floor asks for every demand at once, so that no penalty or price holds one back.
func (s solved) Floor(ctx context.Context) whatif.Dates {
	const plenty, urgent = 1 << 20, 1e6
	p := copyToRelax(s.problem)
	for i, r := range p.Resources {
		p.Resources[i] = schedule.Resource{Name: r.Name, Units: plenty}
	}
	for i := range p.Sources {
		p.Sources[i].Earliest = min(p.Sources[i].Earliest, p.Now)
	}
	for i := range p.Parts {
		receiveNow(p, i)
	}
	dropBuffers(p, func(*schedule.Route, schedule.Buffer) bool { return true })
	// With its inputs in stock, a product takes only the time of its own route.
	p.Routes = slices.Clone(p.Routes)
	for i := range p.Routes {
		p.Routes[i].Inputs = nil
	}
	p.Demands = slices.Clone(p.Demands)
	for i, d := range p.Demands {
		p.Demands[i] = schedule.Demand{Order: d.Order, Part: d.Part, Quantity: d.Quantity, Due: p.Now, Latest: p.Now, Late: urgent}
	}
	return s.dates(ctx, p)
}

// dates plans without a search, and never with the site's own solver, whose time has no bound.
func (s solved) dates(ctx context.Context, p *schedule.Problem) whatif.Dates {
	p.Effort = 0
	solution, err := s.site.QuickSolver.Solve(ctx, p)
	if err != nil {
		return nil
	}
	byDemand := make([]supply.Lots, len(p.Demands))
	for _, d := range solution.Deliveries {
		byDemand[d.Demand] = append(byDemand[d.Demand], supply.Lot{At: d.At, Quantity: d.Quantity})
	}
	dates := whatif.Dates{}
	for _, d := range s.offered {
		left := negotiate.Tidy(byDemand[d.index])
		for _, seller := range d.sellersByDate() {
			sale := whatif.Sale{Link: negotiate.Link{Buyer: d.key.buyer, Seller: seller}, Order: d.key.id}
			dates[sale], left = negotiate.Cut(left, d.offered[seller].Quantity())
		}
	}
	return dates
}

// sellersByDate returns the workflows that have offered some of the demand, in the order of their units.
func (d *demand) sellersByDate() []string {
	sellers := slices.DeleteFunc(slices.Clone(d.sellers), func(seller string) bool { return len(d.offered[seller]) == 0 })
	slices.SortStableFunc(sellers, func(a, b string) int { return cmp.Compare(d.offered[a][0].At, d.offered[b][0].At) })
	return sellers
}

// hasten gives each of the partners' lots the date of its last unit in their remedy, if that is sooner.
func (s solved) hasten(p *schedule.Problem, sooner map[string]supply.Remedy) {
	type sale struct{ seller, need string }
	left := map[sale]supply.Lots{}
	for seller, remedy := range sooner {
		left[sale{seller, ""}] = remedy.Lots
		for _, share := range remedy.Orders {
			left[sale{seller, share.Order}] = share.Lots
		}
	}
	for i := range p.Sources {
		source := s.partnerOf(i)
		if source == nil {
			continue
		}
		key := sale{seller: source.seller}
		if source.Demand != schedule.AnyDemand {
			key.need = s.needID(s.demands[source.Demand], source.Part)
		}
		var dates supply.Lots
		dates, left[key] = negotiate.Cut(left[key], int(source.Limit))
		if len(dates) > 0 && !source.started {
			p.Sources[i].Earliest = min(source.Earliest, max(dates[len(dates)-1].At, p.Now))
		}
	}
}
