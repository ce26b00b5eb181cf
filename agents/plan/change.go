package plan

import "time"

// Change is a renegotiation of a contracted order.
type Change struct {
	At    time.Time `json:"at"`
	Cause string    `json:"cause"`
	// Failure says why no new plan was found. The old one then stands, and cannot be kept.
	Failure string `json:"failure,omitempty"`
	Moved   []Move `json:"moved,omitempty"`
	// Before and After are the deliveries to the customer.
	Before []Delivery `json:"before,omitempty"`
	After  []Delivery `json:"after,omitempty"`
	// EndedRuns and EndedPurchases are those whose ids the new plan lacks, or has on other resources.
	EndedRuns      []Run      `json:"ended_runs,omitempty"`
	EndedPurchases []Purchase `json:"ended_purchases,omitempty"`
}

// Move is a workflow whose deliveries or runs have changed. One that has lost
// its work has nothing After, and a new supplier nothing Before.
type Move struct {
	Workflow string     `json:"workflow"`
	Site     string     `json:"site,omitempty"`
	Before   []Delivery `json:"before,omitempty"`
	After    []Delivery `json:"after,omitempty"`
	Dropped  []Run      `json:"dropped,omitempty"`
	Added    []Run      `json:"added,omitempty"`
}
