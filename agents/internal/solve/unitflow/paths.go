package unitflow

import (
	"math"
	"slices"
)

// paths holds, by step and period, the cheapest way to end the step and those that feed it.
type paths struct {
	by, at [][]float64 // ending by, and at, the period
	option [][]uint8
	head   []int // the earliest start
	joined []float64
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
		for t := p.head[k]; t+o.Time < r.horizon; t++ {
			cost := begin[t] + o.Cost
			if m := o.Machine; m != None {
				if r.blocked[m][t+o.Time] != r.blocked[m][t] {
					continue
				}
				cost += r.capacityPrice[m][t+o.Time] - r.capacityPrice[m][t]
			}
			if cost < at[t+o.Time] {
				at[t+o.Time] = cost
				p.option[k][t+o.Time] = uint8(i)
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

// assignPath puts a demand, whose units begin at u, on its cheapest path, and returns the cost.
func (r *relaxation) assignPath(d *Demand, u int) float64 {
	flow := &r.Flows[d.Flow]
	least := math.Inf(1)
	index := 0
	end := 0
	for i, p := range r.paths[d.Flow] {
		for t, cost := range p.joined {
			cost += r.charge(d, r.Now+t+flow.Shipping)
			if cost < least {
				least = cost
				index = i
				end = t
			}
		}
	}
	if math.IsInf(least, 1) || d.Quantity == 0 {
		return least
	}
	route := &r.flows[d.Flow].routes[index]
	p := &r.paths[d.Flow][index]
	task := r.units[u].task
	quantity := float64(d.Quantity)
	starts := r.key[task:][:len(route.steps)]
	single := len(route.sinks()) == 1
	r.setRoute(r.priorities, u, index)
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
			r.priorities.option[task+k] = p.option[k][t]
		}
	}
	for v := u + 1; v < u+d.Quantity; v++ {
		r.setRoute(r.priorities, v, index)
		copy(r.key[r.units[v].task:], starts)
	}
	return (least + flow.Price) * quantity
}
