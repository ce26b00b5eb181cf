package greedy

import (
	"math"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/jobshop"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
	"github.com/nephrite-agents/nephrite/agents/internal/timeline"
)

// The work of passing one task of a chain. It grows as the tables of changeovers outgrow the processor's cache.
const (
	leastLinkWork = 6
	mostLinkWork  = 14
	cellsPerWork  = 200_000
)

// link is a task of a chain.
type link struct {
	task, machine, work int32
	lag, release, tail  int32
	family              timeline.Family
}

// findChains returns the chains in the order in which a schedule begins them.
func findChains(shop *jobshop.Shop, simple jobshop.Schedule) [][]link {
	var chains [][]link
	for _, t := range simple.Order {
		if len(shop.Net.Tasks[t].Before) > 0 {
			continue
		}
		var chain []link
		for arcs := []network.Arc{{Task: t}}; len(arcs) > 0; arcs = shop.Net.Tasks[arcs[0].Task].After {
			task := &shop.Tasks[arcs[0].Task]
			o := task.Options[simple.Options[arcs[0].Task]]
			chain = append(chain, link{task: arcs[0].Task, machine: o.Machine, work: o.Work, lag: arcs[0].Lag, release: task.Release, tail: task.Tail, family: o.Family})
		}
		chains = append(chains, chain)
	}
	return chains
}

// boundary is the state of a machine between two chains: the end of its last task, or the tail of its next one.
type boundary struct {
	time   int32
	family timeline.Family
}

// table holds the heads and tails at each place of an order of chains.
type table struct {
	shop     *jobshop.Shop
	meter    *placement.Meter
	chains   [][]link
	width    int
	linkWork int

	heads, tails []boundary // by place and machine
	// The longest paths that lie wholly before a place, and wholly after it.
	within, beyond []int32
	row            []boundary
	known          []int32 // the order that they are for
}

func newTable(shop *jobshop.Shop, chains [][]link, meter *placement.Meter) *table {
	places := len(chains) + 1
	width := len(shop.Machines)
	linkWork := leastLinkWork
	if slices.ContainsFunc(shop.Machines, func(l jobshop.Machine) bool { return l.Changeovers != nil }) {
		linkWork = min(linkWork+places*places*width/cellsPerWork, mostLinkWork)
	}
	return &table{
		shop: shop, meter: meter, chains: chains, width: width, linkWork: linkWork, row: make([]boundary, width),
		heads: slices.Repeat([]boundary{{time: jobshop.NoTail}}, places*width), within: slices.Repeat([]int32{jobshop.NoTail}, places),
		tails: slices.Repeat([]boundary{{time: jobshop.NoTail}}, places*width), beyond: slices.Repeat([]int32{jobshop.NoTail}, places),
	}
}

func (t *table) at(boundaries []boundary, place int) []boundary {
	return boundaries[place*t.width:][:t.width]
}

// forward runs a chain after some heads, and returns its lateness.
func (t *table) forward(heads []boundary, chain []link) int32 {
	end := int32(jobshop.NoTail)
	lateness := int32(jobshop.NoTail)
	for i := range chain {
		l := &chain[i]
		end = max(end+l.lag, l.release) + l.work
		if l.machine != network.None {
			head := &heads[l.machine]
			end = max(end, head.time+t.shop.Changeover(l.machine, head.family, l.family)+l.work)
			*head = boundary{end, l.family}
		}
		lateness = max(lateness, end+l.tail)
	}
	return lateness
}

// backward is the mirror image of forward.
func (t *table) backward(tails []boundary, chain []link) int32 {
	rest := int32(jobshop.NoTail)
	lateness := int32(jobshop.NoTail)
	for i := len(chain) - 1; i >= 0; i-- {
		l := &chain[i]
		rest = max(rest, l.tail) + l.work
		if l.machine != network.None {
			tail := &tails[l.machine]
			rest = max(rest, tail.time+t.shop.Changeover(l.machine, l.family, tail.family)+l.work)
			*tail = boundary{rest, l.family}
		}
		lateness = max(lateness, rest+l.release)
		rest += l.lag
	}
	return lateness
}

// update computes what differs from the last order. Tails are counted from the end.
func (t *table) update(order []int32) {
	common := min(len(order), len(t.known))
	first := 0
	last := 0
	for first < common && order[first] == t.known[first] {
		first++
	}
	for last < common && order[len(order)-1-last] == t.known[len(t.known)-1-last] {
		last++
	}
	for i := first; i < len(order); i++ {
		heads := t.at(t.heads, i+1)
		copy(heads, t.at(t.heads, i))
		t.within[i+1] = max(t.within[i], t.forward(heads, t.chains[order[i]]))
	}
	for i := last; i < len(order); i++ {
		tails := t.at(t.tails, i+1)
		copy(tails, t.at(t.tails, i))
		t.beyond[i+1] = max(t.beyond[i], t.backward(tails, t.chains[order[len(order)-1-i]]))
	}
	t.known = append(t.known[:0], order...)
	t.meter.Spend((2*len(order) - first - last) * (t.width + 2) * t.linkWork)
}

// insert puts a chain at the best place of an order, and returns the new order with its lateness.
// Of equal places it takes the one with the least sum of paths over the machines.
func (t *table) insert(order []int32, c int32) ([]int32, int32) {
	t.update(order)
	best := 0
	bestLength := int32(math.MaxInt32)
	bestSum := 0
	for place := 0; place <= len(order); place++ {
		copy(t.row, t.at(t.heads, place))
		length := max(t.forward(t.row, t.chains[c]), t.within[place], t.beyond[len(order)-place])
		sum := 0
		for machine, tail := range t.at(t.tails, len(order)-place) {
			head := t.row[machine]
			path := head.time + t.shop.Changeover(int32(machine), head.family, tail.family) + tail.time
			length = max(length, path)
			sum += int(max(path, head.time+t.chains[c][len(t.chains[c])-1].tail))
		}
		if length < bestLength || length == bestLength && sum < bestSum {
			best = place
			bestLength = length
			bestSum = sum
		}
	}
	t.meter.Spend((len(order) + 1) * (2*t.width + 2) * t.linkWork)
	return slices.Insert(order, best, c), bestLength
}
