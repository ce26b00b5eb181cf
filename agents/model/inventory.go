package model

import "time"

// Stock is a quantity of a part that is on hand, or a receipt that is already ordered. It costs nothing.
type Stock struct {
	Part      string
	Quantity  float64
	Available time.Time // zero is now
}

// Supplier is one part's terms with a seller who runs no container.
type Supplier struct {
	Name     string
	Part     string
	LeadTime time.Duration // calendar time from the purchase to its arrival
	Price    float64       // per unit
	// Minimum and Multiple bind the quantity of one purchase. Zero is any amount.
	Minimum, Multiple float64
}
