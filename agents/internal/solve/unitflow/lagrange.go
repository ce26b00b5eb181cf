package unitflow

import (
	"context"
	"math"
	"slices"
)

// relaxation is the paper's method. Machine capacity, and here also the supply
// of parts, is priced instead of enforced. What is left for each demand is a
// cheapest path through the time-expanded network, whose cost bounds the optimum.
// Of the arcs out of a fork only the first is kept, and buffers are dropped.
type relaxation struct {
	*Shop
	periods int // from Now; later ones are free of charge
	reach   int // periods, and room for one more unit after them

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
	recipe        *priorityList
	key           []int
}

// paths holds, by step and period, the cheapest way to end the step and those that feed it.
type paths struct {
	by, at [][]float64 // ending by, and at, the period
	option [][]uint8
	head   []int // the earliest start
	joined []float64
}

const maxIterations = 200

// relax runs the subgradient method with Polyak's step, repairs its solutions, and returns the best schedule.
func (s *Shop) relax(ctx context.Context, best *Schedule, work int, report *Report) *Schedule {
	r := s.newRelaxation(best, min(maxNodes, max(12*work, maxNodes/5)))
	if r == nil {
		return best
	}
	each := (s.options+len(s.Demands)+len(s.Capacities))*r.reach/12 + len(s.owner)
	grain := s.costGrain()
	beta, stalled, highest := 1.0, 0, math.Inf(-1)
	for n := 1; n <= min(max(work/each, 3), maxIterations) && ctx.Err() == nil; n++ {
		value := r.solve()
		if math.IsInf(value, 1) {
			break
		}
		if stalled++; value > highest {
			highest, stalled = value, 0
		} else if stalled == 5 {
			beta, stalled = beta*0.6, 0
		}
		report.Bound = max(report.Bound, value)
		if grain > 0 {
			report.Bound = max(report.Bound, grain*math.Ceil(value/grain-1e-6))
		}
		if d := r.repair(); d.cost < best.cost-1e-9 {
			best = d.schedule(r.recipe)
		}
		report.Iterations = n
		report.History = append(report.History, Progress{n, report.Bound, best.cost})
		if atMost(best.cost, report.Bound) || !r.step(beta*(min(best.cost, 2*math.Abs(highest)+100*s.rate())-value)) {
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
		cents := math.Round(100 * x)
		if math.Abs(100*x-cents) > 1e-9 {
			return 0
		}
		for cents > 0 {
			grain, cents = cents, math.Mod(grain, cents)
		}
	}
	return grain / 100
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
	end, longest, steps := best.last(), 0, 0
	for _, d := range s.Demands {
		if d.Order {
			end = max(end, d.Due)
		}
	}
	for _, f := range s.Flows {
		for _, route := range f.Routes {
			longest, steps = max(longest, route.lead(slices.Max)), steps+len(route)
		}
	}
	r := &relaxation{Shop: s, periods: end - s.Now + 1, recipe: s.inTurn(cheapest), key: make([]int, len(s.owner))}
	r.reach = r.periods + longest + 2
	if (steps+len(s.Capacities)+len(s.Supplies))*r.reach > nodes {
		return nil
	}
	n := len(s.Capacities)
	r.lambda, r.load = table[float64](n, r.periods), table[float64](n, r.reach+1)
	r.capacityPrice, r.blocked = table[float64](n, r.reach+1), table[int32](n, r.reach+1)
	for c, p := range s.profiles {
		r.free = append(r.free, p.dense(s.Now, r.periods))
		for t := range r.reach {
			if r.blocked[c][t+1] = r.blocked[c][t]; t < r.periods && r.free[c][t] == 0 {
				r.blocked[c][t+1]++
			}
		}
	}
	n = len(s.Supplies)
	r.supply, r.mu = table[float64](n, r.periods), table[float64](n, r.periods)
	r.use, r.materialPrice = table[float64](n, r.reach+1), table[float64](n, r.reach+1)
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
				by: table[float64](n, r.reach), at: table[float64](n, r.reach), option: table[uint8](n, r.reach),
				head: r.heads(f, route), joined: make([]float64, r.reach),
			})
		}
	}
	return r
}

// lead returns the longest path through a route, with the time of each step picked from its options'.
func (r Route) lead(pick func([]int) int) int {
	ends := make([]int, len(r))
	for k, st := range r {
		for _, a := range st.After {
			ends[k] = max(ends[k], ends[a.Step])
		}
		ends[k] += pick(st.times())
	}
	return slices.Max(ends)
}

func (st Step) times() []int {
	times := make([]int, len(st.Options))
	for i, o := range st.Options {
		times[i] = o.Time
	}
	return times
}

func (r *relaxation) heads(f int, route route) []int {
	heads := make([]int, len(route.steps))
	for k, st := range route.steps {
		for _, in := range st.Inputs {
			if lots := r.Supplies[r.Flows[f].Inputs[in].Part]; len(lots) > 0 {
				heads[k] = max(heads[k], min(lots[0].At-r.Now, r.periods))
			}
		}
		for _, a := range st.After {
			heads[k] = max(heads[k], heads[a.Step]+slices.Min(route.steps[a.Step].times()))
		}
	}
	return heads
}

// solve sends every demand down its cheapest path, and returns the dual value.
func (r *relaxation) solve() float64 {
	value := 0.0
	for c, lambda := range r.lambda {
		clear(r.load[c])
		for t := range r.reach {
			if r.capacityPrice[c][t+1] = r.capacityPrice[c][t]; t < r.periods {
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
		value += r.send(&r.Demands[i], u)
		u += r.Demands[i].Quantity
	}
	return value
}

// charged returns the inputs whose use is counted at step k: each at the first step that waits for it.
func (route *route) charged(k int) []int {
	return slices.DeleteFunc(slices.Clone(route.steps[k].Inputs), func(in int) bool {
		return slices.ContainsFunc(route.steps[:k], func(st step) bool { return slices.Contains(st.Inputs, in) })
	})
}

func (route *route) feeds(from, to int) bool { return route.steps[from].next[0].Step == to }

func (r *relaxation) findPaths(f int, route *route, p *paths) {
	begin := p.joined // the cost of all that comes before a start
	for k, st := range route.steps {
		clear(begin)
		for _, a := range st.After {
			if route.feeds(a.Step, k) {
				for t, cost := range p.by[a.Step] {
					begin[t] += cost
				}
			}
		}
		for _, in := range route.charged(k) {
			input := r.Flows[f].Inputs[in]
			for t := range begin {
				begin[t] += float64(input.Quantity) * r.materialPrice[input.Part][t]
			}
		}
		r.endStep(st.Options, begin, p, k)
	}
	// With several last steps, a unit may as well wait for its delivery.
	clear(p.joined)
	sinks := route.sinks()
	for _, k := range sinks {
		ends := p.by[k]
		if len(sinks) == 1 {
			ends = p.at[k]
		}
		for t, cost := range ends {
			p.joined[t] += cost
		}
	}
}

func (r *relaxation) endStep(options []Option, begin []float64, p *paths, k int) {
	at := p.at[k]
	for t := range at {
		at[t] = math.Inf(1)
	}
	for i, o := range options {
		for t := p.head[k]; t+o.Time < r.reach; t++ {
			cost := begin[t] + o.Cost
			if m := o.Machine; m != None {
				if r.blocked[m][t+o.Time] != r.blocked[m][t] {
					continue
				}
				cost += r.capacityPrice[m][t+o.Time] - r.capacityPrice[m][t]
			}
			if cost < at[t+o.Time] {
				at[t+o.Time], p.option[k][t+o.Time] = cost, uint8(i)
			}
		}
	}
	least := math.Inf(1)
	for t, cost := range at {
		if cost < least {
			least = cost
		}
		p.by[k][t] = least
	}
}

func (route *route) sinks() []int {
	var sinks []int
	for k, st := range route.steps {
		if len(st.next) == 0 {
			sinks = append(sinks, k)
		}
	}
	return sinks
}

// send puts a demand, whose units begin at u, on its cheapest path, and returns the cost.
func (r *relaxation) send(d *Demand, u int) float64 {
	flow := &r.Flows[d.Flow]
	least, index, end := math.Inf(1), 0, 0
	for i, p := range r.paths[d.Flow] {
		for t, cost := range p.joined {
			if cost += r.charge(d, r.Now+t+flow.Shipping); cost < least {
				least, index, end = cost, i, t
			}
		}
	}
	if math.IsInf(least, 1) || d.Quantity == 0 {
		return least
	}
	route, p := &r.flows[d.Flow].routes[index], &r.paths[d.Flow][index]
	task, quantity := r.units[u].task, float64(d.Quantity)
	starts, single := r.key[task:][:len(route.steps)], len(route.sinks()) == 1
	r.setRoute(r.recipe, u, index)
	for k, st := range slices.Backward(route.steps) {
		t := end
		if len(st.next) > 0 {
			t = starts[st.next[0].Step]
		}
		for (len(st.next) > 0 || !single) && t > 0 && p.by[k][t-1] == p.by[k][t] {
			t--
		}
		o := st.Options[p.option[k][t]]
		starts[k] = t - o.Time
		if o.Machine != None {
			r.load[o.Machine][t-o.Time] += quantity
			r.load[o.Machine][t] -= quantity
		}
		for _, in := range route.charged(k) {
			r.use[flow.Inputs[in].Part][t-o.Time] += quantity * float64(flow.Inputs[in].Quantity)
		}
		if d.Quantity == 1 && route.fallback == nil {
			r.recipe.option[task+k] = p.option[k][t]
		}
	}
	for v := u + 1; v < u+d.Quantity; v++ {
		r.setRoute(r.recipe, v, index)
		copy(r.key[r.units[v].task:], starts)
	}
	return (least + flow.Price) * quantity
}

// repair places the runs in the order of their relaxed starts. The units that
// overload an arc find it full, and take the nearest one with room.
func (r *relaxation) repair() *decoder {
	r.sortBy(r.recipe, r.allUnits, r.key)
	return r.decode(r.recipe)
}

// step moves the prices along the excess load by gap/‖g‖², and reports whether there was any.
func (r *relaxation) step(gap float64) bool {
	norm := 0.0
	excess := func(changes, prices []float64, limit func(t int) float64) {
		level := 0.0
		for t, price := range prices {
			level += changes[t]
			if changes[t] = level - limit(t); changes[t] > 0 || price > 0 {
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
