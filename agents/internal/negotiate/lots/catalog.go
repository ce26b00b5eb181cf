package lots

import (
	"cmp"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/balance"
	"github.com/nephrite-agents/nephrite/agents/internal/routing"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// catalog is the part of a site's problems that stays the same through a negotiation.
type catalog struct {
	resources []schedule.Resource
	routes    []schedule.Route
	origins   []origin // by route
	parts     []part
	partIndex map[string]int
	// suppliers are the first sources of every problem.
	suppliers []model.Supplier
	sources   []schedule.Source
}

// origin is where a route comes from.
type origin struct {
	*member
	activities []*routing.Activity
}

type part struct {
	name     string
	stock    []balance.Change
	routes   []int
	makers   []*member
	supplied bool // by a supplier with a lead time
	// buyers are the workflows that can get it from other sites.
	buyers []*member
}

func newCatalog(s *Site) *catalog {
	c := &catalog{resources: s.Shop.Capacities(), partIndex: map[string]int{}}
	var members []*member
	for _, g := range s.groups {
		members = append(members, g.members...)
	}
	for _, m := range members {
		made := c.indexOf(m.Model.Product)
		c.parts[made].makers = append(c.parts[made].makers, m)
	}
	for _, m := range members {
		c.addRoutes(s.Shop, m)
	}
	for _, stock := range s.Stock {
		if i, used := c.partIndex[stock.Part]; used {
			at := 0
			if !stock.Available.IsZero() {
				at = max(0, s.grid.Ceil(stock.Available))
			}
			c.parts[i].stock = append(c.parts[i].stock, balance.Change{At: at, Quantity: stock.Quantity})
		}
	}
	for _, supplier := range s.Suppliers {
		if i, used := c.partIndex[supplier.Part]; used {
			c.parts[i].supplied = true
			c.suppliers = append(c.suppliers, supplier)
			c.sources = append(c.sources, schedule.Source{
				Name: supplier.Name, Part: i, Earliest: s.grid.Now + s.grid.Periods(supplier.LeadTime), Price: supplier.Price,
				Minimum: supplier.Minimum, Multiple: supplier.Multiple, Demand: schedule.AnyDemand,
			})
		}
	}
	return c
}

func (c *catalog) indexOf(name string) int {
	i, known := c.partIndex[name]
	if !known {
		i = len(c.parts)
		c.partIndex[name] = i
		c.parts = append(c.parts, part{name: name})
	}
	return i
}

func (c *catalog) addRoutes(shop *routing.Shop, m *member) {
	for _, w := range m.Model.Alternatives() {
		if len(w.Operations) == 0 {
			continue // It sells from stock and purchases.
		}
		if cut, closesCycle := c.cutInput(m, w); closesCycle {
			m.refusal = m.WhyMissing(cut)
			continue
		}
		division, err := shop.Divide(w)
		if err != nil {
			m.refusal = cmp.Or(m.refusal, err.Error())
			continue
		}
		for _, activities := range division.Routes {
			route := shop.Route(division, activities, c.indexOf, m.Waiting)
			c.parts[route.Part].routes = append(c.parts[route.Part].routes, len(c.routes))
			c.routes = append(c.routes, route)
			c.origins = append(c.origins, origin{m, activities})
		}
		for _, in := range w.Inputs {
			if p := &c.parts[c.indexOf(in.Part)]; len(m.partners[in.Part]) > 0 && !slices.Contains(p.buyers, m) {
				p.buyers = append(p.buyers, m)
			}
		}
	}
}

// cutInput returns an input whose maker at this site the workflow may not call. The survey cuts such a link where it closes a cycle.
func (c *catalog) cutInput(m *member, w *model.Workflow) (name string, cut bool) {
	for _, in := range w.Inputs {
		for _, maker := range c.parts[c.indexOf(in.Part)].makers {
			if !slices.Contains(m.Suppliers[in.Part], maker.Name) {
				return in.Part, true
			}
		}
	}
	return "", false
}

// reach returns the parts that can go into a part, itself first.
func (c *catalog) reach(from int) []int {
	reached := []int{from}
	seen := map[int]bool{from: true}
	for i := 0; i < len(reached); i++ {
		for _, r := range c.parts[reached[i]].routes {
			for _, in := range c.routes[r].Inputs {
				if !seen[in.Part] {
					seen[in.Part] = true
					reached = append(reached, in.Part)
				}
			}
		}
	}
	return reached
}

// takes reports whether a route has the part among its inputs.
func (c *catalog) takes(route, part int) bool {
	return slices.ContainsFunc(c.routes[route].Inputs, func(in schedule.Input) bool { return in.Part == part })
}
