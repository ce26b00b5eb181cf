package network

import (
	"slices"

	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// maxRuns is the most runs that one step of a job is cut into.
const maxRuns = 1 << 20

// cut is how a step runs a quantity.
type cut struct {
	batches  []batch
	variants int     // the number of cuts that there are
	parallel int     // how many runs can work at once
	span     int     // the working time of all runs, if nothing else needs the resources
	cost     float64 // with the cheapest ways
}

type batch struct {
	quantity int
	ways     []Way
}

type cutKey struct{ route, step, quantity, variant int }

// The places of a step's short run.
const (
	shortLast = iota
	shortFirst
	evenRuns
)

// cut returns one of the ways to cut a quantity into runs, or nil if the step cannot run it. Variant 0 is the quickest.
func (b *Builder) cut(route, step, quantity, variant int) *cut {
	key := cutKey{route, step, quantity, variant}
	c, known := b.cuts[key]
	if !known {
		if all := b.allCuts(route, step, quantity); len(all) > 0 {
			c = all[variant%len(all)]
			c.variants = len(all)
		}
		b.cuts[key] = c
	}
	return c
}

// allCuts cuts by each of the modes' batches, and by all of them in turn.
func (b *Builder) allCuts(route, step, quantity int) []*cut {
	var sizes []int
	for m, mode := range b.Problem.Routes[route].Steps[step].Modes {
		size := batchSize(&mode, quantity)
		if len(b.routes[route].teams[step][m]) > 0 && quantity/size <= maxRuns && !slices.Contains(sizes, size) {
			sizes = append(sizes, size)
		}
	}
	var all []*cut
	add := func(sizes []int, shape int) {
		if c := b.newCut(route, step, quantity, sizes, shape); c.span < schedule.Never {
			all = append(all, c)
		}
	}
	for i, size := range sizes {
		add(sizes[i:i+1], shortLast)
		if short := quantity % size; short > 0 {
			add(sizes[i:i+1], shortFirst)
			if short < size-1 {
				add(sizes[i:i+1], evenRuns)
			}
		}
		if len(sizes) > 1 && size < quantity {
			add(slices.Concat(sizes[i:], sizes[:i]), shortLast)
		}
	}
	slices.SortStableFunc(all, func(x, y *cut) int { return x.span - y.span })
	return all
}

func batchSize(mode *schedule.Mode, quantity int) int {
	if mode.Batch == 0 {
		return quantity
	}
	return min(mode.Batch, quantity)
}

func (b *Builder) newCut(route, step, quantity int, sizes []int, shape int) *cut {
	c := &cut{}
	known := map[[2]int][]Way{}
	work, longest := 0, 0
	for left := quantity; left > 0; {
		size := sizes[len(c.batches)%len(sizes)]
		units := min(size, left)
		switch runs := (left + size - 1) / size; shape {
		case shortFirst:
			units = left - (runs-1)*size
		case evenRuns:
			units = (left + runs - 1) / runs
		}
		key := [2]int{size, units}
		if known[key] == nil {
			known[key] = b.ways(route, step, quantity, size, units)
		}
		task := Task{Ways: known[key]}
		c.batches = append(c.batches, batch{units, task.Ways})
		c.cost += task.LeastCost()
		work += task.Shortest().Work
		longest = max(longest, task.Shortest().Work)
		left -= units
	}
	c.parallel = b.parallel(c.batches[0].ways)
	c.span = max(longest, work/c.parallel)
	return c
}

// ways returns the ways to run some of a quantity in the modes that have one size of batch.
func (b *Builder) ways(route, step, quantity, size, units int) []Way {
	var ways []Way
	for m, mode := range b.Problem.Routes[route].Steps[step].Modes {
		if batchSize(&mode, quantity) != size {
			continue
		}
		for _, way := range b.routes[route].teams[step][m] {
			way.Work = mode.Work(units, b.Problem.Period)
			way.Cost = mode.Cost * float64(units)
			if way.Work == 0 {
				way.Holds = nil
			}
			ways = append(ways, way)
		}
	}
	return ways
}

// parallel estimates how many runs can work at once.
func (b *Builder) parallel(ways []Way) int {
	total := 0
	for _, way := range ways {
		runs := maxRuns
		for _, hold := range way.Holds {
			runs = min(runs, b.Shop.Loads[hold.Resource].Units/hold.Units)
		}
		total += runs
	}
	return total
}
