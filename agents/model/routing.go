package model

import (
	"fmt"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
	"github.com/nephrite-agents/nephrite/agents/petri"
)

// routing is the rows of one route, on their way to becoming a workflow.
type routing struct {
	*Workflow
	row   *record // its first
	names nameList
	steps map[string]*routingStep
}

// link resolves what each step comes after.
func (route *routing) link() {
	for i, name := range route.names.names {
		step := route.steps[name]
		if !step.row.has("after") && i > 0 {
			step.after = []string{route.names.names[i-1]}
		}
		cell := step.row.values["after"]
		if strings.EqualFold(cell, afterNothing) {
			continue
		}
		for _, before := range route.names.split(cell) {
			before, known := route.names.resolve(step.row, "after", before, "no step of "+textfile.Quote(route.Name))
			if known && !slices.Contains(step.after, before) {
				step.after = append(step.after, before)
			}
		}
	}
}

// draw makes the net, with a transition for each step, and reports whether it is a workflow.
func (route *routing) draw() bool {
	route.Net = &petri.Net{Name: route.Name}
	followed := map[string]bool{}
	for _, name := range route.names.names {
		step := route.steps[name]
		route.Net.Transitions = append(route.Net.Transitions, petri.Transition{ID: step.id, Name: name})
		if step.after == nil {
			step.inputPlace = route.addPlace("", step.id)
		}
		for _, before := range step.after {
			route.addPlace(route.steps[before].id, step.id)
			followed[before] = true
		}
	}
	for _, name := range route.names.names {
		if !followed[name] {
			route.addPlace(route.steps[name].id, "")
		}
	}
	if len(route.Net.Places)+len(route.Net.Transitions) > petri.MaxNodes {
		route.row.failf("the route has more than the limit of %d steps and links between them", petri.MaxNodes)
		return false
	}
	if !route.Net.Acyclic() {
		route.refuseCycle(route.Net.CheckWorkflow()[0].Nodes)
		return false
	}
	newFlow(route.Workflow)
	return true
}

// addPlace joins two transitions, of which one may be left out.
func (route *routing) addPlace(from, to string) (id string) {
	id = fmt.Sprintf("p%d", len(route.Net.Places)+1)
	route.Net.Places = append(route.Net.Places, petri.Place{ID: id, Name: id})
	if from != "" {
		route.Net.Connect(from, id)
	}
	if to != "" {
		route.Net.Connect(id, to)
	}
	return id
}

func (route *routing) refuseCycle(nodes []string) {
	var quoted []string
	var first *routingStep
	for _, name := range route.names.names {
		if step := route.steps[name]; slices.Contains(nodes, step.id) {
			quoted = append(quoted, textfile.Quote(name))
			if first == nil {
				first = step
			}
		}
	}
	first.row.failAt("after", `the steps of %s wait for each other in a circle: %s; an empty "after" is the step above, and %q is none`,
		textfile.Quote(route.Name), textfile.List(quoted), afterNothing)
}

func (route *routing) addInput(row *record, in Input) {
	if !row.has("step") {
		for _, op := range route.Operations {
			if route.steps[op.Name].after == nil {
				in.Operations = append(in.Operations, op.Name)
			}
		}
	} else if name, known := route.names.resolve(row, "step", row.values["step"], "no step of "+textfile.Quote(route.Name)); known {
		step := route.steps[name]
		if step.inputPlace == "" {
			step.inputPlace = route.addPlace("", step.id)
		}
		in.Place = step.inputPlace
		in.Operations = []string{name}
	}
	route.Inputs = append(route.Inputs, in)
}

type routingStep struct {
	id    string  // of its transition
	row   *record // the first that says what it comes after, or else its first
	after []string
	// inputPlace is the id of the start place that feeds it, if it has one.
	inputPlace string
}
