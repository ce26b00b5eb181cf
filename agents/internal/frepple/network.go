package frepple

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// part is an item at a location: one of frePPLe's buffers.
type part struct {
	item, location string
	siblings       *int // the parts of its item
	ordered        bool
	routes         []*route
	suppliers      []*row
	sources        []*row // the operations, suppliers and distributions that supply it
	stocked        bool
}

func (p *part) name() string {
	if *p.siblings > 1 && p.location != "" {
		return p.item + " @ " + p.location
	}
	return p.item
}

// network is the parts, and where each comes from.
type network struct {
	*importer
	parts    []*part
	byPlace  map[[2]string]*part
	siblings map[string]*int
	batches  map[string]bool // that orders name
	tools    map[string]bool // items
	applied  map[*row]bool   // the suppliers and distributions that are for some part
	receipts []receipt
}

type receipt struct {
	part      *part
	quantity  float64
	available string
}

func newNetwork(im *importer) *network {
	n := &network{importer: im, byPlace: map[[2]string]*part{}, siblings: map[string]*int{}, batches: map[string]bool{}, tools: map[string]bool{}, applied: map[*row]bool{}}
	for _, r := range im.rows("buffer") {
		if r.word("subcategory") == "tool" {
			n.tools[r.text("item")] = true
			r.warnf("an item that serves as a tool is dropped, so it limits nothing")
		}
	}
	for _, r := range im.rows("item") {
		if r.word("type") == "maketoorder" {
			r.warnf("make to order is dropped; each order has runs of its own, but stock and purchases serve any order")
		}
	}
	return n
}

func (n *network) part(item, location string) *part {
	key := [2]string{item, location}
	if n.byPlace[key] == nil {
		n.siblings[item] = cmp.Or(n.siblings[item], new(int))
		*n.siblings[item]++
		n.byPlace[key] = &part{item: item, location: location, siblings: n.siblings[item]}
		n.parts = append(n.parts, n.byPlace[key])
	}
	return n.byPlace[key]
}

// addSupplies finds the stock, and the suppliers and distributions of each part, also of those that a distribution leads to.
func (n *network) addSupplies() {
	n.addStock()
	n.addOpenOrders()
	suppliers := n.grouped("itemsupplier", "item")
	distributions := n.grouped("itemdistribution", "item")
	for i := 0; i < len(n.parts); i++ {
		p := n.parts[i]
		for _, r := range n.rulesFor(p, suppliers) {
			n.addSupplier(p, r)
		}
		for _, r := range n.rulesFor(p, distributions) {
			n.addDistribution(p, r)
		}
		warnOfPreferences(p.sources)
	}
	for _, r := range slices.Concat(n.rows("itemsupplier"), n.rows("itemdistribution")) {
		if !n.applied[r] {
			r.warnf("the row is dropped, since nothing orders, uses or stocks the item there")
		}
	}
}

// rulesFor returns the rows for the part's item and location, or for a parent of either.
func (n *network) rulesFor(p *part, byItem map[string][]*row) []*row {
	var rules []*row
	item := p.item
	for depth := 0; item != "" && depth < maxDepth; depth++ {
		for _, r := range byItem[item] {
			if !within(n.locations, p.location, r.text("location")) {
				continue
			}
			n.applied[r] = true
			if usable(r) && n.inEffect(r) {
				rules = append(rules, r)
			}
		}
		item = n.items[item].text("owner")
	}
	return rules
}

func usable(r *row) bool {
	if r.number("priority", 1) == 0 {
		r.warnf("the row is dropped, since frePPLe does not plan with the priority 0")
		return false
	}
	return true
}

func (n *network) addStock() {
	for _, r := range n.rows("buffer") {
		if !r.require("item") || n.tools[r.text("item")] {
			continue
		}
		p := n.part(r.text("item"), r.text("location"))
		onHand := r.number("onhand", 0)
		if r.word("type") == "infinite" {
			const plenty = 1e9
			onHand = plenty
		}
		switch {
		case onHand < 0:
			r.warnf("stock below zero is dropped")
		case r.has("batch") && !n.batches[r.text("batch")]:
			r.warnf("stock of a batch that no order names is dropped")
		case r.has("batch"):
			r.warnf("the batch is dropped, so this stock serves any order")
			fallthrough
		default:
			n.receive(p, onHand, "")
		}
	}
}

func (n *network) receive(p *part, quantity float64, available string) {
	if quantity > 0 {
		p.stocked = true
		n.receipts = append(n.receipts, receipt{p, quantity, available})
	}
}

// addOpenOrders turns what is being bought, moved or made already into receipts.
func (n *network) addOpenOrders() {
	for _, name := range []string{"purchaseorder", "distributionorder", "manufacturingorder"} {
		for _, r := range n.rows(name) {
			item := r.text("item")
			location := r.text("location")
			quantity := r.number("quantity", 0)
			arrives := r.time("enddate")
			if op := n.operations.byName[r.text("operation")]; op != nil {
				item = n.operations.itemOf(op)
				location = op.text("location")
			}
			switch {
			case !slices.Contains([]string{"confirmed", "approved", "completed"}, r.word("status")):
				r.warnf("an order that is only proposed, or is closed, is dropped")
			case item == "" || arrives.IsZero():
				r.warnf("an order without an item or an end date is dropped")
			default:
				if name != "purchaseorder" {
					r.warnf("the order becomes a receipt, which takes no materials and no capacity")
				}
				n.receive(n.part(item, location), quantity, timeText(arrives))
			}
		}
	}
}

func (n *network) addSupplier(p *part, r *row) {
	if !r.require("supplier") {
		return
	}
	p.sources = append(p.sources, r)
	home := n.locations[r.text("supplier")]
	if !r.has("resource") {
		if _, calendars := n.workingHours(home); calendars != nil {
			r.warnf("the supplier's calendar is dropped, so the lead time is calendar time")
		}
		p.suppliers = append(p.suppliers, r)
		return
	}
	r.warnf("a supplier with a capacity becomes a route, so its deliveries are runs, not purchases")
	n.addTransport(p, r, "from "+r.text("supplier"), home, nil)
}

func (n *network) addDistribution(p *part, r *row) {
	if !r.require("origin") || r.text("origin") == p.location {
		return
	}
	p.sources = append(p.sources, r)
	n.addTransport(p, r, "from "+r.text("origin"), n.locations[p.location], []material{{n.part(p.item, r.text("origin")), 1}})
}

// addTransport adds a route that takes a lead time, in the working hours of a location.
func (n *network) addTransport(p *part, r *row, name string, location *row, materials []material) {
	s := &step{name: "deliver", setup: r.duration("leadtime"), cost: r.number("cost", 0), batch: r.number("sizemaximum", 0)}
	if materials != nil {
		s.materials = [][]material{materials}
	}
	rt := &route{name: name, row: r, steps: []*step{s}}
	if r.has("resource") {
		n.resources.addLoads(rt, s, []*row{r}, "resourceqty")
	}
	n.resources.addHours(s, location)
	if _, calendars := n.workingHours(n.locations[r.text("origin")]); calendars != nil {
		r.warnf("the transport keeps the hours of its destination, but not those of its origin")
	}
	p.routes = append(p.routes, rt)
}

func (n *network) write() {
	for _, p := range n.parts {
		n.writeRoutes(p)
		taken := map[string]int{}
		for _, r := range p.suppliers {
			name := r.text("supplier")
			taken[name]++
			if taken[name] > 1 {
				name = fmt.Sprintf("%s (%d)", name, taken[name])
			}
			n.out.suppliers.AddTexts(p.name(), name, spelling.ShortDuration(r.duration("leadtime")),
				numberText(r.number("cost", 0)), numberText(r.number("sizeminimum", 0)), numberText(r.number("sizemultiple", 0)))
		}
		if p.ordered && p.routes == nil && (p.stocked || p.suppliers != nil) {
			n.out.products.AddTexts(p.name(), "", "")
		}
	}
	for _, r := range n.receipts {
		n.out.stock.AddTexts(r.part.name(), cmp.Or(numberText(r.quantity), "0"), r.available)
	}
	n.warnOfSimilarNames()
}

// warnOfSimilarNames finds items that a site's tables take for one.
func (n *network) warnOfSimilarNames() {
	seen := map[string]string{}
	for _, p := range n.parts {
		folded := strings.ToLower(p.name())
		if other, taken := seen[folded]; taken {
			n.warn(nil, 0, fmt.Sprintf("%s and %s differ only in letter case, and become one part", textfile.Quote(other), textfile.Quote(p.name())))
		}
		seen[folded] = p.name()
	}
}
