package plan

import (
	"fmt"
	"strings"
)

// stockLines say what an order takes from stock and leaves there, with a line for each site.
func stockLines(o *Order) []string {
	return append(stockLinesOf("From stock", o.FromStock), stockLinesOf("To stock", o.ToStock)...)
}

func stockLinesOf(direction string, changes []StockChange) (lines []string) {
	var sites []string
	parts := map[string][]string{}
	for _, c := range changes {
		if parts[c.Site] == nil {
			sites = append(sites, c.Site)
		}
		parts[c.Site] = append(parts[c.Site], quantity(c.Quantity)+" x "+c.Part)
	}
	for _, site := range sites {
		lines = append(lines, fmt.Sprintf("%s at %s: %s", direction, site, strings.Join(parts[site], ", ")))
	}
	return lines
}

func (t *text) purchases() {
	if len(t.plan.Purchases) == 0 {
		return
	}
	t.linef("Purchases")
	list := table{headings: []string{"Site", "Order by", "Arrives", "Quantity", "Part", "Supplier", "Price", "Order"}}
	for _, b := range t.plan.purchasesByDate() {
		var price, order string
		if b.Price != 0 {
			price = amount(b.Price)
		}
		if len(t.plan.Orders) > 1 {
			order = b.Order
		}
		list.add(b.Site, t.when(b.Ordered), t.when(b.Arrives), quantity(b.Quantity), b.Part, b.Supplier, price, order)
	}
	list.writeTo(&t.Builder)
	t.WriteByte('\n')
}
