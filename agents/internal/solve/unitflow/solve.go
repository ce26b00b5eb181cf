package unitflow

import (
	"context"
	"math/rand/v2"
	"slices"
)

// The methods that a [Report] names.
const (
	MethodEarliest  = "earliest dates"
	MethodFlow      = "min-cost flow"
	MethodAnnealing = "lagrangian + annealing"
	MethodTabu      = "lagrangian + tabu search"
)

// shortSearch is the most work that is spent in one piece.
const shortSearch = 2_000_000

const (
	// fullSize is the number of tasks from which a shop gets all the work. A smaller one's falls with its square.
	fullSize = 1200
	// The choice among priced parts gets this part of the work, and the Lagrangian
	// loop this part of the shop's, but at least that part of the whole search's.
	sourcingDivisor        = 4
	relaxationDivisor      = 10
	leastRelaxationDivisor = 50
	// randomStream is the second half of the generator's seed.
	randomStream = 0x6e657068
)

// stageDivisors give each stage of a long search about three times the work of the one before. The last stage gets the rest.
var stageDivisors = []int{40, 13, 4}

// stagesOf returns the work of each stage of a search.
func stagesOf(work int) []int {
	if work <= shortSearch {
		return []int{work}
	}
	var stages []int
	rest := work
	for _, divisor := range stageDivisors {
		stages = append(stages, work/divisor)
		rest -= work / divisor
	}
	return append(stages, rest)
}

// Search says how hard to look.
type Search struct {
	// Work is about how many runs may be placed, at some tens of nanoseconds
	// each. Small shops use less, and exact methods take what they need.
	Work int
	Seed uint64
	// From is a schedule to start from. It is used if its shop has the same flows and units.
	From *Schedule
	// Quick leaves out the Lagrangian loop, and so the bound.
	Quick bool
}

// Report says how good a schedule is. Its costs include the price of parts.
type Report struct {
	Method      string
	Bound, Best float64
	Iterations  int
	Optimal     bool
	History     []Progress
}

// Progress is the state after an iteration of the Lagrangian loop.
type Progress struct {
	Iteration   int
	Bound, Best float64
}

// Result is a schedule with the parts that it is planned on.
type Result struct {
	*Schedule
	Supplies [][]Lot // by part, the chosen ones of the problem's
	Report   Report
}

// Solve returns the best schedule that it finds. If the context ends, that is the best so far.
func (s *Shop) Solve(ctx context.Context, search Search) Result {
	if len(s.units) == 0 {
		return Result{s.Earliest(), make([][]Lot, len(s.Supplies)), Report{Method: MethodEarliest, Optimal: true}}
	}
	random := rand.New(rand.NewPCG(search.Seed, randomStream))
	best, report := s.schedule(ctx, search, random)
	least := s.leastPrice()
	best, supplies, price := s.chooseSupplies(ctx, best, search.Work/sourcingDivisor, random)
	if s.hasOrders() {
		if closer := best.Postponed(s.orderSlack(best)); closer.cost < best.cost-epsilon {
			best = closer
		}
	}
	report.Bound += least
	report.Best = best.cost + price
	for i := range report.History {
		report.History[i].Bound += least
		report.History[i].Best += price
	}
	report.Optimal = atMost(report.Best, report.Bound)
	if report.Optimal {
		report.Bound = report.Best
	}
	// Results are kept from round to round, so they must not keep the search's memory.
	for _, shop := range []*Shop{s, best.shop} {
		shop.decoder = nil
		shop.mirror = nil
	}
	return Result{best, supplies, report}
}

// orderSlack lets only the units of orders move, so that offers to workflows stay early.
func (s *Shop) orderSlack(best *Schedule) []int {
	deadlines := best.Slack()
	for _, f := range s.flows {
		for _, u := range f.toWorkflows {
			deadlines[u] = best.delivery[u]
		}
	}
	return deadlines
}

// atMost compares costs that were summed in different ways.
func atMost(a, b float64) bool { return a <= b+epsilon*max(1, b, -b) }

// schedule solves the shop as if all parts cost nothing.
func (s *Shop) schedule(ctx context.Context, search Search, random *rand.Rand) (*Schedule, Report) {
	if s.isExact() {
		best, descents, proven := s.solveExact(ctx)
		report := Report{Method: MethodFlow, Iterations: descents, Bound: s.leastCost()}
		if proven {
			report.Bound = best.cost
		}
		return best, report
	}
	if s.Plain() && !s.hasOrders() {
		best := s.Earliest()
		report := Report{Method: MethodEarliest, Bound: s.leastCost()}
		// With equal rates, nothing beats being earliest.
		if !slices.ContainsFunc(s.Demands, func(d Demand) bool { return d.Late != s.Demands[0].Late }) {
			report.Bound = best.cost
		}
		return best, report
	}
	work := min(search.Work, int(float64(search.Work)/fullSize*float64(len(s.unitOf))*float64(min(len(s.unitOf), fullSize))))
	best, warm := s.construct(ctx, search.From, work)
	report := Report{Method: MethodAnnealing, Bound: s.leastCost()}
	if !search.Quick && s.pinned == nil {
		best = s.relax(ctx, best, max(work/relaxationDivisor, search.Work/leastRelaxationDivisor), &report)
	}
	if atMost(best.cost, report.Bound) {
		return best, report
	}
	if j := s.asJobShop(best); j != nil {
		if c := j.improve(ctx, work, random); c.cost < best.cost {
			best = c
		}
		report.Bound = max(report.Bound, min(j.bound(), best.cost))
		// Being shortest is all that counts unless the unit is early, or waits in a way that the sequence does not show.
		if best.delivery[0] >= s.Demands[0].Due && best.last() <= j.length+s.Flows[s.units[0].flow].Shipping {
			report.Method = MethodTabu
			return best, report
		}
	}
	if c := s.allOnTime(ctx, best, work, search.Seed); c != nil && c.cost < best.cost {
		best = c
	}
	// A long search comes in growing stages, and ends early once two in a row have gained nothing.
	idle := 0
	for _, work := range stagesOf(work) {
		c := s.anneal(ctx, best, work, warm, report.Bound, random)
		idle++
		if c != best {
			best = c
			idle = 0
		}
		if idle == 2 {
			break
		}
	}
	return best, report
}

// leastCost returns the least that the units cost when all are on time.
func (s *Shop) leastCost() float64 {
	total := 0.0
	for _, d := range s.Demands {
		total += float64(d.Quantity) * s.Flows[d.Flow].leastCost()
	}
	return total
}
