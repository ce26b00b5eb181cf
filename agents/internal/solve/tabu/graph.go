package tabu

import (
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/jobshop"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/timeline"
)

// graph is the disjunctive graph of a schedule: precedences, and the sequence of each machine.
type graph struct {
	shop   *jobshop.Shop
	nodes  []node // by task, and then one that stands for no task
	noTask int32
	order  []int32 // topological
	first  []int32 // by machine
	last   []int32 // the tasks that deliveries wait for
	length int32   // of the longest path, which is the greatest lateness

	marked []bool
	moved  []int32
}

type node struct {
	end  int32 // its earliest
	tail int32 // the longest path from its start on
	work int32

	previous, next int32 // on its machine
	changeover     int32 // from the previous

	// Most tasks have one arc each way, which is kept here for speed.
	before, after       int32
	lagBefore, lagAfter int32
	release, lastTail   int32

	place, machine, option int32
	family                 timeline.Family
	forks                  bool // it has more arcs
}

func newGraph(shop *jobshop.Shop) *graph {
	count := int32(len(shop.Tasks))
	g := &graph{shop: shop, nodes: make([]node, count+1), noTask: count, order: make([]int32, count), first: make([]int32, len(shop.Machines)), marked: make([]bool, count+1)}
	g.nodes[count] = node{end: jobshop.NoTail, tail: jobshop.NoTail}
	for t, task := range shop.Tasks {
		arcs := &shop.Net.Tasks[t]
		v := node{before: count, after: count, release: task.Release, lastTail: task.Tail, forks: len(arcs.Before) > 1 || len(arcs.After) > 1}
		if len(arcs.Before) > 0 {
			v.before = arcs.Before[0].Task
			v.lagBefore = arcs.Before[0].Lag
		}
		if len(arcs.After) > 0 {
			v.after = arcs.After[0].Task
			v.lagAfter = arcs.After[0].Lag
		}
		if task.Tail != jobshop.NoTail {
			g.last = append(g.last, int32(t))
		}
		g.nodes[t] = v
	}
	return g
}

// load makes the graph that of a schedule.
func (g *graph) load(s jobshop.Schedule) {
	copy(g.order, s.Order)
	for machine := range g.first {
		g.first[machine] = g.noTask
	}
	for i, t := range slices.Backward(g.order) {
		g.nodes[t].place = int32(i)
		g.link(t, s.Options[t], g.noTask)
	}
	g.update(0, len(g.order)-1)
}

// link puts a task on the machine of an option, after another task or at the front.
func (g *graph) link(t, option, previous int32) {
	v := &g.nodes[t]
	o := g.shop.Tasks[t].Options[option]
	v.option = option
	v.machine = o.Machine
	v.work = o.Work
	v.family = o.Family
	v.previous = previous
	v.next = g.noTask
	v.changeover = 0
	if o.Machine == network.None {
		return
	}
	next := g.first[o.Machine]
	if previous != g.noTask {
		next = g.nodes[previous].next
	}
	g.join(o.Machine, previous, t)
	g.join(o.Machine, t, next)
}

func (g *graph) join(machine, previous, next int32) {
	if previous == g.noTask {
		g.first[machine] = next
	} else {
		g.nodes[previous].next = next
	}
	if next != g.noTask {
		g.nodes[next].previous = previous
		g.nodes[next].changeover = g.shop.Changeover(machine, g.nodes[previous].family, g.nodes[next].family)
	}
}

// ready returns when the tasks that t waits for let it start.
func (g *graph) ready(t int32) int32 {
	v := &g.nodes[t]
	if v.forks {
		return g.readyOfAll(t)
	}
	return max(v.release, g.nodes[v.before].end+v.lagBefore)
}

func (g *graph) readyOfAll(t int32) int32 {
	ready := g.nodes[t].release
	for _, arc := range g.shop.Net.Tasks[t].Before {
		ready = max(ready, g.nodes[arc.Task].end+arc.Lag)
	}
	return ready
}

// rest returns the longest path from the end of t through the tasks that wait for it.
func (g *graph) rest(t int32) int32 {
	v := &g.nodes[t]
	if v.forks {
		return g.restOfAll(t)
	}
	return max(v.lastTail, g.nodes[v.after].tail+v.lagAfter)
}

func (g *graph) restOfAll(t int32) int32 {
	rest := g.nodes[t].lastTail
	for _, arc := range g.shop.Net.Tasks[t].After {
		rest = max(rest, g.nodes[arc.Task].tail+arc.Lag)
	}
	return rest
}

// update sets the ends from one place of the order on, and the tails up to another.
func (g *graph) update(from, to int) {
	nodes := g.nodes
	for _, t := range g.order[from:] {
		v := &nodes[t]
		ready := max(v.release, nodes[v.before].end+v.lagBefore)
		if v.forks {
			ready = g.readyOfAll(t)
		}
		v.end = max(ready, nodes[v.previous].end+v.changeover) + v.work
	}
	for i := to; i >= 0; i-- {
		t := g.order[i]
		v := &nodes[t]
		rest := max(v.lastTail, nodes[v.after].tail+v.lagAfter)
		if v.forks {
			rest = g.restOfAll(t)
		}
		next := &nodes[v.next]
		v.tail = max(rest, next.tail+next.changeover) + v.work
	}
	g.length = jobshop.NoTail
	for _, t := range g.last {
		g.length = max(g.length, nodes[t].end+nodes[t].lastTail)
	}
}

// mayLead reports whether there may be a path from one task to another. If it says no, there is none.
func (g *graph) mayLead(from, to int32) bool {
	if from == g.noTask || to == g.noTask {
		return false
	}
	a := &g.nodes[from]
	b := &g.nodes[to]
	return from == to || a.place < b.place && a.end <= b.end-b.work && a.tail-a.work >= b.tail
}

// mayFollow reports whether t can be put after another task without closing a cycle.
func (g *graph) mayFollow(t, other int32) bool {
	if v := &g.nodes[t]; !v.forks {
		return !g.mayLead(v.after, other)
	}
	return !slices.ContainsFunc(g.shop.Net.Tasks[t].After, func(arc network.Arc) bool { return g.mayLead(arc.Task, other) })
}

// mayPrecede is the mirror image of mayFollow.
func (g *graph) mayPrecede(t, other int32) bool {
	if v := &g.nodes[t]; !v.forks {
		return !g.mayLead(other, v.before)
	}
	return !slices.ContainsFunc(g.shop.Net.Tasks[t].Before, func(arc network.Arc) bool { return g.mayLead(other, arc.Task) })
}

// apply makes a move, and returns how many tasks it had to update.
func (g *graph) apply(m move) int {
	v := &g.nodes[m.task]
	oldPrevious := v.previous
	oldNext := v.next
	if v.machine != network.None {
		g.join(v.machine, oldPrevious, oldNext)
	}
	g.link(m.task, m.option, m.previous)
	from := v.place
	to := v.place
	if v.previous != g.noTask && g.nodes[v.previous].place > v.place {
		to = g.nodes[v.previous].place
		g.moveWithTies(m.task, to, 1)
	} else if v.next != g.noTask && g.nodes[v.next].place < v.place {
		from = g.nodes[v.next].place
		g.moveWithTies(m.task, from, -1)
	}
	if oldNext != g.noTask {
		from = min(from, g.nodes[oldNext].place)
	}
	if oldPrevious != g.noTask {
		to = max(to, g.nodes[oldPrevious].place)
	}
	g.update(int(from), int(to))
	return len(g.order) + 2*int(to-from)
}

// moveWithTies restores the topological order: it moves t just past a place, together with the tasks between that it may not pass.
func (g *graph) moveWithTies(t, to, direction int32) {
	free := g.nodes[t].place
	g.marked[t] = true
	g.moved = append(g.moved[:0], t)
	for i := free + direction; i != to+direction; i += direction {
		u := g.order[i]
		if g.tied(u, direction) {
			g.marked[u] = true
			g.moved = append(g.moved, u)
			continue
		}
		g.order[free] = u
		g.nodes[u].place = free
		free += direction
	}
	for _, u := range g.moved {
		g.marked[u] = false
		g.order[free] = u
		g.nodes[u].place = free
		free += direction
	}
}

func (g *graph) tied(t, direction int32) bool {
	v := &g.nodes[t]
	marked := func(arc network.Arc) bool { return g.marked[arc.Task] }
	if direction > 0 {
		return g.marked[v.previous] || g.marked[v.before] || v.forks && slices.ContainsFunc(g.shop.Net.Tasks[t].Before, marked)
	}
	return g.marked[v.next] || g.marked[v.after] || v.forks && slices.ContainsFunc(g.shop.Net.Tasks[t].After, marked)
}
