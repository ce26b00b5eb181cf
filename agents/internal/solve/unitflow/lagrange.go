package unitflow

import (
	"context"
	"math"
	"slices"
)

// relaxation is the Lagrangian relaxation of Hsieh (2019). Machine capacity, and here also the supply
// of parts, is priced instead of enforced. What is left for each demand is a
// cheapest path through the time-expanded network, whose cost bounds the optimum.
// Of the arcs out of a fork only the first is kept, and buffers are dropped.
type relaxation struct {
	*Shop
	periods int // from Now; later ones are free of charge
	horizon int // periods, and room for one more unit after them

	free          [][]int32   // by capacity and period
	lambda        [][]float64 // by capacity and period; nil for buffers
	load          [][]float64
	supply        [][]float64 // by part, what has arrived by each period
	mu            [][]float64 // by part and period
	use           [][]float64
	capacityPrice [][]float64 // by capacity, lambda summed over the periods before
	materialPrice [][]float64 // by part, mu summed from a period on
	blocked       [][]int32   // by capacity, the periods before in which nothing is free
	paths         [][]paths   // by flow and route
	priorities    *priorityList
	key           []int
}

const (
	minIterations = 3
	maxIterations = 200
	// After stallLimit iterations without a higher bound, the step shrinks by stepDecay.
	stallLimit = 5
	stepDecay  = 0.6
	// nodesPerRun is how many nodes of the network are visited in the time that the decoder takes to place a run.
	nodesPerRun = 12
	// alwaysRelaxed is the size of network that is relaxed however little work there is.
	alwaysRelaxed = maxNodes / 5
	// targetMargin, times [Shop.rate], lets the step's target lie above a bound that is still near zero.
	targetMargin = 100
	// grainTolerance keeps a rounding error from raising the bound by a whole grain.
	grainTolerance = 1e-6
	centsPerUnit   = 100
)

// relax runs the subgradient method with Polyak's step, repairs its solutions, and returns the best schedule.
func (s *Shop) relax(ctx context.Context, best *Schedule, work int, report *Report) *Schedule {
	r := s.newRelaxation(best, min(maxNodes, max(nodesPerRun*work, alwaysRelaxed)))
	if r == nil {
		return best
	}
	each := (s.options+len(s.Demands)+len(s.Capacities))*r.horizon/nodesPerRun + len(s.unitOf)
	grain := s.costGrain()
	beta := 1.0
	stalled := 0
	highest := math.Inf(-1)
	for n := 1; n <= min(max(work/each, minIterations), maxIterations) && ctx.Err() == nil; n++ {
		value := r.solve()
		if math.IsInf(value, 1) {
			break
		}
		stalled++
		if value > highest {
			highest = value
			stalled = 0
		} else if stalled == stallLimit {
			beta *= stepDecay
			stalled = 0
		}
		report.Bound = max(report.Bound, value)
		if grain > 0 {
			report.Bound = max(report.Bound, grain*math.Ceil(value/grain-grainTolerance))
		}
		if d := r.repair(); d.cost < best.cost-epsilon {
			best = d.schedule(r.priorities)
		}
		report.Iterations = n
		report.History = append(report.History, Progress{n, report.Bound, best.cost})
		target := min(best.cost, 2*math.Abs(highest)+targetMargin*s.stepCost())
		if atMost(best.cost, report.Bound) || !r.step(beta*(target-value)) {
			break
		}
	}
	return best
}

// costGrain returns a number that divides every possible cost, or 0.
func (s *Shop) costGrain() float64 {
	var figures []float64
	for _, d := range s.Demands {
		figures = append(figures, d.Early, d.Late)
	}
	for _, f := range s.Flows {
		figures = append(figures, f.Price)
		for _, st := range slices.Concat(f.Routes...) {
			for _, o := range st.Options {
				figures = append(figures, o.Cost)
			}
		}
	}
	grain := 0.0
	for _, x := range figures {
		cents := math.Round(centsPerUnit * x)
		if math.Abs(centsPerUnit*x-cents) > epsilon {
			return 0
		}
		for cents > 0 {
			grain, cents = cents, math.Mod(grain, cents)
		}
	}
	return grain / centsPerUnit
}

func table[T any](rows, columns int) [][]T {
	t := make([][]T, rows)
	for i := range t {
		t[i] = make([]T, columns)
	}
	return t
}

// newRelaxation returns nil if the network has more than so many nodes.
func (s *Shop) newRelaxation(best *Schedule, nodes int) *relaxation {
	end := best.last()
	longest := 0
	steps := 0
	for _, d := range s.Demands {
		if d.Order {
			end = max(end, d.Due)
		}
	}
	for _, f := range s.Flows {
		for _, route := range f.Routes {
			longest = max(longest, route.lead(slices.Max))
			steps += len(route)
		}
	}
	r := &relaxation{Shop: s, periods: end - s.Now + 1, priorities: s.unitByUnit(leastPenalty), key: make([]int, len(s.unitOf))}
	r.horizon = r.periods + longest + 2
	if (steps+len(s.Capacities)+len(s.Supplies))*r.horizon > nodes {
		return nil
	}
	n := len(s.Capacities)
	r.lambda = table[float64](n, r.periods)
	r.load = table[float64](n, r.horizon+1)
	r.capacityPrice = table[float64](n, r.horizon+1)
	r.blocked = table[int32](n, r.horizon+1)
	for c, p := range s.profiles {
		r.free = append(r.free, p.dense(s.Now, r.periods))
		for t := range r.horizon {
			r.blocked[c][t+1] = r.blocked[c][t]
			if t < r.periods && r.free[c][t] == 0 {
				r.blocked[c][t+1]++
			}
		}
	}
	n = len(s.Supplies)
	r.supply = table[float64](n, r.periods)
	r.mu = table[float64](n, r.periods)
	r.use = table[float64](n, r.horizon+1)
	r.materialPrice = table[float64](n, r.horizon+1)
	for part, lots := range s.Supplies {
		arrived := 0
		for t := range r.periods {
			for ; len(lots) > 0 && lots[0].At <= s.Now+t; lots = lots[1:] {
				arrived += lots[0].Quantity
			}
			r.supply[part][t] = float64(arrived)
		}
	}
	r.paths = make([][]paths, len(s.flows))
	for f, fl := range s.flows {
		for _, route := range fl.routes {
			n := len(route.steps)
			r.paths[f] = append(r.paths[f], paths{
				by: table[float64](n, r.horizon), at: table[float64](n, r.horizon), option: table[uint8](n, r.horizon),
				head: r.heads(f, route), joined: make([]float64, r.horizon),
			})
		}
	}
	return r
}

// solve sends every demand down its cheapest path, and returns the dual value.
func (r *relaxation) solve() float64 {
	value := 0.0
	for c, lambda := range r.lambda {
		clear(r.load[c])
		for t := range r.horizon {
			r.capacityPrice[c][t+1] = r.capacityPrice[c][t]
			if t < r.periods {
				r.capacityPrice[c][t+1] += lambda[t]
				value -= lambda[t] * float64(r.free[c][t])
			}
		}
	}
	for part, mu := range r.mu {
		clear(r.use[part])
		for t := r.periods - 1; t >= 0; t-- {
			r.materialPrice[part][t] = r.materialPrice[part][t+1] + mu[t]
			value -= mu[t] * r.supply[part][t]
		}
	}
	for f, fl := range r.flows {
		for i := range fl.routes {
			r.findPaths(f, &fl.routes[i], &r.paths[f][i])
		}
	}
	u := 0
	for i := range r.Demands {
		value += r.assignPath(&r.Demands[i], u)
		u += r.Demands[i].Quantity
	}
	return value
}

// repair places the runs in the order of their relaxed starts. The units that
// overload an arc find it full, and take the nearest one with room.
func (r *relaxation) repair() *decoder {
	r.sortBy(r.priorities, r.allUnits, r.key)
	return r.decode(r.priorities)
}

// step moves the prices along the excess load by gap/‖g‖², and reports whether there was any.
func (r *relaxation) step(gap float64) bool {
	norm := 0.0
	excess := func(changes, prices []float64, limit func(t int) float64) {
		level := 0.0
		for t, price := range prices {
			level += changes[t]
			changes[t] = level - limit(t)
			if changes[t] > 0 || price > 0 {
				norm += changes[t] * changes[t]
			}
		}
	}
	for c, lambda := range r.lambda {
		excess(r.load[c], lambda, func(t int) float64 { return float64(r.free[c][t]) })
	}
	for part, mu := range r.mu {
		excess(r.use[part], mu, func(t int) float64 { return r.supply[part][t] })
	}
	if norm == 0 {
		return false
	}
	slopes := slices.Concat(r.load, r.use)
	for i, prices := range slices.Concat(r.lambda, r.mu) {
		for t := range prices {
			prices[t] = max(0, prices[t]+gap/norm*slopes[i][t])
		}
	}
	return true
}
