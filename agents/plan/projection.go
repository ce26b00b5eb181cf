package plan

import "time"

// Projection is a part's stock at a site from now on.
type Projection struct {
	Part      string     `json:"part"`
	OnHand    float64    `json:"on_hand"`
	Movements []Movement `json:"movements"` // by time
}

// Movement takes from a part's stock, if its quantity is negative, or adds to it.
type Movement struct {
	At       time.Time `json:"at"`
	Quantity float64   `json:"quantity"`
	Order    string    `json:"order,omitempty"` // empty for a receipt in the site's files
	Held     bool      `json:"held,omitempty"`
}
