package unitflow

import (
	"math"
	"slices"
)

// The kinds of move, by their cumulative shares in percent. The rest change a unit's timing.
const (
	moveClusterBelow  = 50
	moveUnitBelow     = 60
	swapUnitsBelow    = 70
	changeOptionBelow = 84
	changeRouteBelow  = 87
	moveDemandBelow   = 89
)

// change makes one random move, and now and then more than one.
func (a *annealer) change(list *priorityList) {
	const (
		maxTries         = 20
		anotherMoveOneIn = 5
	)
	for range maxTries {
		at := a.random.IntN(len(list.tasks))
		var changed bool
		switch p := a.random.IntN(100); {
		case p < moveClusterBelow:
			changed = a.moveCluster(list, at)
		case p < moveUnitBelow:
			changed = a.moveUnit(list, at)
		case p < swapUnitsBelow:
			changed = a.swapUnits(list, at)
		case p < changeOptionBelow:
			changed = a.changeOption(list, at)
		case p < changeRouteBelow:
			changed = a.changeRoute(list, at)
		case p < moveDemandBelow:
			changed = a.moveDemand(list, at)
		default:
			changed = a.changeTiming(list, at)
		}
		if changed && a.random.IntN(anotherMoveOneIn) > 0 {
			return
		}
	}
}

// near returns another position in the list, more often a close one.
func (a *annealer) near(at, n int) int {
	const farthest = 400
	reach := 1 + a.random.IntN(1+a.random.IntN(min(n, farthest)))
	if a.random.IntN(2) == 0 {
		reach = -reach
	}
	return min(max(at+reach, 0), n-1)
}

// moveTogether moves the entries from position at to position to for which with holds, in their order, past the others.
func (a *annealer) moveTogether(list *priorityList, at, to int, with func(task int32) bool) bool {
	step := 1
	if to < at {
		step = -1
	}
	a.moved = a.moved[:0]
	write := at
	for i := at; i != to+step; i += step {
		if task := list.tasks[i]; with(task) {
			a.moved = append(a.moved, task)
		} else {
			list.tasks[write] = task
			write += step
		}
	}
	changed := write != at
	for _, task := range a.moved {
		list.tasks[write] = task
		write += step
	}
	return changed
}

// moveCluster moves a cluster with those of its unit that must stay on the same side of it.
func (a *annealer) moveCluster(list *priorityList, at int) bool {
	u := a.unitOf[list.tasks[at]]
	to := a.near(at, len(list.tasks))
	r := a.routeOf(list, int(u))
	base := a.units[u].task
	lead := list.tasks[at]
	clear(a.tied)
	return a.moveTogether(list, at, to, func(task int32) bool {
		first := int(task) - base
		if task != lead && (a.unitOf[task] != u || !a.tied[first]) {
			return false
		}
		for k := first; k < r.steps[first].clusterEnd; k++ {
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

func (a *annealer) moveUnit(list *priorityList, at int) bool {
	u := a.unitOf[list.tasks[at]]
	return a.moveTogether(list, at, a.near(at, len(list.tasks)), func(task int32) bool { return a.unitOf[task] == u })
}

func (a *annealer) moveDemand(list *priorityList, at int) bool {
	demand := a.units[a.unitOf[list.tasks[at]]].demand
	return a.moveTogether(list, at, a.random.IntN(len(list.tasks)), func(task int32) bool { return a.units[a.unitOf[task]].demand == demand })
}

// swapUnits exchanges the places of two units in the list.
func (a *annealer) swapUnits(list *priorityList, at int) bool {
	u := a.unitOf[list.tasks[at]]
	v := a.unitOf[list.tasks[a.near(at, len(list.tasks))]]
	first := a.units[u]
	second := a.units[v]
	alike := first.flow == second.flow && (first.demand == second.demand || !a.Demands[first.demand].Order && !a.Demands[second.demand].Order)
	us := a.routeOf(list, int(u)).clusters
	vs := a.routeOf(list, int(v)).clusters
	if alike || len(us) != len(vs) {
		return false
	}
	if a.routeOf(list, int(u)) == a.routeOf(list, int(v)) {
		by := int32(second.task - first.task)
		for i, task := range list.tasks {
			switch a.unitOf[task] {
			case u:
				list.tasks[i] += by
			case v:
				list.tasks[i] -= by
			}
		}
		for k := range a.flows[first.flow].width {
			list.option[first.task+k], list.option[second.task+k] = list.option[second.task+k], list.option[first.task+k]
		}
		return true
	}
	for i, task := range list.tasks {
		switch a.unitOf[task] {
		case u:
			list.tasks[i] = int32(second.task + vs[0])
			vs = vs[1:]
		case v:
			list.tasks[i] = int32(first.task + us[0])
			us = us[1:]
		}
	}
	return true
}

func (a *annealer) changeOption(list *priorityList, at int) bool {
	u := int(a.unitOf[list.tasks[at]])
	r := a.routeOf(list, u)
	first := int(list.tasks[at]) - a.units[u].task
	k := first + a.random.IntN(r.steps[first].clusterEnd-first)
	n := len(r.steps[k].Options)
	option := uint8(a.random.IntN(n + 1))
	if int(option) == n {
		option = auto
	}
	chosen := &list.option[a.units[u].task+k]
	if n == 1 || *chosen == option {
		return false
	}
	*chosen = option
	// Now and then many units in a row get the option, since one unit matters little in a large quantity.
	const (
		manyUnitsOneIn = 8
		maxStride      = 3
	)
	if a.random.IntN(manyUnitsOneIn) == 0 {
		stride := 1 + a.random.IntN(maxStride)
		end := min(len(a.units), u+a.random.IntN(len(a.units)))
		for v := u; v < end; v += stride {
			if a.routeOf(list, v) == r {
				list.option[a.units[v].task+k] = option
			}
		}
	}
	return true
}

func (a *annealer) changeRoute(list *priorityList, at int) bool {
	u := a.unitOf[list.tasks[at]]
	route := a.random.IntN(len(a.flows[a.units[u].flow].routes))
	if route == int(list.route[u]) || a.units[u].route != None {
		return false
	}
	a.setRoute(list, int(u), route)
	list.tasks = slices.DeleteFunc(list.tasks, func(task int32) bool { return a.unitOf[task] == u })
	list.tasks = slices.Insert(list.tasks, min(at, len(list.tasks)), a.appendClusters(a.moved[:0], list, int(u))...)
	return true
}

func (a *annealer) changeTiming(list *priorityList, at int) bool {
	const (
		offsetOneIn    = 3
		manyUnitsOneIn = 4
	)
	u := int(a.unitOf[list.tasks[at]])
	newTiming := timing(a.random.IntN(int(timings)))
	demand := a.units[u].demand
	var dueOffset int32
	if newTiming != soonest && a.random.IntN(offsetOneIn) == 0 {
		dueOffset = int32(math.Round(a.random.NormFloat64() * a.timeStep * 2))
	}
	if !a.Demands[demand].Order || list.timing[u] == newTiming && list.dueOffset[u] == dueOffset {
		return false
	}
	list.timing[u] = newTiming
	list.dueOffset[u] = dueOffset
	if a.random.IntN(manyUnitsOneIn) == 0 {
		for step := 2*a.random.IntN(2) - 1; u >= 0 && u < len(a.units) && a.units[u].demand == demand; u += step {
			list.timing[u] = newTiming
			list.dueOffset[u] = dueOffset
		}
	}
	return true
}
