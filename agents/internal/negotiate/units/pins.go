package units

import (
	"cmp"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/grid"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/unitflow"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// trail is some units that have had the same runs so far.
type trail struct {
	units  int
	runs   []batch
	ends   []int // by operation; Never until it has begun
	routes []int // those that hold all the runs
}

// pins sorts the started runs into units, the furthest first. It replays them
// in order, and gives each to the first units that are ready for it.
func (m *workflow) pins(grid grid.Grid) []unitflow.Pin {
	runs := slices.DeleteFunc(m.FrozenRuns(), func(r plan.Run) bool { return len(r.Operations) == 0 })
	slices.SortStableFunc(runs, func(a, b plan.Run) int {
		return cmp.Or(a.Start.Compare(b.Start), m.index[a.Operations[0]]-m.index[b.Operations[0]])
	})
	fresh := trail{units: maxRuns, ends: slices.Repeat([]int{unitflow.Never}, len(m.index))}
	for r := range m.routes {
		fresh.routes = append(fresh.routes, r)
	}
	var done []trail
	open := []trail{fresh}
	for _, r := range runs {
		b, known := m.batch(r, grid)
		for i, left := 0, r.Quantity; known && left > 0 && i < len(open); i++ {
			next, ready := m.extend(open[i], b)
			if !ready {
				continue
			}
			next.units = min(left, open[i].units)
			left, open[i].units = left-next.units, open[i].units-next.units
			if slices.Contains(next.ends, unitflow.Never) {
				open = slices.Insert(open, i, next)
				i++
			} else {
				done = append(done, next)
			}
		}
		open = slices.DeleteFunc(open, func(t trail) bool { return t.units == 0 })
		slices.SortStableFunc(open, func(a, b trail) int { return a.pending() - b.pending() })
	}
	var pins []unitflow.Pin
	for _, t := range append(done, open...) {
		if len(t.runs) == 0 {
			continue
		}
		pin := unitflow.Pin{Route: t.routes[0]}
		for _, b := range t.runs {
			pin.Runs = append(pin.Runs, unitflow.PinnedRun{Step: slices.Index(m.routes[pin.Route], b.activity), Option: b.mode, Start: b.start})
		}
		pins = append(pins, slices.Repeat([]unitflow.Pin{pin}, t.units)...)
	}
	return pins
}

// batch finds a run's activity and mode.
func (m *workflow) batch(r plan.Run, grid grid.Grid) (batch, bool) {
	start := grid.Floor(r.Start)
	for _, route := range m.routes {
		for _, st := range route {
			if slices.Equal(st.operations, r.Operations) {
				i := slices.IndexFunc(st.modes, func(w mode) bool { return w.name() == r.Resource && w.time == grid.Ceil(r.End)-start })
				return batch{start, i, st}, i >= 0
			}
		}
	}
	return batch{}, false
}

// extend returns a trail with one more run, if its units are ready for that.
func (m *workflow) extend(t trail, b batch) (trail, bool) {
	st := b.activity
	if slices.ContainsFunc(st.indices, func(i int) bool { return t.ends[i] != unitflow.Never }) {
		return t, false
	}
	for _, p := range m.Model.Places {
		if slices.Contains(st.operations, p.To) && !slices.Contains(st.operations, p.From) && t.ends[m.index[p.From]] > b.start {
			return t, false
		}
	}
	t.routes = slices.DeleteFunc(slices.Clone(t.routes), func(r int) bool { return !slices.Contains(m.routes[r], st) })
	t.runs, t.ends = append(slices.Clip(t.runs), b), slices.Clone(t.ends)
	for _, i := range st.indices {
		t.ends[i] = b.start + st.modes[b.mode].time
	}
	return t, len(t.routes) > 0
}

// pending counts the operations that have not begun.
func (t trail) pending() int {
	n := len(t.ends)
	for _, b := range t.runs {
		n -= len(b.activity.indices)
	}
	return n
}

// begun returns the started runs on one of the subproblem's resources, which others must plan around.
func (c *subproblem) begun(machine int) []unitflow.Span { return c.begunBeyond(machine, nil) }

// begunBeyond is [subproblem.begun] for the units that some requirements have no use for.
func (c *subproblem) begunBeyond(machine int, requirements []requirement) []unitflow.Span {
	wanted := make([]int, len(c.flows))
	for _, w := range requirements {
		wanted[w.Flow] += len(w.Pinned)
	}
	var spans []unitflow.Span
	for f, pins := range c.pins {
		for _, pin := range pins[wanted[f]:] {
			for _, run := range pin.Runs {
				if o := c.flows[f].Routes[pin.Route][run.Step].Options[run.Option]; o.Machine == machine {
					spans = append(spans, unitflow.Span{From: run.Start, To: run.Start + o.Time, Units: 1})
				}
			}
		}
	}
	return spans
}
