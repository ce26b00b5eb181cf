package workflow

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// bookings returns the awards to the resources and to the inventory.
func (w *negotiation) bookings(outcome wire.Result) ([]wire.Request, error) {
	type resource struct{ name, site string }
	schedules := map[resource][]wire.Schedule{}
	stock := w.newBooking()
	for _, work := range outcome.Work {
		prices := map[resource]float64{}
		for _, hire := range work.Hires {
			prices[resource{hire.Resource, cmp.Or(hire.Site, w.site)}] = hire.Price
		}
		for _, s := range work.Schedules {
			s.Operations = w.transitionsOf(s)
			stock.Reported = stock.Reported || s.Reported
			for _, name := range s.Resources() {
				r := resource{name, cmp.Or(s.ResourceSite, s.Site)}
				s.Price = prices[r]
				delete(prices, r)
				schedules[r] = append(schedules[r], s)
			}
		}
		stock.Movements = append(stock.Movements, work.Movements...)
		stock.Purchases = append(stock.Purchases, work.Purchases...)
	}

	var awards []wire.Request
	for _, r := range w.resources {
		b := w.newBooking()
		b.LastOutage = r.lastOutage
		b.Schedules = schedules[resource{r.name, r.site}]
		delete(schedules, resource{r.name, r.site})
		if len(b.Schedules) > 0 {
			awards = append(awards, wire.Request{Agent: r.agent, Task: wire.Task{Grid: &w.grid, Booking: b}, Lots: b.Orders()})
		}
	}
	if len(schedules) > 0 {
		return nil, fmt.Errorf("the plan uses a resource that made no proposal (%w)", multilevel.ErrBusy)
	}
	if len(stock.Movements) > 0 && w.files.Lots {
		awards = append(awards, wire.Request{Agent: w.inventory, Task: wire.Task{Grid: &w.grid, Booking: stock}, Lots: stock.Orders()})
	}
	return awards, nil
}

func (w *negotiation) newBooking() *wire.Booking {
	return &wire.Booking{Reference: w.enquiry.Reference, Quote: w.enquiry.Quote, Replay: w.enquiry.Replay, Revision: w.old.Revision()}
}

// transitionsOf returns a schedule's operations as its resource knows them: an activity has one name for all passes of a loop.
func (w *negotiation) transitionsOf(s wire.Schedule) []string {
	names := s.Operations
	for _, op := range w.model.Operations {
		if at := slices.Index(names, op.Name); at >= 0 && op.Repeats != "" && len(s.Uses) == 0 {
			names = slices.Clone(names)
			names[at] = op.Repeats
		}
	}
	return names
}
