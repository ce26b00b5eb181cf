package plan

import "time"

// Replanning is what planning orders again has done to each, or in a dry run would do.
type Replanning struct {
	DryRun bool         `json:"dry_run"`
	Orders []Comparison `json:"orders"`
}

// Comparison is an order before and after a [Replanning].
type Comparison struct {
	ID     string  `json:"id"`
	Moved  bool    `json:"moved"`
	Reason string  `json:"reason,omitempty"` // why it stays as it is
	Before Figures `json:"before"`
	After  Figures `json:"after"`
	// Gain is by how much penalty plus cost falls. It is negative for an order that loses.
	Gain float64 `json:"gain"`
}

// Figures sum up an order's plan.
type Figures struct {
	Complete time.Time `json:"complete,omitzero"` // the last delivery
	Penalty  float64   `json:"penalty"`
	Cost     float64   `json:"cost"`
	AtRisk   bool      `json:"at_risk,omitempty"`
}

// Figures sums up the order's plan.
func (o *Order) Figures() Figures {
	f := Figures{Penalty: o.Penalty, Cost: o.Cost, AtRisk: o.AtRisk}
	if n := len(o.Deliveries); n > 0 {
		f.Complete = o.Deliveries[n-1].At
	}
	return f
}
