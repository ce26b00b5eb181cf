package unitflow

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

// annealer changes priority lists at random.
type annealer struct {
	*Shop
	random *rand.Rand
	moved  []int32
	tied   []bool // by step
	stride float64
}

// enoughTrials is the work for each pair of runs below which annealing is short of time.
const enoughTrials = 30

func (s *Shop) trialsPerPair(work int) float64 {
	return float64(work) / float64(len(s.owner)) / float64(len(s.owner))
}

// anneal searches from a schedule until the work is done or the bound is met. It is simulated
// annealing (Kirkpatrick, Gelatt and Vecchi, 1983): it takes a worse list too, ever less often.
func (s *Shop) anneal(ctx context.Context, best *Schedule, work int, warm bool, bound float64, random *rand.Rand) *Schedule {
	a := &annealer{Shop: s, random: random, stride: s.stride()}
	for _, f := range s.flows {
		a.tied = make([]bool, max(len(a.tied), f.width))
	}
	current, trial := best.priorities.clone(), best.priorities.clone()
	d := s.decode(current)
	cost, began := d.cost, d.work
	hot, cold := 0.6*s.rate(), 0.05*s.rate()
	if warm {
		hot *= 0.6
	}
	// A large shop gets too few trials for each run to recover from heat.
	if trials := float64(work) / float64(len(current.list)*len(current.list)); trials < enoughTrials {
		hot = max(cold, hot*trials/enoughTrials)
	}
	for n := 0; d.work-began < work && !atMost(best.cost, bound); n++ {
		if n%16 == 0 && ctx.Err() != nil {
			break
		}
		trial.set(current)
		a.change(trial)
		temperature := hot * math.Pow(cold/hot, float64(d.work-began)/float64(work))
		d.limit = cost + temperature*random.ExpFloat64()
		d.work += len(trial.list)/8 + 1
		if d.run(trial); d.cost > d.limit {
			continue
		}
		current, trial, cost = trial, current, d.cost
		if cost < best.cost-1e-9 {
			best = d.schedule(current)
		}
	}
	return best
}

// stride returns the length of a small step in time: a third of a typical run.
func (s *Shop) stride() float64 {
	time, steps := 0, 0
	for _, f := range s.Flows {
		for _, st := range f.Routes[0] {
			time, steps = time+st.Options[0].Time, steps+1
		}
	}
	return max(1, float64(time)/float64(steps)/3)
}

// rate returns what a small step for one unit typically costs.
func (s *Shop) rate() float64 {
	rate, stride := 0.0, s.stride()
	for _, d := range s.Demands {
		if d.Flat {
			rate += float64(d.Quantity) * max(d.Late, d.Early, 1e-3)
		} else {
			rate += float64(d.Quantity) * max(d.Late, d.Early, 1e-3) * stride
		}
	}
	return rate / float64(len(s.units))
}

func (a *annealer) change(g *priorityList) {
	for range 20 {
		at := a.random.IntN(len(g.list))
		var changed bool
		switch p := a.random.IntN(100); {
		case p < 50:
			changed = a.moveCluster(g, at)
		case p < 60:
			changed = a.moveUnit(g, at)
		case p < 70:
			changed = a.swapUnits(g, at)
		case p < 84:
			changed = a.changeOption(g, at)
		case p < 87:
			changed = a.changeRoute(g, at)
		case p < 89:
			changed = a.moveDemand(g, at)
		default:
			changed = a.changeAim(g, at)
		}
		if changed && a.random.IntN(5) > 0 {
			return
		}
	}
}

// near returns another position in the list, more often a close one.
func (a *annealer) near(at, n int) int {
	reach := 1 + a.random.IntN(1+a.random.IntN(min(n, 400)))
	if a.random.IntN(2) == 0 {
		reach = -reach
	}
	return min(max(at+reach, 0), n-1)
}

// carry moves the entries from position at to position to for which with holds, in their order, past the others.
func (a *annealer) carry(g *priorityList, at, to int, with func(task int32) bool) bool {
	step := 1
	if to < at {
		step = -1
	}
	a.moved = a.moved[:0]
	write := at
	for i := at; i != to+step; i += step {
		if task := g.list[i]; with(task) {
			a.moved = append(a.moved, task)
		} else {
			g.list[write] = task
			write += step
		}
	}
	changed := write != at
	for _, task := range a.moved {
		g.list[write] = task
		write += step
	}
	return changed
}

// moveCluster moves a cluster with those of its unit that must stay on the same side of it.
func (a *annealer) moveCluster(g *priorityList, at int) bool {
	u, to := a.owner[g.list[at]], a.near(at, len(g.list))
	r, base, lead := a.routeOf(g, int(u)), a.units[u].task, g.list[at]
	clear(a.tied)
	return a.carry(g, at, to, func(task int32) bool {
		first := int(task) - base
		if task != lead && (a.owner[task] != u || !a.tied[first]) {
			return false
		}
		for k := first; k < r.steps[first].until; k++ {
			arcs := r.steps[k].next
			if to < at {
				arcs = r.steps[k].After
			}
			for _, arc := range arcs {
				a.tied[r.steps[arc.Step].cluster] = true
			}
		}
		return true
	})
}

func (a *annealer) moveUnit(g *priorityList, at int) bool {
	u := a.owner[g.list[at]]
	return a.carry(g, at, a.near(at, len(g.list)), func(task int32) bool { return a.owner[task] == u })
}

func (a *annealer) moveDemand(g *priorityList, at int) bool {
	demand := a.units[a.owner[g.list[at]]].demand
	return a.carry(g, at, a.random.IntN(len(g.list)), func(task int32) bool { return a.units[a.owner[task]].demand == demand })
}

// swapUnits exchanges the places of two units in the list.
func (a *annealer) swapUnits(g *priorityList, at int) bool {
	u, v := a.owner[g.list[at]], a.owner[g.list[a.near(at, len(g.list))]]
	first, second := a.units[u], a.units[v]
	alike := first.flow == second.flow && (first.demand == second.demand || !a.Demands[first.demand].Order && !a.Demands[second.demand].Order)
	us, vs := a.routeOf(g, int(u)).clusters, a.routeOf(g, int(v)).clusters
	if alike || len(us) != len(vs) {
		return false
	}
	if a.routeOf(g, int(u)) == a.routeOf(g, int(v)) {
		by := int32(second.task - first.task)
		for i, task := range g.list {
			switch a.owner[task] {
			case u:
				g.list[i] += by
			case v:
				g.list[i] -= by
			}
		}
		for k := range a.flows[first.flow].width {
			g.option[first.task+k], g.option[second.task+k] = g.option[second.task+k], g.option[first.task+k]
		}
		return true
	}
	for i, task := range g.list {
		switch a.owner[task] {
		case u:
			g.list[i], vs = int32(second.task+vs[0]), vs[1:]
		case v:
			g.list[i], us = int32(first.task+us[0]), us[1:]
		}
	}
	return true
}

func (a *annealer) changeOption(g *priorityList, at int) bool {
	u := int(a.owner[g.list[at]])
	r, first := a.routeOf(g, u), int(g.list[at])-a.units[u].task
	k := first + a.random.IntN(r.steps[first].until-first)
	n := len(r.steps[k].Options)
	option := uint8(a.random.IntN(n + 1))
	if int(option) == n {
		option = auto
	}
	chosen := &g.option[a.units[u].task+k]
	if n == 1 || *chosen == option {
		return false
	}
	*chosen = option
	// Now and then the choice goes for a run of units, which large quantities need.
	if a.random.IntN(8) == 0 {
		stride := 1 + a.random.IntN(3)
		for v, end := u, min(len(a.units), u+a.random.IntN(len(a.units))); v < end; v += stride {
			if a.routeOf(g, v) == r {
				g.option[a.units[v].task+k] = option
			}
		}
	}
	return true
}

func (a *annealer) changeRoute(g *priorityList, at int) bool {
	u := a.owner[g.list[at]]
	route := a.random.IntN(len(a.flows[a.units[u].flow].routes))
	if route == int(g.route[u]) || a.units[u].route != None {
		return false
	}
	a.setRoute(g, int(u), route)
	g.list = slices.DeleteFunc(g.list, func(task int32) bool { return a.owner[task] == u })
	g.list = slices.Insert(g.list, min(at, len(g.list)), a.appendClusters(a.moved[:0], g, int(u))...)
	return true
}

func (a *annealer) changeAim(g *priorityList, at int) bool {
	u, aim := int(a.owner[g.list[at]]), aim(a.random.IntN(int(aims)))
	demand := a.units[u].demand
	var dueOffset int32
	if aim != asap && a.random.IntN(3) == 0 {
		dueOffset = int32(math.Round(a.random.NormFloat64() * a.stride * 2))
	}
	if !a.Demands[demand].Order || g.aim[u] == aim && g.dueOffset[u] == dueOffset {
		return false
	}
	g.aim[u], g.dueOffset[u] = aim, dueOffset
	if a.random.IntN(4) == 0 {
		for step := 2*a.random.IntN(2) - 1; u >= 0 && u < len(a.units) && a.units[u].demand == demand; u += step {
			g.aim[u], g.dueOffset[u] = aim, dueOffset
		}
	}
	return true
}
