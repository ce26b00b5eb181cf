package wire

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/balance"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// Supply is an inventory's proposal: what can still be promised, and who sells more.
type Supply struct {
	Stock     []model.Stock    `xml:"stock" json:"stock,omitempty"`
	Suppliers []model.Supplier `xml:"supplier" json:"suppliers,omitempty"`
	// Owed is what other orders take from the surplus of those that are being replaced, each quantity with the time that it is needed.
	Owed []model.Stock `xml:"owed" json:"owed,omitempty"`
}

// Movement adds a quantity of a part to a site's stock for an order, or takes it if that is negative.
type Movement struct {
	Order    string  `xml:"order,attr" json:"order"`
	Part     string  `xml:"part,attr" json:"part"`
	At       int     `xml:"at,attr" json:"at"`
	Quantity float64 `xml:"quantity,attr" json:"quantity"`
}

// Purchase is a [plan.Purchase] with its times in periods.
type Purchase struct {
	Order    string  `xml:"order,attr" json:"order"`
	Site     string  `xml:"site,attr" json:"site"`
	Supplier string  `xml:"supplier,attr" json:"supplier"`
	Part     string  `xml:"part,attr" json:"part"`
	Quantity float64 `xml:"quantity,attr" json:"quantity"`
	Ordered  int     `xml:"ordered,attr" json:"ordered"`
	Arrives  int     `xml:"arrives,attr" json:"arrives"`
	Price    float64 `xml:"price,attr,omitempty" json:"price,omitempty"`
	ID       string  `xml:"id,attr,omitempty" json:"id,omitempty"`
}

// PurchaseOf puts a purchase on the grid.
func PurchaseOf(g Grid, p plan.Purchase) Purchase {
	return Purchase{p.Order, p.Site, p.Supplier, p.Part, p.Quantity, g.PeriodOf(p.Ordered), g.PeriodOf(p.Arrives), p.Price, p.ID}
}

// Expand returns the purchase as a plan shows it.
func (p Purchase) Expand(g Grid) plan.Purchase {
	return plan.Purchase{
		Site: p.Site, Supplier: p.Supplier, Part: p.Part, Quantity: roundQuantity(p.Quantity),
		Ordered: g.At(p.Ordered), Arrives: g.At(p.Arrives), Order: p.Order, Price: Finite(p.Price), ID: p.ID,
	}
}

// StockChange is the sum of an order's movements of one part.
type StockChange struct {
	Order    string  `xml:"order,attr" json:"order"`
	Site     string  `xml:"site,attr" json:"site"`
	Part     string  `xml:"part,attr" json:"part"`
	Quantity float64 `xml:"quantity,attr" json:"quantity"`
}

// SumChanges joins the changes of one order, site and part, and drops those that come to nothing.
func SumChanges(changes []StockChange) []StockChange {
	sums := map[StockChange]float64{}
	for _, c := range changes {
		sums[StockChange{Order: c.Order, Site: c.Site, Part: c.Part}] += Finite(c.Quantity)
	}
	var summed []StockChange
	for _, c := range slices.SortedFunc(maps.Keys(sums), func(a, b StockChange) int {
		return cmp.Or(cmp.Compare(a.Order, b.Order), cmp.Compare(a.Site, b.Site), cmp.Compare(a.Part, b.Part))
	}) {
		c.Quantity = roundQuantity(sums[c])
		if math.Abs(c.Quantity) > balance.Tolerance {
			summed = append(summed, c)
		}
	}
	return summed
}

// roundQuantity drops the digits in which sums of fractions are off.
func roundQuantity(quantity float64) float64 {
	const scale = 1e9
	return Finite(math.Round(quantity*scale) / scale)
}
