package frepple

import (
	"cmp"
	"slices"
	"time"
)

// operations turns frePPLe's operations into routes.
type operations struct {
	*importer
	byName                 map[string]*row
	children               map[string][]*row // by their owner, in order
	flows, loads, blockers map[string][]*row // by operation
	owned, used            map[*row]bool
	deliveries             map[*row]*part
}

func newOperations(im *importer) *operations {
	o := &operations{
		importer: im, byName: im.byName("operation"), children: map[string][]*row{}, owned: map[*row]bool{}, used: map[*row]bool{}, deliveries: map[*row]*part{},
		flows: im.grouped("operationmaterial", "operation"), loads: im.grouped("operationresource", "operation"), blockers: im.grouped("operationdependency", "operation"),
	}
	for _, name := range []string{"operationmaterial", "operationresource", "operationdependency"} {
		for _, r := range im.rows(name) {
			r.refer("operation", o.byName)
		}
	}
	links := slices.Concat(im.rows("operation"), im.rows("suboperation"))
	slices.SortStableFunc(links, func(a, b *row) int { return cmp.Compare(a.number("priority", 1), b.number("priority", 1)) })
	for _, link := range links {
		child := link
		ownerField := "owner"
		if link.has("child") {
			child = link.refer("child", o.byName)
			ownerField = "operation"
		}
		if child != nil && link.has(ownerField) && link.refer(ownerField, o.byName) != nil && !o.owned[child] {
			o.owned[child] = true
			o.children[link.text(ownerField)] = append(o.children[link.text(ownerField)], child)
		}
	}
	return o
}

// itemOf returns what an operation makes: its item, or else the first that it or its last step yields.
func (o *operations) itemOf(op *row) string {
	if op.has("item") {
		return op.text("item")
	}
	own := o.flows[op.text("name")]
	if children := o.children[op.text("name")]; children != nil {
		own = slices.Concat(own, o.flows[children[len(children)-1].text("name")])
	}
	for _, flow := range own {
		if flow.number("quantity", 0) > 0 {
			return flow.text("item")
		}
	}
	return ""
}

func (o *operations) addRoutes() {
	for _, op := range o.rows("operation") {
		if item := o.itemOf(op); op.require("name") && item != "" && !o.owned[op] {
			o.used[op] = true
			if usable(op) {
				p := o.network.part(item, op.text("location"))
				p.sources = append(p.sources, op)
				o.addAlternatives(p, op, 0)
			}
		}
	}
	for _, op := range o.rows("operation") {
		if !o.used[op] {
			op.warnf("the operation is dropped, since it makes no item and nothing leads to it")
		}
	}
}

// delivery returns a product that stands for what a delivery operation hands over.
func (o *operations) delivery(op *row) *part {
	if o.deliveries[op] == nil {
		o.deliveries[op] = o.network.part(op.text("name"), op.text("location"))
		op.warnf("the orders that this operation delivers are for a product of its name")
		o.addAlternatives(o.deliveries[op], op, 0)
	}
	return o.deliveries[op]
}

// asDelay reports whether a delivery operation does nothing but hold each unit of the product for a fixed time.
func (o *operations) asDelay(op *row, product *part) (time.Duration, bool) {
	name := op.text("name")
	flows := o.flows[name]
	if len(flows) != 1 || flows[0].text("item") != product.item || flows[0].number("quantity", 0) != -1 || op.text("location") != product.location {
		return 0, false
	}
	delay := op.duration("duration")
	_, calendars := o.workingHours(op, o.locations[op.text("location")])
	if o.loads[name] != nil || o.children[name] != nil || o.blockers[name] != nil || op.duration("durationper") > 0 || delay > 0 && calendars != nil {
		return 0, false
	}
	o.used[op] = true
	return delay, true
}

func (o *operations) addAlternatives(p *part, op *row, depth int) {
	o.used[op] = true
	kind := op.word("type")
	children := o.children[op.text("name")]
	if kind != "alternate" && kind != "split" {
		o.addRoute(p, op)
		return
	}
	if kind == "split" {
		op.warnf("the shares of a split are dropped; its operations become routes to choose from")
	} else {
		warnOfPreferences(children)
	}
	for _, r := range slices.Concat(o.flows[op.text("name")], o.loads[op.text("name")]) {
		r.warnf("the materials and resources of an alternate or split operation itself are dropped")
	}
	for _, child := range children {
		o.used[child] = true
		if depth < maxDepth && usable(child) {
			o.addAlternatives(p, child, depth+1)
		}
	}
}

func (o *operations) addRoute(p *part, op *row) {
	window := o.window(op)
	if fence := op.duration("fence"); fence > 0 {
		window = window.intersect(hours{{From: o.now.Add(fence), To: o.horizon.To}})
	}
	if window == nil {
		op.warnf("the operation is dropped, since it is not effective at any time of the plan")
		return
	}
	b := &routeBuilder{operations: o, product: p, route: &route{name: op.text("name"), row: op}, ends: map[*row][]*step{}, open: map[*row]bool{}, yield: 1}
	b.add(op, nil)
	if b.route.steps == nil {
		op.warnf("a routing without steps is dropped")
		return
	}
	if b.yield != 1 {
		op.warnf("the operation yields other than one unit, so its times and materials are scaled to one, but not its lot sizes")
	}
	for _, s := range b.route.steps {
		s.scale(1 / b.yield)
		if !slices.Equal(window, hours{o.horizon}) {
			o.resources.addWindow(s, op, window)
		}
	}
	p.routes = append(p.routes, b.route)
}

func (s *step) scale(factor float64) {
	s.perUnit = time.Duration(float64(s.perUnit) * factor)
	s.cost *= factor
	for _, list := range s.materials {
		for i := range list {
			list[i].quantity *= factor
		}
	}
}

// alternatesOf groups the materials or resources of an operation that share a name, and so stand in for each other.
func (im *importer) alternatesOf(rows []*row) [][]*row {
	var groups [][]*row
	for _, r := range rows {
		i := slices.IndexFunc(groups, func(group []*row) bool { return r.has("name") && group[0].text("name") == r.text("name") })
		switch {
		case !im.inEffect(r):
		case i < 0:
			groups = append(groups, []*row{r})
		default:
			groups[i] = append(groups[i], r)
		}
	}
	for _, group := range groups {
		warnOfPreferences(group)
	}
	return groups
}
