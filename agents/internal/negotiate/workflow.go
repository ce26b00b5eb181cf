package negotiate

import (
	"fmt"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// Workflow is what a workflow brings to a negotiation.
type Workflow struct {
	Name      string // as in links
	Model     *model.Workflow
	Suppliers map[string][]string // by part, the sellers' names as in links
	// Private keeps the names of its resources and buffers out of its offers.
	Private bool
	// Missing may say, by part, why it has no suppliers.
	Missing map[string]string
	// Waiting is, by place id, the room that other contracts take in a buffer.
	Waiting map[string]supply.Spans
	// Frozen is what must stay of the orders that are being planned again. It is
	// part of the new plan, and must not count as busy, waiting or stock.
	Frozen []FrozenWork
}

// WhyMissing says why the workflow has no supplier of a part.
func (w Workflow) WhyMissing(part string) string {
	if reason := w.Missing[part]; reason != "" {
		return reason
	}
	return fmt.Sprintf("nobody makes %s, which workflow %s needs", part, w.Model.Name)
}

// FrozenRuns returns the frozen runs of all orders.
func (w Workflow) FrozenRuns() []plan.Run {
	var runs []plan.Run
	for _, work := range w.Frozen {
		for _, job := range work.Jobs {
			runs = append(runs, job.Runs...)
		}
	}
	return runs
}

// FrozenWork is what must stay of one workflow's work for one order.
type FrozenWork struct {
	Order     string
	Jobs      []FrozenJob
	Purchases []plan.Purchase // that have been ordered
	// Bought is, by part, the units that it has under contract with other sites.
	// They are called for again, since work on them may have begun.
	Bought map[string]int
	// Delivered are the units that have reached buyers outside the site, by time.
	Delivered []plan.Delivery
}

// FrozenJob is a quantity of which some runs must stay as they are.
type FrozenJob struct {
	Quantity int
	Scrap    int
	Runs     []plan.Run
}
