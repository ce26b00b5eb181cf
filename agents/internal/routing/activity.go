package routing

import (
	"cmp"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// MaxModes is the most ways to perform one activity that are considered.
const MaxModes = 250

// Activity is a row of a workflow's operations that is run in one go, with the ways to do that.
type Activity struct {
	Operations []string
	Indices    []int // of the operations in their workflow
	Modes      []Mode
}

// Mode is a way to run an activity.
type Mode struct {
	schedule.Mode
	// ByUnit marks a resource's own activity or an unattended operation, in which each unit is a run of its own.
	ByUnit bool
}

// Resource returns the one resource of a mode that runs by unit, or -1 if it is unattended.
func (m Mode) Resource() int {
	if len(m.Needs) == 0 {
		return -1
	}
	return m.Needs[0].Resources[0]
}

// activitiesOf returns, for each operation of a plain workflow, the activities that start with it.
func (s *Shop) activitiesOf(w *model.Workflow, d *Division) [][]*Activity {
	starting := make([][]*Activity, len(w.Operations))
	add := func(operations []string, mode Mode) {
		first := d.Index[operations[0]]
		i := slices.IndexFunc(starting[first], func(a *Activity) bool { return slices.Equal(a.Operations, operations) })
		if i < 0 {
			i = len(starting[first])
			starting[first] = append(starting[first], d.newActivity(operations))
		}
		a := starting[first][i]
		if len(a.Modes) == MaxModes {
			d.Partial = true
		} else if !slices.ContainsFunc(a.Modes, func(other Mode) bool { return s.lookAlike(mode, other) }) {
			a.Modes = append(a.Modes, mode)
		}
	}
	for _, op := range w.Operations {
		for _, m := range w.ModesOf(op.Name) {
			if mode, staffed := s.lotMode(w.Site, m); staffed {
				add([]string{op.Name}, mode)
			}
		}
		if op.Unattended {
			add([]string{op.Name}, Mode{schedule.Mode{Setup: op.Duration, Batch: 1}, true})
		}
		for _, a := range s.activities[cmp.Or(op.Repeats, op.Name)] {
			for _, chain := range (model.Activity{Operations: a.Operations}).Chains(w) {
				if chain[0] == op.Name {
					add(chain, a.mode(w.Product))
				}
			}
		}
	}
	return starting
}

// lookAlike reports whether a plan, which names no activity, could not tell two modes apart. Only the first then counts.
func (s *Shop) lookAlike(a, b Mode) bool {
	return a.ByUnit && b.ByUnit && a.Resource() == b.Resource() && s.Grid.Periods(a.Setup) == s.Grid.Periods(b.Setup)
}

func (a proposedActivity) mode(family string) Mode {
	return Mode{ByUnit: true, Mode: schedule.Mode{
		Needs: []schedule.Need{{Resources: []int{a.resource}, Units: 1}},
		Setup: max(a.Duration, 0), Batch: 1, Pauses: a.Pauses, Family: family, Cost: Rate(a.Price),
	}}
}

// lotMode resolves the names in a row of the routings, and reports whether each has a resource.
func (s *Shop) lotMode(site string, m model.Mode) (mode Mode, staffed bool) {
	mode.Mode = schedule.Mode{Setup: m.Setup, PerUnit: m.PerUnit, Batch: m.Batch, Pauses: !m.NoPause, Family: m.Family, Cost: m.Cost}
	for _, need := range m.Needs {
		able := slices.DeleteFunc(slices.Clone(s.members[group{site, need.Resource}]), func(i int) bool { return s.Resources[i].Units < need.Units })
		if len(able) == 0 {
			return Mode{}, false
		}
		mode.Needs = append(mode.Needs, schedule.Need{Resources: able, Units: need.Units})
	}
	return mode, true
}

// Rate keeps a partner's price or penalty within what arithmetic can bear.
func Rate(x float64) float64 {
	const highest = 1e15
	if x > 0 {
		return min(x, highest)
	}
	return 0
}
