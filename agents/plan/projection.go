package plan

import "time"

// StockProjection is a part's stock at a site from now on.
type StockProjection struct {
	Part      string          `json:"part"`
	OnHand    float64         `json:"on_hand"`
	Movements []StockMovement `json:"movements"` // by time
}

// StockMovement adds to a part's stock, or takes from it if its quantity is negative.
type StockMovement struct {
	At       time.Time `json:"at"`
	Quantity float64   `json:"quantity"`
	Order    string    `json:"order,omitempty"` // empty for a receipt in the site's files
	Held     bool      `json:"held,omitempty"`
}
