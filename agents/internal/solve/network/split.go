package network

import (
	"slices"

	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// maxRuns is the most runs that one step of a job is split into.
const maxRuns = 1 << 20

// split divides a step's quantity into runs, each within a mode's batch size.
type split struct {
	batches  []batch
	variants int     // the number of splits that there are
	parallel int     // how many runs can work at once
	span     int     // the working time of all runs, if nothing else needs the resources
	cost     float64 // with the cheapest alternatives
}

type batch struct {
	quantity     int
	alternatives []Alternative
}

type splitKey struct{ route, step, quantity, variant int }

// The places of a step's short run.
const (
	shortLast = iota
	shortFirst
	evenRuns
)

// splitOf returns one of the ways to split a quantity into runs, or nil if the step cannot run it. Variant 0 is the quickest.
func (b *Builder) splitOf(route, step, quantity, variant int) *split {
	key := splitKey{route, step, quantity, variant}
	c, known := b.splits[key]
	if !known {
		if all := b.allSplits(route, step, quantity); len(all) > 0 {
			c = all[variant%len(all)]
			c.variants = len(all)
		}
		b.splits[key] = c
	}
	return c
}

// allSplits splits by each of the modes' batches, and by all of them in turn.
func (b *Builder) allSplits(route, step, quantity int) []*split {
	var sizes []int
	for m, mode := range b.Problem.Routes[route].Steps[step].Modes {
		size := batchSize(&mode, quantity)
		if len(b.routes[route].resourceSets[step][m]) > 0 && quantity/size <= maxRuns && !slices.Contains(sizes, size) {
			sizes = append(sizes, size)
		}
	}
	var all []*split
	add := func(sizes []int, shape int) {
		if c := b.newSplit(route, step, quantity, sizes, shape); c.span < schedule.Never {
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
	slices.SortStableFunc(all, func(x, y *split) int { return x.span - y.span })
	return all
}

func batchSize(mode *schedule.Mode, quantity int) int {
	if mode.Batch == 0 {
		return quantity
	}
	return min(mode.Batch, quantity)
}

func (b *Builder) newSplit(route, step, quantity int, sizes []int, shape int) *split {
	c := &split{}
	known := map[[2]int][]Alternative{}
	work := 0
	longest := 0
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
			known[key] = b.alternatives(route, step, quantity, size, units)
		}
		task := Task{Alternatives: known[key]}
		c.batches = append(c.batches, batch{units, task.Alternatives})
		c.cost += task.LeastCost()
		work += task.Shortest().Work
		longest = max(longest, task.Shortest().Work)
		left -= units
	}
	c.parallel = b.parallel(c.batches[0].alternatives)
	c.span = max(longest, work/c.parallel)
	return c
}

// alternatives returns the alternatives for running some of a quantity in the modes that have one size of batch.
func (b *Builder) alternatives(route, step, quantity, size, units int) []Alternative {
	var alts []Alternative
	for m, mode := range b.Problem.Routes[route].Steps[step].Modes {
		if batchSize(&mode, quantity) != size {
			continue
		}
		for _, alt := range b.routes[route].resourceSets[step][m] {
			alt.Work = mode.Work(units, b.Problem.Period)
			alt.Cost = mode.Cost * float64(units)
			if alt.Work == 0 {
				alt.Holds = nil
			}
			alts = append(alts, alt)
		}
	}
	return alts
}

// parallel estimates how many runs can work at once.
func (b *Builder) parallel(alts []Alternative) int {
	total := 0
	for _, alt := range alts {
		runs := maxRuns
		for _, hold := range alt.Holds {
			runs = min(runs, b.Shop.Loads[hold.Resource].Units/hold.Units)
		}
		total += runs
	}
	return total
}
