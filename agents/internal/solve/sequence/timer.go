package sequence

import (
	"math"
	"slices"
)

// timer finds the best times for a fixed sequence (Garey, Tarjan and Wilfong, 1988).
//
// The least penalty of the first items is a convex, falling function of the idle
// time that they may use. It is kept as the points at which its slope changes.
type timer struct {
	points []point // by idle time
}

type point struct {
	idle  int
	slope float64
}

// time sets the items' ends. It takes a flat penalty for one that grows.
func (t *timer) time(items []item) {
	t.points = t.points[:0]
	work := 0
	floor := math.MinInt
	for i := range items {
		it := &items[i]
		floor = max(floor, it.release-work)
		work += it.work
		if onTime := it.due - work; onTime > floor {
			place, _ := slices.BinarySearchFunc(t.points, onTime, func(p point, idle int) int { return p.idle - idle })
			t.points = slices.Insert(t.points, place, point{onTime, it.early + it.late})
		}
		t.flatten(it.late)
		it.end = floor
		if len(t.points) > 0 {
			it.end = max(floor, t.points[len(t.points)-1].idle)
		}
	}
	// Each end holds the best idle time so far, which a later item may cut short.
	idle := math.MaxInt
	for i := len(items) - 1; i >= 0; i-- {
		idle = min(idle, items[i].end)
		items[i].end = work + idle
		work -= items[i].work
	}
}

// flatten takes away the rising part of the function, whose last slope is given.
func (t *timer) flatten(slope float64) {
	const rounding = 1e-9
	for len(t.points) > 0 {
		last := &t.points[len(t.points)-1]
		if last.slope > slope+rounding {
			last.slope -= slope
			return
		}
		slope -= last.slope
		t.points = t.points[:len(t.points)-1]
	}
}
