package admin

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// bookedPlan puts a site's bookings and purchases in the form that the exports take.
func bookedPlan(ctx context.Context, site *agents.Site, since time.Time) (*plan.Plan, error) {
	files := site.Model()
	book := orderBook{plan: &plan.Plan{Zone: cmp.Or(files.Zone, time.UTC).String()}, index: map[bookedOrder]int{}}
	calendars := map[string]agents.Calendar{}
	for _, resource := range files.Resources {
		c, err := site.Calendar(ctx, resource.Name, since, time.Time{})
		if errors.Is(err, agents.ErrUnknownResource) {
			continue // another container runs it
		} else if err != nil {
			return nil, err
		}
		for _, b := range c.Bookings {
			// A run is in the calendar of each resource that it holds.
			if !slices.ContainsFunc(b.Uses, func(u plan.Use) bool { return calendars[u.Resource].Resource != "" }) {
				o := book.order(b.Order, b.Held)
				o.Runs = append(o.Runs, b.Run)
			}
		}
		calendars[resource.Name] = c
	}
	purchases, err := site.Purchases(ctx, since)
	for _, purchase := range purchases {
		book.order(purchase.Order, purchase.Held)
		book.plan.Purchases = append(book.plan.Purchases, purchase.Purchase)
	}
	book.plan.SetResources(files)
	book.plan.Resources = withOutages(book.plan.Resources, calendars)
	return book.plan, err
}

// withOutages closes resources while they are down, and leaves out those that have no calendar.
func withOutages(resources []plan.Resource, calendars map[string]agents.Calendar) (kept []plan.Resource) {
	for _, r := range resources {
		c, known := calendars[r.Name]
		for _, o := range c.Down {
			r.Closed = append(r.Closed, model.Interval{From: o.From, To: cmp.Or(o.To, o.From.Add(model.MaxHorizon))})
		}
		if known {
			kept = append(kept, r)
		}
	}
	return kept
}

// bookedOrder tells a quote from a contract, since an order that is being planned again has both.
type bookedOrder struct {
	id   string
	held bool
}

type orderBook struct {
	plan  *plan.Plan
	index map[bookedOrder]int
}

// order adds the order if it is new.
func (b orderBook) order(id string, held bool) *plan.Order {
	key := bookedOrder{id, held}
	if _, known := b.index[key]; !known {
		o := plan.Order{ID: id, Status: plan.Contracted}
		if held {
			o.Status = plan.Quoted
		}
		b.index[key] = len(b.plan.Orders)
		b.plan.Orders = append(b.plan.Orders, o)
	}
	return &b.plan.Orders[b.index[key]]
}
