package plan

import "time"

// FeedbackEvent is what a [Feedback] tells of.
type FeedbackEvent string

// The events of a run, of a purchase and of a part.
const (
	Started  FeedbackEvent = "started"
	Finished FeedbackEvent = "finished"
	Arrived  FeedbackEvent = "arrived"
	Delayed  FeedbackEvent = "delayed" // At is when it is now expected
	Counted  FeedbackEvent = "counted"
	// Cleared takes back all that was reported of a run or a purchase.
	Cleared FeedbackEvent = "cleared"
)

// Feedback is a report from the shop floor. A later one of the same subject and event corrects it.
type Feedback struct {
	// Subject is the id of a run or a purchase, or for a count the name of a part.
	Subject string        `json:"subject"`
	Event   FeedbackEvent `json:"event"`
	// At is zero for now, or if the event has been reported before, for that time.
	At time.Time `json:"at,omitzero"`
	// Scrap is the units of a finished run that are lost. Nil keeps what was reported before.
	Scrap *int `json:"scrap,omitempty"`
	// Quantity is the stock that was counted.
	Quantity *float64 `json:"quantity,omitempty"`
}

// FeedbackResult answers a [Feedback].
type FeedbackResult struct {
	Subject string        `json:"subject"`
	Event   FeedbackEvent `json:"event"`
	At      time.Time     `json:"at,omitzero"`
	Order   string        `json:"order,omitempty"`
	// Changed is false for a report that was known.
	Changed bool `json:"changed"`
	// Replans says that the order differs from its plan, so that its customer plans it again.
	Replans bool   `json:"replans,omitempty"`
	Warning string `json:"warning,omitempty"`
}

// SiteRun is a run as its own site knows it.
type SiteRun struct {
	Run
	Order    string    `json:"order"`
	Held     bool      `json:"held,omitempty"`
	Pinned   bool      `json:"pinned,omitempty"`
	Started  time.Time `json:"started,omitzero"` // as reported
	Finished time.Time `json:"finished,omitzero"`
}

// SitePurchase is a purchase as its own site knows it.
type SitePurchase struct {
	Purchase
	Held    bool `json:"held,omitempty"`
	Arrived bool `json:"arrived,omitempty"` // as reported
}

// StockLevel is a site's balance of a part.
type StockLevel struct {
	Part   string  `json:"part"`
	OnHand float64 `json:"on_hand"`
	// Free is what no contract needs of that, and Final the balance once all contracts are kept.
	Free    float64   `json:"free"`
	Final   float64   `json:"final"`
	Counted time.Time `json:"counted,omitzero"`
}
