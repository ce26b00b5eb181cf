package casegen

import (
	"fmt"
	"io/fs"
	"slices"
	"strconv"
	"time"
)

// Plant is an assembly plant and two makers of its parts, with shifts, crews, changeovers, shipping and purchases.
//
// Its optimum is known by construction. A dispatching rule that saves changeovers makes a dense plan, and each order
// is then due at the end of the hour in which that plan delivers. So no order need be late, and no choice changes the cost.
type Plant struct {
	workCentres []*workCentre
	crews       map[string]int // units by site
	products    []*product
	orders      []*plantOrder
}

// workCentre is a group of equal machines.
type workCentre struct {
	name, site  string
	machines    int
	manned      bool    // a run also holds one of the site's crew
	changeovers [][]int // minutes between families, if it has any
}

type product struct {
	name, site string
	family     int
	steps      []routingStep
	parts      []*product // one of each for a unit; without any, it is made from raw material
}

type routingStep struct {
	*workCentre
	setup, perUnit time.Duration
}

type plantOrder struct {
	id       string
	product  *product
	quantity int
	late     float64 // penalty for each unit and period
	due      time.Time
}

const (
	assemblySite     = "assembly"
	plantPeriod      = 5 * time.Minute
	shiftLength      = 16 * time.Hour // Monday to Friday, from the hour of mondayMorning
	partShipping     = 4 * time.Hour
	rawLeadTime      = 6 * time.Hour
	plantFamilies    = 6
	ordersPerMachine = 400 // of each work centre
)

// NewPlant returns a plant with so many orders. Its machines and products grow with them.
func NewPlant(seed, orders int) *Plant {
	b := newBuilder(seed)
	p := &Plant{crews: map[string]int{}}
	machines := max(2, orders/ordersPerMachine)
	p.addSite(b, "metalwork", machines, "saw", "lathe", "mill", "grinder")
	p.addSite(b, "plastics", machines, "dryer", "press", "trimmer")
	p.addSite(b, assemblySite, machines, "bench", "booth", "tester")
	var parts, goods []*product
	for n := range max(plantFamilies, orders/20) {
		parts = append(parts, p.addProduct(b, "metalwork", n%plantFamilies), p.addProduct(b, "plastics", n%plantFamilies))
	}
	for n := range max(plantFamilies, orders/10) {
		good := p.addProduct(b, assemblySite, n%plantFamilies)
		for _, part := range b.random.Perm(len(parts))[:b.between(1, 2)] {
			good.parts = append(good.parts, parts[part])
		}
		goods = append(goods, good)
	}
	for n := range orders {
		p.orders = append(p.orders, &plantOrder{
			id: fmt.Sprint("SO-", n+1), product: oneOf(b, goods...),
			quantity: oneOf(b, 5, 10, 20, 40, 50, 100, 200), late: oneOf(b, 0.01, 0.02, 0.05),
		})
	}
	dense := p.dispatch(p.orders, byChangeover)
	for _, o := range p.orders {
		o.due = dense.delivery[o].Add(time.Hour - time.Nanosecond).Truncate(time.Hour)
	}
	// The order of the rows would give the dense plan away.
	b.random.Shuffle(orders, func(i, j int) { p.orders[i], p.orders[j] = p.orders[j], p.orders[i] })
	return p
}

func oneOf[T any](b *builder, choices ...T) T { return choices[b.random.IntN(len(choices))] }

// addSite adds work centres in the order of the site's flow. The second has changeovers, and the last two share a crew that is too small for both.
func (p *Plant) addSite(b *builder, site string, machines int, names ...string) {
	const (
		longestChangeover = 90
		changeoverStep    = 15
	)
	for i, name := range names {
		centre := &workCentre{name: name, site: site, machines: machines, manned: i >= len(names)-2}
		if i == 1 {
			centre.changeovers = b.changeovers(plantFamilies, longestChangeover, changeoverStep)
		}
		p.workCentres = append(p.workCentres, centre)
	}
	p.crews[site] = 2 * machines * 4 / 5
}

// addProduct adds a product that visits its site's work centres in their order, and may leave one out.
func (p *Plant) addProduct(b *builder, site string, family int) *product {
	made := &product{name: fmt.Sprint("item-", len(p.products)+1), site: site, family: family}
	for _, centre := range p.workCentres {
		if centre.site == site {
			setup := oneOf[time.Duration](b, 0, 10, 15, 30) * time.Minute
			perUnit := time.Duration(b.between(20, 200)) * time.Second
			made.steps = append(made.steps, routingStep{centre, setup, perUnit})
		}
	}
	if left := b.random.IntN(2 * len(made.steps)); left < len(made.steps) {
		made.steps = slices.Delete(made.steps, left, left+1)
	}
	p.products = append(p.products, made)
	return made
}

// RulePenalty returns the penalty of the better of two dispatching rules, by due date and by changeover, when orders enter by due date.
func (p *Plant) RulePenalty() float64 {
	byDue := slices.Clone(p.orders)
	slices.SortStableFunc(byDue, func(a, b *plantOrder) int { return a.due.Compare(b.due) })
	return min(p.dispatch(byDue, byEntry).penalty(), p.dispatch(byDue, byChangeover).penalty())
}

// Files returns the plant's tables.
func (p *Plant) Files() fs.FS {
	t := tables{"orders": {{"id", "product", "quantity", "due", "early", "late", "start", "period"}}}
	for _, o := range p.orders {
		t.add("orders", o.id, o.product.name, strconv.Itoa(o.quantity), o.due.Format(time.RFC3339),
			"0", fmt.Sprint(o.late), mondayMorning.Format(time.RFC3339), plantPeriod.String())
	}
	for site, crew := range p.crews {
		t[site+"/resources"] = [][]string{{"resource", "units", "groups"}, {crewOf(site), strconv.Itoa(crew), ""}}
		t[site+"/shifts"] = [][]string{{"days", "from", "to"}, {"Mon-Fri", "06:00", "22:00"}}
		t[site+"/changeovers"] = [][]string{{"resource", "from", "to", "time"}}
		t[site+"/routings"] = [][]string{{"product", "step", "resources", "setup", "per unit", "family"}}
		t[site+"/materials"] = [][]string{{"product", "part"}}
		if site != assemblySite {
			t[site+"/products"] = [][]string{{"product", "shipping"}}
			t[site+"/suppliers"] = [][]string{{"part", "supplier", "lead time"}, {rawOf(site), "dealer", rawLeadTime.String()}}
		}
	}
	for _, centre := range p.workCentres {
		for m := range centre.machines {
			t.add(centre.site+"/resources", centre.machineName(m), "1", centre.name)
		}
		t.addChangeovers(centre.site, centre.name, centre.changeovers)
	}
	for _, made := range p.products {
		made.addRows(t)
	}
	return t.files()
}

func (p *product) addRows(t tables) {
	for _, step := range p.steps {
		resources := step.name
		if step.manned {
			resources += " + " + crewOf(p.site)
		}
		t.add(p.site+"/routings", p.name, step.name, resources, step.setup.String(), step.perUnit.String(), familyName(p.family))
	}
	for _, part := range p.parts {
		t.add(p.site+"/materials", p.name, part.name)
	}
	if p.site != assemblySite {
		t.add(p.site+"/materials", p.name, rawOf(p.site))
		t.add(p.site+"/products", p.name, partShipping.String())
	}
}

func (c *workCentre) machineName(m int) string { return fmt.Sprint(c.name, "-", m+1) }

func crewOf(site string) string { return site + "-crew" }

func rawOf(site string) string { return site + "-raw" }
