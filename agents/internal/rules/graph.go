package rules

import (
	"cmp"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// graph shows what waits for what in a solution.
type graph struct {
	p      *schedule.Problem
	s      *schedule.Solution
	facts  *facts
	first  []int // for each job, the number of its first run among all runs
	runs   []runPlace
	curves []curves // by job
	flows  []partFlows
}

type runPlace struct{ job, run int }

type partFlows struct{ supplies, takings []flow }

// flow is a quantity of a part that comes or goes. It belongs to some runs, to a purchase, or else to stock or a delivery.
type flow struct {
	at       int
	quantity float64 // negative for a taking
	demand   int
	runs     []int
	lag      int // from the runs' end
	purchase int // or none
	frozen   bool
}

const none = -1

func newGraph(p *schedule.Problem, s *schedule.Solution, facts *facts) *graph {
	g := &graph{p: p, s: s, facts: facts, flows: make([]partFlows, len(p.Parts))}
	for part := range p.Parts {
		for _, receipt := range p.Parts[part].Stock {
			g.add(part, flow{at: receipt.At, quantity: receipt.Quantity, demand: none, purchase: none})
		}
	}
	for i, purchase := range s.Purchases {
		g.add(p.Sources[purchase.Source].Part, flow{at: purchase.Arrives, quantity: purchase.Quantity, demand: purchase.Demand, purchase: i})
	}
	for j := range s.Jobs {
		g.addJob(j)
	}
	for _, delivery := range MergeDeliveries(slices.Clone(s.Deliveries)) {
		g.add(p.Demands[delivery.Demand].Part, flow{at: delivery.At, quantity: -float64(delivery.Quantity), demand: delivery.Demand, purchase: none})
	}
	for _, flows := range g.flows {
		sortFlows(flows.supplies)
		sortFlows(flows.takings)
	}
	return g
}

// sortFlows orders by time, and puts the frozen ones of an instant first.
func sortFlows(flows []flow) {
	rank := func(f flow) int {
		if f.frozen {
			return 2*f.at - 1
		}
		return 2 * f.at
	}
	slices.SortStableFunc(flows, func(a, b flow) int { return cmp.Compare(rank(a), rank(b)) })
}

func (g *graph) add(part int, f flow) {
	if flows := &g.flows[part]; f.quantity > 0 {
		flows.supplies = append(flows.supplies, f)
	} else if f.quantity < 0 {
		flows.takings = append(flows.takings, f)
	}
}

func (g *graph) addJob(j int) {
	job := &g.s.Jobs[j]
	route := &g.p.Routes[job.Route]
	curves := newCurves(route, job)
	g.curves = append(g.curves, curves)
	g.first = append(g.first, len(g.runs))
	for i := range job.Runs {
		g.runs = append(g.runs, runPlace{j, i})
	}
	numbered := func(runs []int) []int {
		for i := range runs {
			runs[i] += g.first[j]
		}
		return runs
	}
	for _, input := range route.Inputs {
		for _, s := range curves.takings(route, input) {
			frozen := slices.ContainsFunc(s.runs, func(i int) bool { return g.facts.frozen(j, i) && job.Runs[i].Start == s.at })
			g.add(input.Part, flow{at: s.at, quantity: -input.Quantity * float64(s.units), demand: job.Demand, runs: numbered(s.runs), purchase: none, frozen: frozen})
		}
	}
	for _, s := range curves.arrivals(route, job) {
		g.add(route.Part, flow{at: s.at, quantity: float64(s.units), demand: job.Demand, runs: numbered(s.runs), lag: route.Shipping, purchase: none})
	}
}

func (g *graph) run(n int) *schedule.Run { return &g.s.Jobs[g.runs[n].job].Runs[g.runs[n].run] }

func (g *graph) step(n int) *schedule.Step {
	return &g.p.Routes[g.s.Jobs[g.runs[n].job].Route].Steps[g.run(n).Step]
}

func (g *graph) mode(n int) *schedule.Mode { return &g.step(n).Modes[g.run(n).Mode] }

func (g *graph) frozen(n int) bool { return g.facts.frozen(g.runs[n].job, g.runs[n].run) }

// eachPrecedence visits the pairs of runs of which the first hands units to the second.
func (g *graph) eachPrecedence(visit func(before, after int)) {
	for j, job := range g.s.Jobs {
		for s, step := range g.p.Routes[job.Route].Steps {
			for _, before := range step.After {
				for _, pair := range lineUp([][]event{g.curves[j].ends[before], g.curves[j].starts[s]}, true) {
					visit(g.first[j]+pair.runs[0], g.first[j]+pair.runs[1])
				}
			}
		}
	}
}

// takeOwn removes the units that leave as they arrive from the supplies and the
// takings of a part, and visits each supply that had some.
func (g *graph) takeOwn(part int, visit func(supply *flow)) {
	flows := &g.flows[part]
	deliveries := map[[2]int]*flow{}
	for i := range flows.takings {
		if f := &flows.takings[i]; f.runs == nil && !g.p.Demands[f.demand].Complete {
			deliveries[[2]int{f.demand, f.at}] = f
		}
	}
	for i := range flows.supplies {
		supply := &flows.supplies[i]
		if delivery := deliveries[[2]int{supply.demand, supply.at}]; delivery != nil && supply.runs != nil && delivery.quantity < 0 {
			units := min(supply.quantity, -delivery.quantity)
			supply.quantity -= units
			delivery.quantity += units
			visit(supply)
		}
	}
}
