// Package whatif plans a changed copy of a process's sites and open orders.
//
// Each copy runs in a container of its own that joins no platform and stores nothing, so it cannot book
// anything. A fresh plan differs from the standing one even with no change, so an unchanged copy is planned too.
package whatif

import (
	"cmp"
	"context"
	"log/slog"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

const closeGrace = 5 * time.Second

// Order is one order in the standing plan and in both copies. A rush order is only in the changed one.
type Order struct {
	ID        string    `json:"id"`
	Product   string    `json:"product"`
	Quantity  int       `json:"quantity"`
	Due       time.Time `json:"due"`
	Standing  *Outcome  `json:"standing,omitempty"`
	Unchanged *Outcome  `json:"unchanged,omitempty"`
	Changed   *Outcome  `json:"changed"`
}

// Outcome sums up an order's plan.
type Outcome struct {
	plan.Figures
	Refused bool `json:"refused,omitempty"`
	// Cause is why it is late or refused.
	Cause string `json:"cause,omitempty"`
}

func outcomeOf(o plan.Order) *Outcome {
	outcome := &Outcome{Figures: o.Figures(), Refused: o.Status == plan.Refused, Cause: o.Reason}
	if o.Explanation != nil {
		outcome.Cause = cmp.Or(o.Reason, o.Explanation.Cause)
	}
	return outcome
}

// Try plans the sites with and without the changes. Placed are the contracted orders of the process's own desk.
func Try(ctx context.Context, running []*agents.Site, placed []agents.ContractedOrder, changes Changes) ([]Order, error) {
	b, err := readBook(ctx, running, placed)
	if err != nil {
		return nil, err
	}
	at := slices.IndexFunc(b.sites, func(site *model.Site) bool { return site.Name == changes.Site })
	if at < 0 {
		return nil, invalid("this process runs no site %q", changes.Site)
	}
	changedSites := slices.Clone(b.sites)
	changedSites[at] = copyOf(b.sites[at])
	if err := changes.applyTo(changedSites[at]); err != nil {
		return nil, err
	}
	rush, err := changes.rushOrders(zoneOf(b.sites[at]))
	if err != nil {
		return nil, err
	}
	all := slices.Concat(b.orders, rush)
	if len(all) == 0 {
		return nil, invalid("no order is open, so add a rush order to try")
	}
	start, period := b.grid()
	changed, err := planCopy(ctx, changedSites, fileOf(all, start, period))
	if err != nil {
		return nil, err
	}
	unchanged, err := planCopy(ctx, b.sites, fileOf(b.orders, start, period))
	if err != nil {
		return nil, err
	}
	orders := make([]Order, len(all))
	for i, o := range all {
		id := o.Terms.ID
		orders[i] = Order{ID: id, Product: o.Terms.Product, Quantity: o.Terms.Quantity, Due: o.Terms.Due, Unchanged: unchanged[id], Changed: changed[id]}
		if i < len(b.orders) {
			orders[i].Standing = outcomeOf(o.Summary)
		}
	}
	return orders, nil
}

// planCopy returns the outcomes by order.
func planCopy(ctx context.Context, sites []*model.Site, orders *model.Orders) (map[string]*Outcome, error) {
	outcomes := map[string]*Outcome{}
	if len(orders.Orders) == 0 {
		return outcomes, nil
	}
	c, err := nephrite.Start(ctx, nephrite.Config{Platform: "what-if", Logger: slog.New(slog.DiscardHandler)})
	if err != nil {
		return nil, err
	}
	defer func() {
		grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), closeGrace)
		defer cancel()
		_ = c.Close(grace) // It holds nothing that matters.
	}()
	for _, site := range sites {
		if _, err := agents.StartSite(ctx, c, site); err != nil {
			return nil, err
		}
	}
	desk, err := agents.StartDesk(ctx, c, "what-if")
	if err != nil {
		return nil, err
	}
	p, err := desk.Quote(ctx, orders, 0, agents.Replay())
	if err != nil {
		return nil, err
	}
	for _, o := range p.Orders {
		outcomes[o.ID] = outcomeOf(o)
	}
	return outcomes, nil
}
