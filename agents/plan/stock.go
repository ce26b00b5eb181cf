package plan

import "time"

// Purchase is a quantity bought from a supplier who runs no container.
type Purchase struct {
	Site     string    `json:"site"`
	Supplier string    `json:"supplier"`
	Part     string    `json:"part"`
	Quantity float64   `json:"quantity"`
	Ordered  time.Time `json:"ordered"`
	Arrives  time.Time `json:"arrives"`
	Order    string    `json:"order,omitempty"` // that it is charged to; it may serve others too
	Price    float64   `json:"price,omitempty"` // for the whole quantity
	ID       string    `json:"id,omitempty"`    // unique at its site; it survives replanning
}

// StockChange is a quantity of a part that an order takes from a site's stock, or leaves there.
type StockChange struct {
	Site     string  `json:"site"`
	Part     string  `json:"part"`
	Quantity float64 `json:"quantity"`
}
