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
	passWork = 8
	timeWork = 120
	moveWork = 100
)

// item is a task, or with None a stretch of idle time.
type item struct {
	task               int32
	flat               bool
	work, release, due int
	early, late        float64
	end                int
}

func (it *item) penalty(end int) float64 {
	late, early := max(end-it.due, 0), max(it.due-end, 0)
	if it.flat {
		late = min(late, 1)
		early = min(early, 1)
	}
	return it.late*float64(late) + it.early*float64(early)
}

// line is a sequence of items with no time between them.
type line struct {
	*placement.Worker
	items  []item
	deltas []float64
	places []int
	timed  []item
	timer  timer
}

// anneal returns the best timed sequence that it meets. The heat is a multiple of the penalty for waiting for one task.
func (l *line) anneal(items []item, heat float64, mark int64) []item {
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
	count := len(items)
	hot := heat * work * rate / float64(count*count)
	l.items = append(l.items[:0], items...)
	l.retime()
	least := math.Inf(1)
	begin := l.Used()
	for first := true; first || l.Until(mark); first = false {
		temperature := hot * math.Pow(cooling, float64(l.Used()-begin)/float64(max(1, mark-begin)))
		for i := 0; i < count && l.Until(mark); i++ {
			l.reinsert(l.Random.IntN(len(l.items)), temperature)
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
func (l *line) retime() float64 {
	l.items = slices.DeleteFunc(l.items, func(it item) bool { return it.task == network.None })
	l.timer.time(l.items)
	l.Spend(len(l.items) * timeWork)
	timed := append(l.timed[:0], l.items...)
	l.timed = timed
	l.items = l.items[:0]
	cost := 0.0
	end := slices.MinFunc(timed, func(a, b item) int { return a.release - b.release }).release
	for _, it := range timed {
		if start := it.end - it.work; start > end {
			l.items = append(l.items, item{task: network.None, work: start - end, release: -schedule.Never, end: start})
		}
		l.items = append(l.items, it)
		end = it.end
		cost += it.penalty(end)
	}
	return cost
}

// reinsert moves an item to one of its places that are nearly as good as its best.
func (l *line) reinsert(from int, temperature float64) {
	items := l.items
	it := items[from]
	l.deltas = slices.Grow(l.deltas[:0], len(items))[:len(items)]
	deltas := l.deltas
	deltas[from] = it.penalty(it.end)
	least := deltas[from]
	first, last := from, from
	for others := 0.0; first > 0; first-- {
		other := &items[first-1]
		start := other.end - other.work
		if start < it.release {
			break
		}
		others += other.penalty(other.end+it.work) - other.penalty(other.end)
		deltas[first-1] = others + it.penalty(start+it.work)
		if deltas[first-1] < least {
			least = deltas[first-1]
		}
	}
	for others := 0.0; last+1 < len(items); last++ {
		other := &items[last+1]
		if other.end-other.work-it.work < other.release {
			break
		}
		others += other.penalty(other.end-it.work) - other.penalty(other.end)
		deltas[last+1] = others + it.penalty(other.end)
		if deltas[last+1] < least {
			least = deltas[last+1]
		}
	}
	l.Spend(moveWork + (last-first)*passWork)
	threshold := least + temperature*l.Random.ExpFloat64()
	l.places = l.places[:0]
	for place := first; place <= last; place++ {
		if deltas[place] <= threshold {
			l.places = append(l.places, place)
		}
	}
	to := l.places[l.Random.IntN(len(l.places))]
	start := items[min(from, to)].end - items[min(from, to)].work
	if to < from {
		copy(items[to+1:], items[to:from])
	} else {
		copy(items[from:], items[from+1:to+1])
	}
	items[to] = it
	l.settle(min(from, to), max(from, to), start)
}

func (l *line) settle(first, last, start int) {
	for i := first; i <= last; i++ {
		start += l.items[i].work
		l.items[i].end = start
	}
}

// swap exchanges two items, if the temperature allows what that costs.
func (l *line) swap(temperature float64) {
	const farthest = 100
	items := l.items
	first := l.Random.IntN(len(items))
	last := first + 1 + l.Random.IntN(1+l.Random.IntN(farthest))
	l.Spend(moveWork / 2)
	if last >= len(items) {
		return
	}
	a, b := &items[first], &items[last]
	start, shift := a.end-a.work, b.work-a.work
	if start < b.release {
		return
	}
	delta := b.penalty(start+b.work) - b.penalty(b.end) + a.penalty(b.end) - a.penalty(a.end)
	l.Spend((last - first) * passWork)
	for i := first + 1; i < last; i++ {
		other := &items[i]
		if other.end-other.work+shift < other.release {
			return
		}
		delta += other.penalty(other.end+shift) - other.penalty(other.end)
	}
	if delta <= temperature*l.Random.ExpFloat64() {
		*a, *b = *b, *a
		l.settle(first, last, start)
	}
}
