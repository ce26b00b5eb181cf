package rules

import (
	"cmp"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/timeline"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// Postpone returns a copy of a feasible solution with its runs and purchases as
// late as they can be without a worse score. Early deliveries move towards
// their due date, and late ones stay. Jobs, runs and purchases keep their
// indices and resources.
//
// In a backward pass each run, the least urgent first, moves to the latest free
// place that ends before all that wait for it. It may pass other runs, since one
// that merely fills an early gap would otherwise seem to need its parts early.
func Postpone(p *schedule.Problem, s *schedule.Solution) *schedule.Solution {
	facts, err := findFacts(p, s)
	if err != nil {
		return Clone(s)
	}
	// A run that leaves a buffer later may overfill it. If one does, those runs stay.
	for _, keepBuffered := range []bool{false, true} {
		later := Clone(s)
		newPostponer(newGraph(p, later, facts)).postpone(keepBuffered)
		if Check(p, later) == nil && Evaluate(p, later).Compare(Evaluate(p, s)) <= 0 && overflow(p, later) <= overflow(p, s) {
			return later
		}
	}
	return Clone(s)
}

// Clone returns a solution that shares no memory with s.
func Clone(s *schedule.Solution) *schedule.Solution {
	c := &schedule.Solution{Jobs: slices.Clone(s.Jobs), Purchases: slices.Clone(s.Purchases), Deliveries: slices.Clone(s.Deliveries), Report: s.Report}
	c.Report.History = slices.Clone(s.Report.History)
	for j := range c.Jobs {
		runs := slices.Clone(c.Jobs[j].Runs)
		for i := range runs {
			runs[i].Resources = slices.Clone(runs[i].Resources)
		}
		c.Jobs[j].Runs = runs
	}
	return c
}

// link says that a run starts at least lag periods after another ends.
type link struct{ run, lag int }

type postponer struct {
	*graph
	shop     *Shop
	deadline []int    // by run, for its end
	next     [][]link // by run, those that wait for it
	users    [][]int  // by purchase, the runs that take it
	needed   []int    // by purchase, its first delivery
	holds    [][]Hold // by run
	leaving  []int    // the demands with units that leave as they arrive
}

func newPostponer(g *graph) *postponer {
	return &postponer{
		graph:    g,
		shop:     NewShop(g.p),
		deadline: slices.Repeat([]int{schedule.Never}, len(g.runs)),
		next:     make([][]link, len(g.runs)),
		users:    make([][]int, len(g.s.Purchases)),
		needed:   slices.Repeat([]int{schedule.Never}, len(g.s.Purchases)),
		holds:    make([][]Hold, len(g.runs)),
	}
}

func (b *postponer) postpone(keepBuffered bool) {
	b.s.Deliveries = nil
	b.eachPrecedence(func(before, after int) { b.next[before] = append(b.next[before], link{after, 0}) })
	for part := range b.p.Parts {
		b.linkPart(part)
	}
	for n := range b.runs {
		// Nothing says how late a run of mere surplus may be.
		if len(b.next[n]) == 0 && b.deadline[n] == schedule.Never {
			b.deadline[n] = b.run(n).End
		}
	}
	b.book()
	order := b.byUrgency()
	// A later pass uses the room that an earlier one has made.
	const passes = 2
	for range passes {
		for _, n := range slices.Backward(order) {
			if keepBuffered && len(b.step(n).Buffers) > 0 {
				continue
			}
			by := b.deadline[n]
			for _, next := range b.next[n] {
				by = min(by, b.run(next.run).Start-next.lag)
			}
			b.shift(n, by)
		}
	}
	for i := range b.s.Purchases {
		for _, n := range b.users[i] {
			b.needed[i] = min(b.needed[i], b.run(n).Start)
		}
		if !b.facts.purchases[i] && b.needed[i] < schedule.Never {
			b.s.Purchases[i].Arrives = max(b.s.Purchases[i].Arrives, b.needed[i])
		}
	}
	jobs := JobsByDemand(b.p, b.s)
	slices.Sort(b.leaving)
	for _, d := range slices.Compact(b.leaving) {
		b.s.Deliveries = append(b.s.Deliveries, OwnDeliveries(b.p, d, jobs[d])...)
	}
	b.s.Deliveries = MergeDeliveries(b.s.Deliveries)
}

// linkPart ties the supplies of a part to their takers, and sets the deliveries that do not leave as they arrive.
func (b *postponer) linkPart(part int) {
	b.linkOwn(part)
	takings := b.flows[part].takings
	for i := range takings {
		if f := &takings[i]; f.runs == nil && f.quantity < 0 {
			f.at = max(f.at, b.target(f.demand))
			b.s.Deliveries = append(b.s.Deliveries, schedule.Delivery{Demand: f.demand, At: f.at, Quantity: int(-f.quantity)})
		}
	}
	sortFlows(takings)
	b.eachPeg(part, func(supply, taking *flow) {
		if i := supply.purchase; i != none && taking.runs == nil {
			b.needed[i] = min(b.needed[i], taking.at)
		} else if i != none {
			b.users[i] = append(b.users[i], taking.runs...)
		}
		for _, n := range supply.runs {
			if taking.runs == nil {
				b.deadline[n] = min(b.deadline[n], taking.at-supply.lag)
			}
			for _, taker := range taking.runs {
				b.next[n] = append(b.next[n], link{taker, supply.lag})
			}
		}
	})
}

// linkOwn lets the units that leave as they arrive be as late as their due date.
func (b *postponer) linkOwn(part int) {
	// The first units to arrive are those that leave, so none may pass a lot with surplus.
	lots := map[int]int{}
	made := map[int]float64{}
	for _, supply := range b.flows[part].supplies {
		if supply.runs != nil {
			lots[supply.demand]++
			made[supply.demand] += supply.quantity
		}
	}
	b.takeOwn(part, func(supply *flow) {
		d := supply.demand
		b.leaving = append(b.leaving, d)
		at := supply.at
		if lots[d] == 1 || made[d] <= float64(b.p.Demands[d].Quantity) {
			at = max(at, b.target(d))
		}
		for _, n := range supply.runs {
			b.deadline[n] = min(b.deadline[n], at-supply.lag)
		}
	})
}

func (b *postponer) target(demand int) int {
	return min(b.p.Demands[demand].Due, b.p.Demands[demand].Latest)
}

func (b *postponer) book() {
	for n := range b.runs {
		if run := b.run(n); !b.frozen(n) && run.Start < run.End {
			b.holds[n] = b.shop.Holds(b.mode(n), run.Resources)
			for _, hold := range b.holds[n] {
				b.shop.Loads[hold.Resource].Add(hold.During(run.Start, run.End))
			}
		}
	}
}

// byUrgency lists the planned runs by the latest end that they would have if nothing queued.
func (b *postponer) byUrgency() []int {
	latest := slices.Clone(b.deadline)
	visited := make([]bool, len(b.runs))
	var order []int
	var visit func(n int)
	visit = func(n int) {
		if visited[n] {
			return
		}
		visited[n] = true
		for _, next := range b.next[n] {
			visit(next.run)
			run := b.run(next.run)
			calendar := b.shop.Calendar(run.Resources)
			latest[n] = min(latest[n], calendar.Before(latest[next.run], calendar.Open(run.Start, run.End))-next.lag)
		}
		if !b.frozen(n) {
			order = append(order, n)
		}
	}
	for n := range b.runs {
		visit(n)
	}
	slices.Reverse(order)
	slices.SortStableFunc(order, func(m, n int) int {
		return cmp.Or(cmp.Compare(latest[m], latest[n]), cmp.Compare(b.run(m).End, b.run(n).End))
	})
	return order
}

// shift moves a run to the last free place that ends by an instant.
func (b *postponer) shift(n, by int) {
	run, mode := b.run(n), b.mode(n)
	if by <= run.End {
		return
	}
	for _, hold := range b.holds[n] {
		load := b.shop.Loads[hold.Resource]
		load.Remove(hold.During(run.Start, run.End))
		if !load.Joins(run.Start) {
			// The runs on either side need this one between them.
			by = min(by, load.NextStart(run.Start))
		}
	}
	work := mode.Work(run.Quantity, b.p.Period)
	if start, end := LatestFit(b.shop.Loads, b.holds[n], b.shop.Calendar(run.Resources), run.Start, by, work, mode.Pauses); start > run.Start {
		run.Start = start
		run.End = end
	}
	for _, hold := range b.holds[n] {
		b.shop.Loads[hold.Resource].Add(hold.During(run.Start, run.End))
	}
}

// LatestFit returns the last run that fits its resources and ends at by or
// earlier. If none starts at from or later, it returns a start before from.
func LatestFit(loads []*timeline.Load, holds []Hold, calendar *timeline.Calendar, from, by, work int, pauses bool) (start, end int) {
	start, end = calendar.FitBefore(by, work, pauses)
	for i := 0; i < len(holds) && start >= from && work > 0; i++ {
		if earlier := loads[holds[i].Resource].Earlier(holds[i].During(start, end), work); earlier < end {
			start, end = calendar.FitBefore(earlier, work, pauses)
			i = -1
		}
	}
	return start, end
}
