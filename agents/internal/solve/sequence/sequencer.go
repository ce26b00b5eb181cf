package sequence

import (
	"math"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/solve/network"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/placement"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// The work for each item that a move passes, and for each that is timed.
const (
	passWork     = 9
	timeWork     = 120
	moveWork     = 100
	shiftingWork = 3 * passWork // for each two items of the sequence
)

// sequencer is a sequence of items with no time between them.
type sequencer struct {
	*placement.Worker
	items  []item
	costs  []float64
	places []int
	timed  []item
	timer  timer
}

// anneal returns the best timed sequence that it meets. The first temperature, heat, is a multiple of the penalty for waiting for one task.
func (l *sequencer) anneal(items []item, heat float64, workLimit int64) []item {
	const cooling, swapsPerInsertion = 0.01, 4
	var work, rate float64
	for _, it := range items {
		work += float64(it.work)
		if it.flat {
			rate += max(it.early, it.late) / float64(it.work)
		} else {
			rate += max(it.early, it.late)
		}
	}
	justInTime := slices.ContainsFunc(items, func(it item) bool { return it.early > 0 })
	count := len(items)
	hot := heat * work * rate / float64(count*count)
	l.items = append(l.items[:0], items...)
	l.retime()
	least := math.Inf(1)
	begin := l.Used()
	for first := true; first || l.Below(workLimit); first = false {
		temperature := hot * math.Pow(cooling, float64(l.Used()-begin)/float64(max(1, workLimit-begin)))
		for i := 0; i < count && l.Below(workLimit); i++ {
			l.reinsert(l.Random.IntN(len(l.items)), temperature)
			if justInTime {
				l.reinsertShifting(l.Random.IntN(len(l.items)), 2*l.Random.IntN(2)-1, temperature)
			}
			for range swapsPerInsertion {
				l.swap(temperature)
			}
		}
		if cost := l.retime(); cost < least {
			least = cost
			items = append(items[:0], l.items...)
		}
	}
	return slices.DeleteFunc(items, func(it item) bool { return it.task == network.None })
}

// retime sets the best idle time, and returns the sequence's penalty.
func (l *sequencer) retime() float64 {
	l.items = slices.DeleteFunc(l.items, func(it item) bool { return it.task == network.None })
	l.timer.time(l.items)
	l.Spend(len(l.items) * timeWork)
	l.timed = append(l.timed[:0], l.items...)
	l.items = l.items[:0]
	cost := 0.0
	end := slices.MinFunc(l.timed, func(a, b item) int { return a.release - b.release }).release
	for _, it := range l.timed {
		if start := it.start(); start > end {
			l.items = append(l.items, item{task: network.None, work: start - end, release: -schedule.Never, end: start})
		}
		l.items = append(l.items, it)
		end = it.end
		cost += it.penalty(end)
	}
	return cost
}

// reinsert moves an item to one of its best places. The items that it passes make way.
func (l *sequencer) reinsert(from int, temperature float64) {
	items := l.items
	it := items[from]
	costs := l.newCosts(from)
	first := from
	last := from
	for others := 0.0; first > 0; first-- {
		other := &items[first-1]
		if other.start() < it.release {
			break
		}
		others += other.shiftCost(it.work)
		costs[first-1] = others + it.penalty(other.start()+it.work)
	}
	for others := 0.0; last+1 < len(items); last++ {
		other := &items[last+1]
		if other.start()-it.work < other.release {
			break
		}
		others += other.shiftCost(-it.work)
		costs[last+1] = others + it.penalty(other.end)
	}
	l.Spend(moveWork + (last-first)*passWork)
	l.move(from, l.choose(first, last, temperature))
}

// reinsertShifting is like reinsert, but the items that it passes keep their times and all
// the others make way. So an item can change sides of a due date that others meet exactly.
func (l *sequencer) reinsertShifting(from, direction int, temperature float64) {
	items := l.items
	it := items[from]
	shift := direction * it.work
	l.Spend(moveWork + len(items)*shiftingWork/2)
	others := -it.shiftCost(shift)
	for i := range items {
		if items[i].start()+shift < items[i].release {
			return
		}
		others += items[i].shiftCost(shift)
	}
	costs := l.newCosts(from)
	far := from
	for next := from + direction; next >= 0 && next < len(items); next += direction {
		other := &items[next]
		end := other.start()
		if direction > 0 {
			end = other.end + it.work
		}
		if end-it.work < it.release {
			break
		}
		others -= other.shiftCost(shift)
		costs[next] = others + it.penalty(end)
		far = next
	}
	if to := l.choose(min(from, far), max(from, far), temperature); to != from {
		l.move(from, to)
		l.setEnds(0, len(items)-1, items[0].start()+shift)
	}
}

// newCosts returns room for what an item costs at each place, in which only its own is filled in.
func (l *sequencer) newCosts(place int) []float64 {
	l.costs = slices.Grow(l.costs[:0], len(l.items))[:len(l.items)]
	l.costs[place] = l.items[place].penalty(l.items[place].end)
	return l.costs
}

// choose draws one of the places that are nearly as good as the best.
func (l *sequencer) choose(first, last int, temperature float64) int {
	costs := l.costs[first : last+1]
	least := costs[0]
	for _, cost := range costs {
		if cost < least {
			least = cost
		}
	}
	threshold := least + temperature*l.Random.ExpFloat64()
	l.places = l.places[:0]
	for i, cost := range costs {
		if cost <= threshold {
			l.places = append(l.places, first+i)
		}
	}
	return l.places[l.Random.IntN(len(l.places))]
}

func (l *sequencer) move(from, to int) {
	items := l.items
	it := items[from]
	start := items[min(from, to)].start()
	if to < from {
		copy(items[to+1:], items[to:from])
	} else {
		copy(items[from:], items[from+1:to+1])
	}
	items[to] = it
	l.setEnds(min(from, to), max(from, to), start)
}

func (l *sequencer) setEnds(first, last, start int) {
	for i := first; i <= last; i++ {
		start += l.items[i].work
		l.items[i].end = start
	}
}

// swap exchanges two items, if the temperature allows what that costs.
func (l *sequencer) swap(temperature float64) {
	const farthest = 100
	items := l.items
	first := l.Random.IntN(len(items))
	last := first + 1 + l.Random.IntN(1+l.Random.IntN(farthest))
	l.Spend(moveWork / 2)
	if last >= len(items) {
		return
	}
	a := &items[first]
	b := &items[last]
	start := a.start()
	shift := b.work - a.work
	if start < b.release {
		return
	}
	delta := b.penalty(start+b.work) - b.penalty(b.end) + a.penalty(b.end) - a.penalty(a.end)
	l.Spend((last - first) * passWork)
	for i := first + 1; i < last; i++ {
		other := &items[i]
		if other.start()+shift < other.release {
			return
		}
		delta += other.shiftCost(shift)
	}
	if delta <= temperature*l.Random.ExpFloat64() {
		*a, *b = *b, *a
		l.setEnds(first, last, start)
	}
}
