package supply

import "time"

// Proposal is what a resource can do for the workflows of one site, and when.
type Proposal struct {
	Resource   string     `xml:"resource,attr"`
	Site       string     `xml:"site,attr"`
	Units      int        `xml:"units,attr"`
	Activities []Activity `xml:"activity"`
	// Closed are the times that no run may overlap. Their Units do not count.
	Closed Spans `xml:"closed,omitempty"`
	// Busy is the capacity that is not free. Spans that overlap add up.
	Busy Spans `xml:"busy,omitempty"`
	// Until is when the knowledge of Closed ends, after which nothing is planned. Zero is never.
	Until time.Time `xml:"until,attr"`
}

// Activity is a run of operations that a resource performs on one unit.
type Activity struct {
	Operations []string      `xml:"operation"`
	Duration   time.Duration `xml:"nanoseconds,attr"`
	Price      float64       `xml:"price,attr,omitempty"`  // per unit
	Pauses     bool          `xml:"pauses,attr,omitempty"` // a run may wait out closed times
}
