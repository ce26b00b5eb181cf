package wire

import (
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// Contract is a sale of parts or of a resource's time, for one order.
type Contract struct {
	ID         string      `xml:"id,attr" json:"id"`
	Order      string      `xml:"order,attr" json:"order"`
	Buyer      string      `xml:"buyer,attr" json:"buyer"`
	BuyerSite  string      `xml:"buyer-site,attr,omitempty" json:"buyer_site,omitempty"`
	Seller     string      `xml:"seller,attr" json:"seller"`
	SellerSite string      `xml:"seller-site,attr" json:"seller_site"`
	Part       string      `xml:"part,attr,omitempty" json:"part,omitempty"`
	Quantity   int         `xml:"quantity,attr" json:"quantity"`
	Price      float64     `xml:"price,attr,omitempty" json:"price,omitempty"`
	Private    bool        `xml:"private,attr,omitempty" json:"private,omitempty"`
	Deliveries supply.Lots `xml:",chardata" json:"deliveries,omitempty"`
}

// NewContract returns the contract between two agents, each given by name and site. The customer has no site.
func NewContract(reference, order, buyer, buyerSite, seller, sellerSite string) Contract {
	return Contract{
		ID:    StableID(reference, order, buyer, buyerSite, seller, sellerSite),
		Order: order, Buyer: buyer, BuyerSite: buyerSite, Seller: seller, SellerSite: sellerSite,
	}
}

// Delivering returns the contract with these deliveries of a part.
func (c Contract) Delivering(part string, lots supply.Lots) Contract {
	c.Part, c.Quantity, c.Price = part, lots.Quantity(), lots.Total()
	for _, lot := range lots {
		if last := len(c.Deliveries) - 1; last >= 0 && c.Deliveries[last].At == lot.At {
			c.Deliveries[last].Quantity += lot.Quantity
		} else {
			c.Deliveries = append(c.Deliveries, supply.Lot{At: lot.At, Quantity: lot.Quantity})
		}
	}
	return c
}

// Expand returns the contract as a plan shows it.
func (c Contract) Expand(g Grid) plan.Contract {
	out := plan.Contract{
		ID: c.ID, Buyer: c.Buyer, BuyerSite: c.BuyerSite, Seller: c.Seller, SellerSite: c.SellerSite,
		Part: c.Part, Quantity: c.Quantity, Price: c.Price, Private: c.Private,
	}
	for _, lot := range c.Deliveries {
		out.Deliveries = append(out.Deliveries, plan.Delivery{At: g.At(lot.At), Quantity: lot.Quantity})
	}
	return out
}
