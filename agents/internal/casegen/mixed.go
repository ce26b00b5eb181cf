package casegen

import (
	"fmt"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/petri"
)

// Mixed is a small chain that draws on every feature of the files at once:
// forks, buffers, closed hours, rivals, open resources, activities of several
// operations, machines shared between levels, and orders for parts as well as
// products. With an odd seed, a workflow may have several first and last operations.
func Mixed(seed int) *model.Case {
	b := newBuilder(seed)
	parts, sites := b.between(2, 4), b.between(1, 4)
	for part := 1; part <= parts; part++ {
		for rival := range max(1, b.between(-1, 2)) {
			f := b.workflow(fmt.Sprintf("site-%d", b.between(1, sites)), fmt.Sprintf("W%d-%d", part, rival+1), fmt.Sprintf("part-%d", part))
			f.Price, f.Shipping = float64(b.between(0, 20)), time.Duration(max(0, b.between(-2, 2)))*period
			f.mixedNet(seed%2 == 1)
			for input := max(1, part-2); input < part; input++ {
				if b.between(0, 2) > 0 {
					f.needs(fmt.Sprintf("part-%d", input), max(1, b.between(-2, 2)), f.Operations[b.between(0, len(f.Operations)-1)].Name)
				}
			}
		}
	}
	for _, s := range b.sites {
		for _, r := range s.Resources {
			r.Units = b.between(1, 3)
			if from := b.between(0, 90); from < 30 {
				r.Calendar.Closures = []model.Interval{{From: at(from), To: at(from + b.between(1, 6)).Add(-time.Minute)}}
			}
		}
	}
	for range b.between(1, 3) {
		penalty := model.Penalty{Early: float64(b.between(0, 20)), Late: float64(b.between(5, 40)), Flat: b.between(0, 4) == 0}
		b.order(fmt.Sprintf("part-%d", b.between(parts-1, parts)), b.between(1, 4), b.between(5, 35), 600, penalty)
	}
	return b.done()
}

func (f flow) mixedNet(loose bool) {
	b, n := f.builder, f.builder.between(1, 4)
	fork := n == 4 && b.between(0, 1) == 0
	split := loose && n == 3 && b.between(0, 1) == 0
	after := [][]int{nil, {0}, {1}, {2}}
	switch {
	case fork:
		after = [][]int{nil, {0}, {0}, {1, 2}}
	case split && b.between(0, 1) == 0:
		after = [][]int{nil, {0}, {0}}
	case split:
		after = [][]int{nil, nil, {0, 1}}
	}
	last := make([]bool, n)
	for k := range n {
		var before []string
		for _, j := range after[k] {
			before, last[j] = append(before, f.Operations[j].Name), false
		}
		op := f.operation(before...)
		last[k] = true
		// Only along a line, where no buffer can make a unit impossible.
		if len(before) == 1 && !fork && !split && b.between(0, 3) == 0 {
			f.Places[len(f.Places)-1].Capacity = b.between(0, 2)
		}
		if len(before) == 0 {
			f.place("", op)
		}
		f.mixedActivities(k, before)
	}
	for k, op := range f.Operations {
		if last[k] {
			f.place(op.Name, "")
		}
	}
}

func (f flow) mixedActivities(k int, before []string) {
	b, op := f.builder, f.Operations[k].Name
	if b.between(0, 7) == 0 {
		f.Operations[k].Unattended, f.Net.Transitions[k].Time = true, time.Duration(b.between(0, 3))*period
		return
	}
	first := b.between(0, 3)
	f.runsOn(op, fmt.Sprintf("M%d-%s", first, f.Site), b.between(0, 4), 0)
	switch b.between(0, 7) {
	case 0:
		f.runsOn(op, fmt.Sprintf("M%d-%s", (first+1)%4, f.Site), b.between(1, 4), float64(b.between(0, 15)))
	case 1:
		f.runsOn(op, "hired", b.between(1, 2), float64(b.between(0, 10))).Open = true
	case 2:
		if len(before) == 1 {
			r := f.runsOn(op, "cell-"+f.Site, 0, float64(b.between(0, 10)))
			r.Activities[len(r.Activities)-1].Net = petri.Loop(r.Name, 1, []petri.Transition{
				{Name: before[0], Time: period}, {Name: op, Time: time.Duration(b.between(1, 25)) * time.Minute},
			})
		}
	}
}
