package rules

import (
	"cmp"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// CauseKind is a kind of thing that a demand can wait for.
type CauseKind int

// The kinds of [Cause], each with what its Index refers to.
const (
	LeadTime CauseKind = iota // the work and shipping themselves; the route that takes longest, or -1
	Queue                     // other work on a resource; the resource
	Closed                    // closed hours; the resource
	Source                    // a purchase; its source
	Receipt                   // stock that is yet to come; the part
	Buffer                    // room in a buffer; the route, with Cause.Name
	LeftOut                   // the demand is not delivered; a part that nothing supplies, or -1
)

// Cause is what a demand waits for longest.
type Cause struct {
	Kind    CauseKind
	Index   int
	Name    string // of the route, resource, source, part or buffer
	Periods int
}

// Explain returns the cause of one demand's last delivery. For several demands, an [Explainer] is quicker.
func Explain(p *schedule.Problem, s *schedule.Solution, demand int) Cause {
	return NewExplainer(p, s).Explain(demand)
}

// Explainer follows the critical chains of a feasible solution: from a delivery
// back through the runs and parts that came last, adding up the waits on the way.
type Explainer struct {
	*graph
	shop   *Shop
	awaits []arrival // by run, the last thing that it needs
	last   []arrival // by demand
}

// arrival is the moment at which a run or a delivery has one of the things that it needs.
type arrival struct {
	at    int
	run   int   // that brings it, or none
	cause Cause // if no run does
}

// NewExplainer prepares to explain a solution that passes [Check].
func NewExplainer(p *schedule.Problem, s *schedule.Solution) *Explainer {
	facts, err := findFacts(p, s)
	if err != nil {
		facts = noFacts(s)
	}
	e := &Explainer{graph: newGraph(p, s, facts), shop: NewShop(p)}
	e.awaits = slices.Repeat([]arrival{{at: p.Now, run: none, cause: Cause{Index: none}}}, len(e.runs))
	e.last = slices.Repeat([]arrival{{at: -schedule.Never, run: none, cause: Cause{Kind: LeftOut}}}, len(p.Demands))
	e.eachPrecedence(func(before, after int) { e.awaits[after].keepLater(arrival{at: e.run(before).End, run: before}) })
	for part := range p.Parts {
		e.takeOwn(part, func(supply *flow) { e.last[supply.demand].keepLater(e.arrivalOf(part, supply)) })
		e.eachPeg(part, func(supply, taking *flow) {
			if taking.runs == nil {
				e.last[taking.demand].keepLater(e.arrivalOf(part, supply))
			}
			for _, n := range taking.runs {
				e.awaits[n].keepLater(e.arrivalOf(part, supply))
			}
		})
	}
	for n := range e.runs {
		if run := e.run(n); !e.frozen(n) {
			for _, hold := range e.shop.Holds(e.mode(n), run.Resources) {
				e.shop.Loads[hold.Resource].Add(hold.During(run.Start, run.End))
			}
		}
	}
	return e
}

func (a *arrival) keepLater(other arrival) {
	if other.at > a.at {
		*a = other
	}
}

func (e *Explainer) arrivalOf(part int, supply *flow) arrival {
	switch {
	case supply.runs != nil:
		last := slices.MaxFunc(supply.runs, func(m, n int) int { return cmp.Compare(e.run(m).End, e.run(n).End) })
		return arrival{at: supply.at, run: last}
	case supply.purchase != none:
		i := e.s.Purchases[supply.purchase].Source
		at := supply.at
		if !e.facts.purchases[supply.purchase] {
			at = e.p.Sources[i].Earliest
		}
		return arrival{at: at, run: none, cause: Cause{Kind: Source, Index: i, Name: e.p.Sources[i].Name}}
	}
	return arrival{at: supply.at, run: none, cause: Cause{Kind: Receipt, Index: part, Name: e.p.Parts[part].Name}}
}

// Explain returns the longest wait before a demand's last delivery. It returns
// the lead time if there is no wait, or if that is longer and alone makes the demand late.
func (e *Explainer) Explain(demand int) Cause {
	at := e.last[demand]
	if at.cause.Kind == LeftOut {
		return e.missing(demand)
	}
	var waits, work tally
	for at.run != none {
		n := at.run
		run := e.run(n)
		open := e.shop.Calendar(run.Resources).Open(run.Start, run.End)
		route := e.s.Jobs[e.runs[n].job].Route
		work.add(Cause{Kind: LeadTime, Index: route, Name: e.p.Routes[route].Name}, at.at-run.End+open)
		if e.frozen(n) {
			at = arrival{at: e.p.Now, run: none}
			break
		}
		at = e.awaits[n]
		e.addWaits(&waits, n, at.at)
	}
	waits.add(at.cause, at.at-e.p.Now)
	lead, wait := work.longest(), waits.longest()
	lead.Periods = work.total
	if wait.Periods == 0 || lead.Periods > max(wait.Periods, e.p.Demands[demand].Due-e.p.Now) {
		return lead
	}
	return wait
}

// addWaits shares out the time from when a run was ready until its end, apart from its work.
func (e *Explainer) addWaits(waits *tally, n, ready int) {
	run, mode := e.run(n), e.mode(n)
	calendar := e.shop.Calendar(run.Resources)
	unhindered, _ := calendar.Fit(ready, mode.Work(run.Quantity, e.p.Period), mode.Pauses)
	queued := calendar.Open(unhindered, run.Start)
	closed := run.End - ready - calendar.Open(run.Start, run.End) - queued
	blocker, hindered := e.blocker(n, unhindered)
	if hindered {
		// The nights in a queue are part of it.
		nights := run.Start - unhindered - queued
		waits.add(blocker, queued+nights)
		closed -= nights
	}
	if closed > 0 {
		r := slices.MinFunc(run.Resources, func(a, b int) int {
			return cmp.Compare(e.shop.Loads[a].Calendar.Open(ready, run.End), e.shop.Loads[b].Calendar.Open(ready, run.End))
		})
		waits.add(Cause{Kind: Closed, Index: r, Name: e.p.Resources[r].Name}, closed)
	}
}

// blocker returns what keeps a run from starting at from: the resource that is free last, or else a buffer after it.
func (e *Explainer) blocker(n, from int) (cause Cause, found bool) {
	run, mode := e.run(n), e.mode(n)
	work := mode.Work(run.Quantity, e.p.Period)
	latest := from
	for _, hold := range e.shop.Holds(mode, run.Resources) {
		load := e.shop.Loads[hold.Resource]
		load.Remove(hold.During(run.Start, run.End))
		if free := load.Later(hold.During(from, from+work), work); work > 0 && free > latest {
			latest = free
			cause = Cause{Kind: Queue, Index: hold.Resource, Name: e.p.Resources[hold.Resource].Name}
		}
		load.Add(hold.During(run.Start, run.End))
	}
	if latest > from {
		return cause, true
	}
	route := e.s.Jobs[e.runs[n].job].Route
	for _, step := range e.p.Routes[route].Steps {
		for _, buffer := range step.Buffers {
			if buffer.From == run.Step {
				return Cause{Kind: Buffer, Index: route, Name: buffer.Name}, true
			}
		}
	}
	return cause, false
}

// missing looks for a part that a demand needs and that has no route and no source for it.
func (e *Explainer) missing(demand int) Cause {
	parts := []int{e.p.Demands[demand].Part}
	for i := 0; i < len(parts); i++ {
		part := parts[i]
		supplied := slices.ContainsFunc(e.p.Sources, func(s schedule.Source) bool {
			return s.Part == part && (s.Demand == demand || s.Demand == schedule.AnyDemand)
		})
		made := false
		for _, route := range e.p.Routes {
			if route.Part != part || supplied {
				continue
			}
			made = true
			for _, input := range route.Inputs {
				if !slices.Contains(parts, input.Part) {
					parts = append(parts, input.Part)
				}
			}
		}
		if !supplied && !made {
			return Cause{Kind: LeftOut, Index: part, Name: e.p.Parts[part].Name}
		}
	}
	return Cause{Kind: LeftOut, Index: none}
}

// tally adds up periods by cause.
type tally struct {
	causes []Cause
	total  int
}

func (t *tally) add(cause Cause, periods int) {
	if periods <= 0 {
		return
	}
	i := slices.IndexFunc(t.causes, func(c Cause) bool { return c.Kind == cause.Kind && c.Index == cause.Index && c.Name == cause.Name })
	if i < 0 {
		i = len(t.causes)
		t.causes = append(t.causes, cause)
	}
	t.causes[i].Periods += periods
	t.total += periods
}

func (t *tally) longest() Cause {
	if len(t.causes) == 0 {
		return Cause{Kind: LeadTime, Index: none}
	}
	return slices.MaxFunc(t.causes, func(a, b Cause) int { return cmp.Compare(a.Periods, b.Periods) })
}
