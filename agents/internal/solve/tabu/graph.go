package tabu

import (
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/lanes"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/timeline"
)

// graph is the disjunctive graph of a schedule: precedences, and the sequence of each lane.
type graph struct {
	shop   *lanes.Shop
	nodes  []node // by task, and then one that stands for no task
	nobody int32
	order  []int32 // topological
	first  []int32 // by lane
	last   []int32 // the tasks that outlets wait for
	length int32   // of the longest path, which is the greatest lateness

	marked  []bool
	dragged []int32
}

type node struct {
	end  int32 // its earliest
	tail int32 // the longest path from its start on
	work int32

	previous, next int32 // on its lane
	changeover     int32 // from the previous

	// Most tasks have one arc each way, which is kept here for speed.
	before, after       int32
	lagBefore, lagAfter int32
	release, lastTail   int32

	place, lane, option int32
	family              timeline.Family
	forks               bool // it has more arcs
}

func newGraph(shop *lanes.Shop) *graph {
	count := int32(len(shop.Tasks))
	g := &graph{shop: shop, nodes: make([]node, count+1), nobody: count, order: make([]int32, count), first: make([]int32, len(shop.Lanes)), marked: make([]bool, count+1)}
	g.nodes[count] = node{end: lanes.NoTail, tail: lanes.NoTail}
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
		if task.Tail != lanes.NoTail {
			g.last = append(g.last, int32(t))
		}
		g.nodes[t] = v
	}
	return g
}

// load makes the graph that of a schedule.
func (g *graph) load(s lanes.Schedule) {
	copy(g.order, s.Order)
	for lane := range g.first {
		g.first[lane] = g.nobody
	}
	for i, t := range slices.Backward(g.order) {
		g.nodes[t].place = int32(i)
		g.link(t, s.Options[t], g.nobody)
	}
	g.update(0, len(g.order)-1)
}

// link puts a task on the lane of an option, after another task or at the front.
func (g *graph) link(t, option, previous int32) {
	v := &g.nodes[t]
	o := g.shop.Tasks[t].Options[option]
	v.option = option
	v.lane = o.Lane
	v.work = o.Work
	v.family = o.Family
	v.previous = previous
	v.next = g.nobody
	v.changeover = 0
	if o.Lane == network.None {
		return
	}
	next := g.first[o.Lane]
	if previous != g.nobody {
		next = g.nodes[previous].next
	}
	g.join(o.Lane, previous, t)
	g.join(o.Lane, t, next)
}

func (g *graph) join(lane, previous, next int32) {
	if previous == g.nobody {
		g.first[lane] = next
	} else {
		g.nodes[previous].next = next
	}
	if next != g.nobody {
		g.nodes[next].previous = previous
		g.nodes[next].changeover = g.shop.Changeover(lane, g.nodes[previous].family, g.nodes[next].family)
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
	g.length = lanes.NoTail
	for _, t := range g.last {
		g.length = max(g.length, nodes[t].end+nodes[t].lastTail)
	}
}

// mayLead reports whether there may be a path from one task to another. If it says no, there is none.
func (g *graph) mayLead(from, to int32) bool {
	if from == g.nobody || to == g.nobody {
		return false
	}
	a, b := &g.nodes[from], &g.nodes[to]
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
	oldPrevious, oldNext := v.previous, v.next
	if v.lane != network.None {
		g.join(v.lane, oldPrevious, oldNext)
	}
	g.link(m.task, m.option, m.previous)
	from, to := v.place, v.place
	if v.previous != g.nobody && g.nodes[v.previous].place > v.place {
		to = g.nodes[v.previous].place
		g.drag(m.task, to, 1)
	} else if v.next != g.nobody && g.nodes[v.next].place < v.place {
		from = g.nodes[v.next].place
		g.drag(m.task, from, -1)
	}
	if oldNext != g.nobody {
		from = min(from, g.nodes[oldNext].place)
	}
	if oldPrevious != g.nobody {
		to = max(to, g.nodes[oldPrevious].place)
	}
	g.update(int(from), int(to))
	return len(g.order) + 2*int(to-from)
}

// drag restores the topological order: it moves t just past a place, with the tasks on the way that it may not pass.
func (g *graph) drag(t, to, direction int32) {
	free := g.nodes[t].place
	g.marked[t] = true
	g.dragged = append(g.dragged[:0], t)
	for i := free + direction; i != to+direction; i += direction {
		u := g.order[i]
		if g.tied(u, direction) {
			g.marked[u] = true
			g.dragged = append(g.dragged, u)
			continue
		}
		g.order[free] = u
		g.nodes[u].place = free
		free += direction
	}
	for _, u := range g.dragged {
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
