package model

import (
	"fmt"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/petri"
)

// branch returns the plain workflow for one way through w's net.
func (w *Workflow) branch(way petri.Branch) *Workflow {
	b := *w
	b.Operations = nil
	b.Places = nil
	b.Inputs = nil
	b.Modes = nil
	b.Loops = nil
	b.Branches = nil
	unattended := map[string]bool{}
	for _, op := range w.Operations {
		unattended[op.Name] = op.Unattended
	}
	for _, f := range way {
		op := Operation{Name: f.Name, Unattended: unattended[f.Transition.Name]}
		if op.Unattended {
			op.Duration = f.Transition.Time
		}
		if f.Name != f.Transition.Name {
			op.Repeats = f.Transition.Name
		}
		b.Operations = append(b.Operations, op)
		for _, m := range w.Modes {
			if m.Operation == f.Transition.Name {
				m.Operation = f.Name
				b.Modes = append(b.Modes, m)
			}
		}
	}
	b.Places = w.placesOn(way)
	b.Inputs = w.inputsOn(way)
	return &b
}

// placesOn gives each place of a branch the id and the limit of the tightest of the net's places that it stands for.
func (w *Workflow) placesOn(way petri.Branch) []Place {
	capacities := map[string]int{}
	for _, p := range w.Places {
		if p.Capacity != NoLimit {
			capacities[p.ID] = p.Capacity
		}
	}
	var places []Place
	uses := map[string]int{}
	for _, f := range way {
		for _, wait := range f.Waits {
			if wait.After == petri.Start {
				continue
			}
			p := Place{ID: wait.Visits[0].Place, From: way[wait.After].Name, To: f.Name, Capacity: NoLimit}
			for _, visit := range wait.Visits {
				if capacity, limited := capacities[visit.Place]; limited && (p.Capacity == NoLimit || capacity < p.Capacity) {
					p.ID = visit.Place
					p.Capacity = capacity
				}
			}
			uses[p.ID]++
			if uses[p.ID] > 1 {
				p.ID = fmt.Sprintf("%s (%d)", p.ID, uses[p.ID])
			}
			places = append(places, p)
		}
	}
	return places
}

// inputsOn takes a part each time that the unit passes the part's place, and so not at all on a branch that avoids it.
func (w *Workflow) inputsOn(way petri.Branch) []Input {
	var firsts []string
	takers := map[petri.Visit][]string{}
	passes := map[string]int{}
	for _, f := range way {
		if !slices.ContainsFunc(f.Waits, func(wait petri.Wait) bool { return wait.After != petri.Start }) {
			firsts = append(firsts, f.Name)
		}
		for _, wait := range f.Waits {
			for _, visit := range wait.Visits {
				if !slices.Contains(takers[visit], f.Name) {
					takers[visit] = append(takers[visit], f.Name)
				}
				passes[visit.Place] = max(passes[visit.Place], visit.Pass)
			}
		}
	}
	var inputs []Input
	for _, in := range w.Inputs {
		if in.Place == "" {
			in.Operations = firsts
			inputs = append(inputs, in)
		}
		for pass := range passes[in.Place] {
			in.Operations = takers[petri.Visit{Place: in.Place, Pass: pass + 1}]
			if in.Operations != nil {
				inputs = append(inputs, in)
			}
		}
	}
	return inputs
}

// unfold returns the ways through a net that is no plain workflow, and nil for one that is.
// It reports false after noting why the net is no workflow at all.
func (r *siteReader) unfold(e *record, w *Workflow, key netKey, settings workflowSettings) ([]petri.Branch, bool) {
	net := *w.Net
	net.Transitions = slices.Clone(net.Transitions)
	passes := map[string]int{}
	for _, child := range settings.loops {
		child.require("transition", "passes")
		count := child.count("passes", 1, 1)
		if i := findTransition(child, w, net.Transitions); i >= 0 {
			passes[net.Transitions[i].ID] = count
			w.Loops = append(w.Loops, Loop{net.Transitions[i].Name, count})
		}
	}
	// A transition that something performs is an operation, however it is drawn.
	plain := len(passes) == 0
	for i, t := range net.Transitions {
		if t.Invisible && !r.performed[t.Name] && !settings.mention(t) {
			r.hidden[t.Name] = true
			plain = false
		} else {
			net.Transitions[i].Invisible = false
		}
	}
	if plain && net.MarkedGraph() && net.Acyclic() {
		faults := net.CheckWorkflow()
		r.netFaults(e, key, faults...)
		return nil, faults == nil
	}
	ways, faults := net.Unfold(passes)
	r.netFaults(e, key, faults...)
	for _, way := range ways {
		r.nodes += len(way)
	}
	return ways, faults == nil
}
