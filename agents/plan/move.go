package plan

import "time"

// RunMove is what pinning a run at another time would do, as estimated within its site.
type RunMove struct {
	// Impossible says why the run cannot go there. The lists are then empty.
	Impossible string `json:"impossible,omitempty"`
	// Runs are the run itself, and then those that must make way.
	Runs   []ShiftedRun   `json:"runs"`
	Orders []DelayedOrder `json:"orders"`
}

// ShiftedRun is a run at a new time.
type ShiftedRun struct {
	ID         string    `json:"id"`
	Order      string    `json:"order"`
	Resource   string    `json:"resource,omitempty"`
	Operations []string  `json:"operations"`
	Was        time.Time `json:"was"` // its start so far
	Start      time.Time `json:"start"`
	End        time.Time `json:"end"`
}

// DelayedOrder is an order whose last run at a site would end later.
type DelayedOrder struct {
	ID           string  `json:"id"`
	DelaySeconds float64 `json:"delay_seconds"`
	// Penalty is by how much its penalty would change. Only its customer knows that.
	Penalty *float64 `json:"penalty,omitempty"`
}
