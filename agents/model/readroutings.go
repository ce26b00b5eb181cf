package model

import (
	"fmt"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
	"github.com/nephrite-agents/nephrite/agents/petri"
)

// afterNothing in the column "after" makes a step one of the first.
const afterNothing = "start"

// routing is the rows of one route, on their way to becoming a workflow.
type routing struct {
	*Workflow
	row   *record // its first
	names nameList
	steps map[string]*routingStep
}

type routingStep struct {
	id    string  // of its transition
	row   *record // the first that says what it comes after, or else its first
	after []string
	// inputPlace is the id of the start place that feeds it, if it has one.
	inputPlace string
}

// routingReader turns the tables routings, materials and products into workflows.
type routingReader struct {
	*siteReader
	products nameList
	routes   map[string]*nameList // by product
	byName   map[[2]string]*routing
	all      []*routing
}

func (r *siteReader) readRoutings() {
	rr := &routingReader{siteReader: r, routes: map[string]*nameList{}, byName: map[[2]string]*routing{}}
	for _, l := range []*layout{routingsTable, materialsTable} {
		if t := r.tables.tables[l]; t != nil {
			t.fillDown()
		}
	}
	for _, row := range r.tables.rows(routingsTable) {
		rr.addRow(row)
	}
	for _, route := range rr.all {
		route.link()
		if route.draw() {
			r.countNodes(route.row, route.Net)
		}
		r.site.Workflows = append(r.site.Workflows, route.Workflow)
	}
	for _, row := range r.tables.rows(materialsTable) {
		rr.addMaterial(row)
	}
	priced := map[string]*record{}
	for _, row := range r.tables.rows(productsTable) {
		rr.addTerms(row, priced)
	}
}

func (rr *routingReader) addRow(row *record) {
	row.require("product", "step")
	mode := rr.mode(row)
	if !row.has("product") || !row.has("step") {
		return
	}
	route := rr.route(row)
	if route == nil {
		return
	}
	mode.Operation = route.names.intern(textfile.OneLine(row.name("step")))
	step := route.steps[mode.Operation]
	switch {
	case step == nil:
		route.steps[mode.Operation] = &routingStep{id: fmt.Sprintf("t%d", len(route.steps)+1), row: row}
	case !row.has("after"):
	case !step.row.has("after"):
		step.row = row
	case !slices.Equal(sortedNames(row.values["after"]), sortedNames(step.row.values["after"])):
		row.reject("after", fmt.Sprintf("differs from row %d; rows with one step are other ways to do it, so give a further step a name of its own", step.row.line))
	}
	route.Modes = append(route.Modes, mode)
}

func sortedNames(cell string) []string {
	return slices.Sorted(slices.Values(new(nameList).split(fold(cell))))
}

// route returns the routing that a row belongs to, or nil if there are too many.
func (rr *routingReader) route(row *record) *routing {
	product := rr.products.intern(row.name("product"))
	if rr.routes[product] == nil {
		rr.routes[product] = new(nameList)
	}
	name := rr.routes[product].intern(row.name("route"))
	if route := rr.byName[[2]string{product, name}]; route != nil {
		return route
	}
	if !rr.countEntry(row) {
		return nil
	}
	w := &Workflow{Name: workflowName(product, name), Site: rr.site.Name, Product: product, Route: name}
	unique(rr.workflows, w.Name, row)
	rr.parts.add(product)
	route := &routing{Workflow: w, row: row, steps: map[string]*routingStep{}}
	rr.byName[[2]string{product, name}] = route
	rr.all = append(rr.all, route)
	return route
}

func workflowName(product, route string) string {
	if route == "" {
		return product
	}
	return product + "/" + route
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

// routesOf returns the routings that a row's product and route select.
func (rr *routingReader) routesOf(row *record) []*routing {
	if !row.has("product") || rr.tables.broken(routingsTable) {
		return nil
	}
	product, known := rr.products.resolve(row, "product", row.values["product"], "no product of the routings")
	if !known {
		return nil
	}
	names := append([]string{""}, rr.routes[product].names...)
	if row.has("route") {
		name, _ := rr.routes[product].resolve(row, "route", row.values["route"], "no route of "+textfile.Quote(product))
		names = []string{name}
	}
	var routes []*routing
	for _, name := range names {
		if route := rr.byName[[2]string{product, name}]; route != nil {
			routes = append(routes, route)
		}
	}
	return routes
}

func (rr *routingReader) addMaterial(row *record) {
	row.require("product", "part")
	in := readInput(row)
	in.Part = rr.parts.intern(in.Part)
	for _, route := range rr.routesOf(row) {
		rr.inputs++
		if len(route.Inputs) >= maxInputs || rr.inputs > maxSiteNodes {
			row.failf("there are more materials than the limit of %d for a route, or of %d in all", maxInputs, maxSiteNodes)
			return
		}
		route.addInput(row, in)
	}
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

func (rr *routingReader) addTerms(row *record, priced map[string]*record) {
	row.require("product")
	product, known := rr.products.find(row.values["product"])
	unique(priced, product, row)
	if !known {
		rr.unmade = append(rr.unmade, row)
		return
	}
	var terms Workflow
	terms.readTerms(row)
	for _, route := range rr.routesOf(row) {
		route.Price = terms.Price
		route.Shipping = terms.Shipping
		route.Minimum = terms.Minimum
		route.Multiple = terms.Multiple
	}
}
