package model

import (
	"fmt"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
	"github.com/nephrite-agents/nephrite/agents/petri"
)

// readInventory reads the stock and the suppliers, from their tables and from site.xml.
func (r *siteReader) readInventory() {
	for _, e := range append(r.tables.rows(stockTable), r.root.children("stock")...) {
		e.require("part", "quantity")
		e.style.Zone = r.site.Zone
		r.site.Stock = append(r.site.Stock, Stock{Part: r.part(e), Quantity: e.quantity("quantity"), Available: e.time("available")})
	}
	listed := map[[2]string]*record{}
	for _, e := range append(r.tables.rows(suppliersTable), r.root.children("supplier")...) {
		nameKey := "name"
		if e.layout != nil {
			nameKey = "supplier"
		}
		e.require("part", nameKey, "lead-time")
		s := Supplier{
			Name: e.name(nameKey), Part: r.part(e), LeadTime: e.duration("lead-time"),
			Price: e.amount("price", 0), Minimum: e.quantity("minimum"), Multiple: e.quantity("multiple"),
		}
		if first := listed[[2]string{s.Name, s.Part}]; first != nil && s.Name != "" {
			e.reject(nameKey, fmt.Sprintf("has terms for this part already, on line %d; give the second terms another name", first.line))
		}
		listed[[2]string{s.Name, s.Part}] = e
		r.site.Suppliers = append(r.site.Suppliers, s)
	}
}

func (r *siteReader) part(e *record) string { return r.parts.intern(e.name("part")) }

// readResales reads the products that the site sells without making them.
func (r *siteReader) readResales() {
	var made nameList
	for _, w := range r.site.Workflows {
		made.add(w.Product)
	}
	held := r.site.heldParts()
	for _, e := range append(r.unmade, r.root.children("resale")...) {
		if e.layout == nil {
			e.require("product")
		}
		product, _ := r.parts.find(e.name("product"))
		w := r.site.resale(product)
		w.readTerms(e)
		switch {
		case product == "" || e.faults.full() || r.tables.broken(routingsTable):
		case made.exact[product]:
			e.reject("product", "is made by a <workflow> in site.xml; state its terms there")
		case held[product]:
			unique(r.workflows, w.Name, e)
			if r.countEntry(e) {
				r.site.Workflows = append(r.site.Workflows, w)
			}
		case textfile.Nearest(product, made.names) != "":
			e.reject("product", "is neither made, stocked nor bought here"+textfile.Suggest(product, made.names))
		default:
			e.warnf("%s is neither made, stocked nor bought here, so it is not sold", textfile.Quote(product))
		}
	}
}

// resale returns a workflow that sells a product from the site's stock and purchases.
func (s *Site) resale(product string) *Workflow {
	return &Workflow{Name: product, Site: s.Name, Product: product, Net: &petri.Net{Name: product}}
}

// heldParts returns the parts that the site stocks or buys.
func (s *Site) heldParts() map[string]bool {
	held := map[string]bool{}
	for _, stock := range s.Stock {
		held[stock.Part] = true
	}
	for _, supplier := range s.Suppliers {
		held[supplier.Part] = true
	}
	return held
}

// addResales lets each site that stocks or buys an ordered product sell it, if no workflow does.
func (c *Case) addResales() {
	sold := map[string]bool{}
	for _, s := range c.Sites {
		for _, w := range s.Workflows {
			sold[w.Product] = true
		}
	}
	for _, s := range c.Sites {
		held := s.heldParts()
		for _, o := range c.Orders.Orders {
			if held[o.Product] && !sold[o.Product] {
				s.Workflows = append(s.Workflows, s.resale(o.Product))
				delete(held, o.Product)
			}
		}
	}
}
