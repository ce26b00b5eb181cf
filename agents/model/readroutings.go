package model

import (
	"fmt"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// afterNothing in the column "after" makes a step one of the first.
const afterNothing = "start"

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
