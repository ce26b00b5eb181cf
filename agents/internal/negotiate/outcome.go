package negotiate

import (
	"time"

	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// Outcome is a group's part of the awarded plan.
type Outcome struct {
	Work    []Work
	Awards  map[Link]supply.Award // a supplier without one has lost
	Reports []plan.Report         // Site is left to the caller
}

// Work is what one workflow does for one order.
type Work struct {
	Workflow string // as in links
	Order    string
	Runs     []plan.Run
	Hires    []Hire
	Waiting  map[string]supply.Spans // by place id, for buffers with a limit

	// The rest is set where a site plans whole lots.
	JobSizes  []int // the runs of each job come together, and are so many
	Purchases []plan.Purchase
	Movements []Movement
}

// Hire sums up one resource's runs.
type Hire struct {
	Resource, Site string
	Quantity       int // units run, counted once for each activity
	Price          float64
}

// Movement adds a quantity of a part to a site's stock, or takes it if that is negative.
type Movement struct {
	Part     string
	At       time.Time
	Quantity float64
}
