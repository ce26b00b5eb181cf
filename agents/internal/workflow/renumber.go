package workflow

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// numberedRun is one start of a schedule.
type numberedRun struct {
	schedule int
	supply.Lot
	number   int // zero until it has one
	reported bool
	scrap    int
}

// renumber gives each frozen run's number to the new plan's run in the same slot, splitting that if it has more
// units, and numbers the others by start. Runs that now differ in their reports go into schedules of their own.
func renumber(g wire.Grid, schedules []wire.Schedule, frozen []plan.Run, taken map[string]bool) []wire.Schedule {
	type slot struct {
		operations, resource string
		start, periods       int
	}
	var runs []*numberedRun
	slots := map[slot][]*numberedRun{}
	for i, s := range schedules {
		for _, lot := range s.Starts {
			run := &numberedRun{schedule: i, Lot: lot}
			at := slot{strings.Join(s.Operations, "\x00"), s.Resource, lot.At, s.Periods}
			runs = append(runs, run)
			slots[at] = append(slots[at], run)
		}
	}
	for _, was := range frozen {
		taken[was.ID] = true
		_, number := wire.SplitRunID(was.ID)
		start := g.PeriodOf(was.Start)
		candidates := slots[slot{strings.Join(was.Operations, "\x00"), was.Resource, start, g.PeriodOf(was.End) - start}]
		at := slices.IndexFunc(candidates, func(run *numberedRun) bool { return run.Quantity == was.Quantity })
		if at < 0 {
			at = slices.IndexFunc(candidates, func(run *numberedRun) bool { return run.Quantity > 0 })
		}
		if at >= 0 {
			kept := numberedRun{candidates[at].schedule, supply.Lot{At: start, Quantity: min(was.Quantity, candidates[at].Quantity)}, number, was.Reported, was.Scrap}
			candidates[at].Quantity -= kept.Quantity
			runs = append(runs, &kept)
		}
	}
	runs = slices.DeleteFunc(runs, func(run *numberedRun) bool { return run.Quantity == 0 })
	slices.SortStableFunc(runs, func(a, b *numberedRun) int { return cmp.Or(a.At-b.At, a.number-b.number) })

	type kind struct {
		schedule, scrap int
		reported        bool
	}
	var renumbered []wire.Schedule
	index, last := map[kind]int{}, map[string]int{}
	for _, run := range runs {
		s := schedules[run.schedule]
		for run.number == 0 {
			last[s.Key]++
			if !taken[s.Key+"-"+strconv.Itoa(last[s.Key])] {
				run.number = last[s.Key]
			}
		}
		k := kind{run.schedule, run.scrap, run.reported}
		at, known := index[k]
		if !known {
			at = len(renumbered)
			index[k] = at
			s.Starts, s.Numbers = nil, nil
			s.Reported = run.reported
			s.Scrap = run.scrap
			renumbered = append(renumbered, s)
		}
		renumbered[at].Starts = append(renumbered[at].Starts, run.Lot)
		renumbered[at].Numbers = append(renumbered[at].Numbers, run.number)
	}
	return renumbered
}
