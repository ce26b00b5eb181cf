package tabu

import (
	"math"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/jobshop"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
)

// The work of a step, for each task that is updated, on the critical path, shifted in an estimate, or passed on another machine.
const (
	updateWork = 7
	pathWork   = 50
	shiftWork  = 19
	scanWork   = 12
)

// The work for each task that is skipped on another machine, saved, or mixed into a new start, and the bans cleared for one unit of it.
const (
	skipWork    = scanWork / 3
	keepWork    = 3
	mixWork     = 10 * pathWork
	bansPerWork = 8
)

const (
	banBits = 16 // of the hash table of bans
	// reach is how far a task moves inside a block, where changeovers make that worth while.
	reach = 3
	// The least steps for which an order of two tasks, or a task's machine, stays banned.
	orderTenure   = 7
	machineTenure = 6
)

// move puts a task on the machine of an option, after another task or at the front.
type move struct{ task, option, previous int32 }

// walk is one tabu search.
type walk struct {
	*graph
	*placement.Worker
	step       int32
	bans       []int32 // the step until which a task may not precede another, or take a machine
	bestLength int32   // the least length of this walk

	path    []int32
	shifted []int32
	best    candidate
	banned  candidate // any banned move, for when there is no other
}

type candidate struct {
	move
	length int32
	added  int32 // work, which decides between equal lengths
	ties   int
}

func newWalk(w *placement.Worker, shop *jobshop.Shop) *walk {
	return &walk{graph: newGraph(shop), Worker: w, bans: make([]int32, 1<<banBits), path: make([]int32, len(shop.Tasks))}
}

func (w *walk) restart(s jobshop.Schedule) {
	w.load(s)
	w.bestLength = w.length
	clear(w.bans)
	w.step = 0
	w.Spend(len(w.order)*pathWork + len(w.bans)/bansPerWork)
}

// ban returns the entry for one task before another, or with a negative second number for a task on a machine.
func (w *walk) ban(first, second int32) *int32 {
	// Multiplicative hashing, which keeps the top bits. A collision only bans a move too many.
	const firstFactor, secondFactor, hashBits = 0x9e3779b1, 0x85ebca6b, 32
	hash := uint32(first)*firstFactor + uint32(second)*secondFactor
	return &w.bans[hash>>(hashBits-banBits)]
}

func machineKey(machine int32) int32 { return -2 - machine }

// advance makes the best move that is not banned, and reports whether there was any move.
func (w *walk) advance() bool {
	w.step++
	w.best = candidate{length: math.MaxInt32}
	w.banned.ties = 0
	w.findPath()
	for first := 0; first < len(w.path); {
		last := first
		for last+1 < len(w.path) && w.nodes[w.path[last]].next == w.path[last+1] {
			last++
		}
		w.tryBlock(w.path[first : last+1])
		first = last + 1
	}
	for _, t := range w.path {
		w.tryOtherMachines(t)
	}
	if w.best.ties == 0 {
		w.best = w.banned
	}
	if w.best.ties == 0 {
		return false
	}
	w.forbidReturn(w.best.move)
	w.Spend(w.apply(w.best.move)*updateWork + len(w.path)*pathWork)
	return true
}

// findPath picks one of the longest paths at random.
func (w *walk) findPath() {
	t := w.noTask
	ties := 0
	consider := func(other int32) {
		ties++
		if ties == 1 || w.Random.IntN(ties) == 0 {
			t = other
		}
	}
	for _, other := range w.last {
		if v := &w.nodes[other]; v.end+v.lastTail == w.length {
			consider(other)
		}
	}
	place := len(w.order)
	w.path = w.path[:cap(w.path)]
	for ties > 0 {
		place--
		w.path[place] = t
		v := &w.nodes[t]
		start := v.end - v.work
		ties = 0
		if v.forks {
			for _, arc := range w.shop.Net.Tasks[t].Before {
				if w.nodes[arc.Task].end+arc.Lag == start {
					consider(arc.Task)
				}
			}
		} else if w.nodes[v.before].end+v.lagBefore == start {
			consider(v.before)
		}
		if w.nodes[v.previous].end+v.changeover == start {
			consider(v.previous)
		}
	}
	w.path = w.path[:copy(w.path, w.path[place:])]
}

// tryBlock tries the moves of a critical block that can shorten it: those that change its first or its last task.
func (w *walk) tryBlock(block []int32) {
	last := len(block) - 1
	if last == 0 {
		return
	}
	for i := range last {
		w.tryShift(block, i, last)
		if i > 0 {
			w.tryShift(block, 0, i)
		}
		if i < last-1 {
			w.tryShift(block, last, i)
		}
		if i > 1 {
			w.tryShift(block, i, 0)
		}
	}
	if w.shop.Machines[w.nodes[block[0]].machine].Changeovers == nil {
		return
	}
	for i := 1; i < last; i++ {
		for j := max(1, i-reach); j < min(last, i+reach+1); j++ {
			if j != i && j != i-1 {
				w.tryShift(block, i, j)
			}
		}
	}
}

// tryShift estimates the longest path through a block in which one task goes to another's place (Balas and Vazacopoulos, 1998).
func (w *walk) tryShift(block []int32, from, to int) {
	t := block[from]
	nodes := w.nodes
	m := move{t, nodes[t].option, block[to]}
	banned := false
	if from < to {
		if !w.mayFollow(t, block[to]) {
			return
		}
		w.shifted = append(append(w.shifted[:0], block[from+1:to+1]...), t)
		for _, passed := range block[from+1 : to+1] {
			banned = banned || *w.ban(passed, t) > w.step
		}
	} else {
		if !w.mayPrecede(t, block[to]) {
			return
		}
		m.previous = nodes[block[to]].previous
		w.shifted = append(append(w.shifted[:0], t), block[to:from]...)
		for _, passed := range block[to:from] {
			banned = banned || *w.ban(t, passed) > w.step
		}
	}
	w.Spend((len(w.shifted) + 1) * shiftWork)
	machine := nodes[t].machine
	previous := &nodes[nodes[block[min(from, to)]].previous]
	end := previous.end
	family := previous.family
	// The longest path enters the shifted tasks at one and leaves at the same or a later one, so one pass finds it.
	length := int32(math.MinInt32)
	for _, u := range w.shifted {
		v := &nodes[u]
		end = max(w.ready(u), end+w.shop.Changeover(machine, family, v.family)) + v.work
		family = v.family
		length = max(length, end+w.rest(u))
	}
	next := &nodes[nodes[block[max(from, to)]].next]
	w.consider(m, max(length, end+w.shop.Changeover(machine, family, next.family)+next.tail), banned)
}

// tryOtherMachines estimates a task at each place of its other options (Mastrolilli and Gambardella, 2000).
func (w *walk) tryOtherMachines(t int32) {
	options := w.shop.Tasks[t].Options
	if len(options) == 1 {
		return
	}
	nodes := w.nodes
	ready := w.ready(t)
	rest := w.rest(t)
	for i, o := range options {
		if int32(i) == nodes[t].option || o.Machine == nodes[t].machine && o.Machine != network.None && o.Work >= nodes[t].work || ready+o.Work+rest > w.best.length {
			continue
		}
		banned := *w.ban(t, machineKey(o.Machine)) > w.step
		if o.Machine == network.None {
			w.consider(move{t, int32(i), w.noTask}, ready+o.Work+rest, banned)
			continue
		}
		if o.Machine == nodes[t].machine {
			w.consider(move{t, int32(i), nodes[t].previous}, w.length+o.Work-nodes[t].work, false)
			continue
		}
		previous := w.noTask
		next := w.first[o.Machine]
		// Nothing is gained before a task that ends before this one is ready.
		for next != w.noTask && nodes[next].end <= ready && nodes[next].tail > rest {
			previous = next
			next = nodes[next].next
			w.Spend(skipWork)
		}
		for w.mayFollow(t, previous) {
			w.Spend(2 * scanWork)
			a := &nodes[previous]
			b := &nodes[next]
			if w.mayPrecede(t, next) {
				start := max(ready, a.end+w.shop.Changeover(o.Machine, a.family, o.Family))
				w.consider(move{t, int32(i), previous}, start+o.Work+max(rest, b.tail+w.shop.Changeover(o.Machine, o.Family, b.family)), banned)
			}
			if next == w.noTask || b.tail <= rest {
				break
			}
			previous = next
			next = b.next
		}
	}
}

func (w *walk) consider(m move, length int32, banned bool) {
	c := &w.best
	if length > c.length {
		return
	}
	added := w.shop.Tasks[m.task].Options[m.option].Work - w.nodes[m.task].work
	switch {
	case banned && length >= w.bestLength:
		if c.ties > 0 {
			return
		}
		c = &w.banned
	case length == c.length && added > c.added:
		return
	case length < c.length || added < c.added:
		c.ties = 0
	}
	c.ties++
	if c.ties == 1 || w.Random.IntN(c.ties) == 0 {
		c.move = m
		c.length = length
		c.added = added
	}
}

// forbidReturn bans the orders that a move is about to reverse, or the machine that it leaves.
func (w *walk) forbidReturn(m move) {
	t := m.task
	v := &w.nodes[t]
	if m.option != v.option {
		*w.ban(t, machineKey(v.machine)) = w.step + int32(machineTenure+w.Random.IntN(machineTenure))
		return
	}
	until := w.step + int32(orderTenure+w.Random.IntN(2*orderTenure))
	if m.previous != w.noTask && w.nodes[m.previous].place > v.place {
		for passed := t; passed != m.previous; {
			passed = w.nodes[passed].next
			*w.ban(t, passed) = until
		}
		return
	}
	for passed := v.previous; passed != m.previous; passed = w.nodes[passed].previous {
		*w.ban(passed, t) = until
	}
}
