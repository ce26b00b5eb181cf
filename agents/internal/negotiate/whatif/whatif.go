// Package whatif finds what would make a site's offers sooner, by planning again with one limit relaxed.
//
// A customer with a late order holds one more round, whose calls name the round
// to explain. No site plans in it. Each tries its own changes, and then the
// remedies of its suppliers, and passes those that help on to its buyers. So a
// change far up the chain is named only if it helps at every level below.
//
// A trial plan comes from a quick rule. It is compared with a control plan of
// the same rule, so that a gain is due to the change and not to the search.
package whatif

import (
	"context"
	"fmt"

	"github.com/nephrite-agents/nephrite/agents/internal/negotiate"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// Planner is a group that can plan a past round again.
type Planner interface {
	negotiate.Group
	// Problems returns what the group has solved for its offers of the last round or the best.
	Problems(round int) []Problem
}

// Problem is some offers that were planned together.
type Problem interface {
	// Runs returns the size of its plan.
	Runs() int
	// Suppliers returns the links whose offers it was planned on.
	Suppliers() []negotiate.Link
	// Changes returns the site's own limits that could be relaxed, the likeliest first.
	Changes() []Change
	// Plan returns the dates with a change, which may be the zero one, and with other dates from some sellers.
	Plan(ctx context.Context, change Change, sooner map[string]supply.Remedy) Dates
	// Floor returns the dates of the customer's orders with every resource free and every part at hand.
	Floor(ctx context.Context) Dates
}

// Sale is what a link is offered for an order or a need. Without either, it is the offer's pooled lots.
type Sale struct {
	Link  negotiate.Link
	Order string
}

// Dates has the lots of each sale, by date.
type Dates map[Sale]supply.Lots

// Kind is a way to relax a limit.
type Kind int

// The kinds of [Change].
const (
	None         Kind = iota
	AddUnit           // of a resource
	OpenResource      // at all hours
	OpenSite          // all resources, at all hours
	WidenBuffer       // so that it has no limit
	BuyAtOnce         // from a supplier with a lead time
	ReceiveNow        // the stock of a part that is yet to come
)

// Change relaxes one of a site's own limits.
type Change struct {
	Kind  Kind
	Index int    // the planner's own
	Name  string // of the resource, site, buffer or part
	// Owner is the resource's site, the buffer's workflow or the part's supplier.
	Owner string
}

// remedy puts the change in a planner's words, for the buyer of a workflow.
func (c Change) remedy(workflow string) supply.Remedy {
	var r supply.Remedy
	switch c.Kind {
	case AddUnit:
		r.Change = fmt.Sprintf("one more unit of %s at %s", c.Name, c.Owner)
		r.Cause = supply.Cause{Kind: supply.CauseResource, Subject: c.Name, Text: fmt.Sprintf("resource %s of %s is the bottleneck", c.Name, c.Owner)}
	case OpenResource:
		r.Change = fmt.Sprintf("%s at %s open at all hours", c.Name, c.Owner)
		r.Cause = supply.Cause{Kind: supply.CauseClosed, Subject: c.Name, Text: fmt.Sprintf("resource %s of %s is closed while work waits for it", c.Name, c.Owner)}
	case OpenSite:
		r.Change, r.Breadth = fmt.Sprintf("all of %s open at all hours", c.Name), 1
		r.Cause = supply.Cause{Kind: supply.CauseClosed, Subject: c.Name, Text: fmt.Sprintf("the resources of %s are closed while work waits for them", c.Name)}
	case WidenBuffer:
		r.Change = fmt.Sprintf("no limit on buffer %s of %s", c.Name, c.Owner)
		r.Cause = supply.Cause{Kind: supply.CauseBuffer, Subject: c.Name, Text: fmt.Sprintf("buffer %s of workflow %s has too little room", c.Name, c.Owner)}
	case BuyAtOnce:
		r.Change = atOnce(c.Name, c.Owner)
		r.Cause = Waiting(workflow, c.Name, c.Owner, nil)
	case ReceiveNow:
		r.Change = fmt.Sprintf("the receipts of %s at hand", c.Name)
		r.Cause = supply.Cause{Kind: supply.CausePart, Subject: c.Name, Text: fmt.Sprintf("workflow %s waits for a receipt of %s", workflow, c.Name)}
	case None:
	}
	return r
}

func atOnce(part, seller string) string { return fmt.Sprintf("%s from %s at once", part, seller) }
