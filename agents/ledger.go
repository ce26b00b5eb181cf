package agents

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/platform"
)

// Contract is one in which a workflow or a resource of a site buys or sells.
type Contract struct {
	plan.Contract
	Order string `json:"order"`
	// Held says that it is not committed yet. It then ends at Expires, unless the buyer confirms it.
	Held    bool      `json:"held"`
	Expires time.Time `json:"expires,omitzero"`
}

// Calendar is a resource's time within a window.
type Calendar struct {
	Resource string           `json:"resource"`
	Units    int              `json:"units"`
	Closed   []model.Interval `json:"closed"`
	Down     []Outage         `json:"down"`
	Bookings []Booking        `json:"bookings"`
}

// Booking is a run that a resource holds or is committed to.
type Booking struct {
	plan.Run
	Order string `json:"order"`
	Held  bool   `json:"held"`
}

// Contracts returns the site's contracts and holds, by order.
func (s *Site) Contracts(ctx context.Context) ([]Contract, error) {
	type key struct{ deal, contract string }
	var all []Contract
	index := map[key]int{}
	add := func(d deal, c contract, g grid) {
		at, known := index[key{d.ID, c.ID}]
		if !known {
			at, index[key{d.ID, c.ID}] = len(all), len(all)
			all = append(all, Contract{Contract: c.expand(g), Order: c.Order})
		}
		if !d.Committed {
			all[at].Held, all[at].Expires = true, d.Expires
		}
	}
	for _, m := range s.sortedMembers() {
		ctx, cancel := briefly(ctx)
		err := m.do(ctx, func(context.Context, *platform.Agent) error {
			m.eachNote(func(d deal, n *note) {
				for _, c := range n.Contracts {
					if has(d.Lots, c.Order) {
						add(d, c, n.Grid)
					}
				}
			})
			m.eachHire(add)
			return nil
		})
		cancel()
		// One that has retired has no contracts.
		if err != nil && !errors.Is(err, platform.ErrStopped) {
			return nil, err
		}
	}
	slices.SortStableFunc(all, func(a, b Contract) int {
		return cmp.Or(strings.Compare(a.Order, b.Order), strings.Compare(a.Buyer, b.Buyer), strings.Compare(a.Seller, b.Seller))
	})
	return all, nil
}

// eachHire visits a resource's contracts, one for each buyer and order.
func (m *member) eachHire(visit func(deal, contract, grid)) {
	type key struct{ deal, contract string }
	var keys []key
	hires, deals := map[key]contract{}, map[key]*deal{}
	for b := range m.bookings() {
		buyer, site := split(b.sale.Agent)
		c := newContract(b.sale.Task.Booking.Reference, b.Order, buyer, site, m.name, m.site.name)
		k := key{b.deal.ID, c.ID}
		if deals[k] == nil {
			keys, deals[k] = append(keys, k), b.deal
		}
		c.Quantity, c.Price = hires[k].Quantity+b.Starts.Quantity(), hires[k].Price+b.Price
		hires[k] = c
	}
	for _, k := range keys {
		visit(*deals[k], hires[k], grid{})
	}
}

// Calendar returns a resource's closed times, outages and bookings between from
// and to. A zero from or to stands for the first or the last of its bookings.
func (s *Site) Calendar(ctx context.Context, resource string, from, to time.Time) (Calendar, error) {
	r, m, err := s.resource(resource)
	if err != nil {
		return Calendar{}, err
	}
	c := Calendar{Resource: r.Name, Units: r.Units, Closed: []model.Interval{}, Down: []Outage{}, Bookings: []Booking{}}
	within := func(in model.Interval) bool { return !in.To.Before(from) && (to.IsZero() || in.From.Before(to)) }
	ctx, cancel := briefly(ctx)
	defer cancel()
	err = m.do(ctx, func(context.Context, *platform.Agent) error {
		for b := range m.bookings() {
			for _, lot := range b.Starts {
				if run := b.run(b.grid, lot); within(model.Interval{From: run.Start, To: run.End}) {
					c.Bookings = append(c.Bookings, Booking{run, b.Order, !b.deal.Committed})
				}
			}
		}
		for _, o := range m.outages {
			if within(o.interval()) {
				c.Down = append(c.Down, o.Outage)
			}
		}
		return nil
	})
	slices.SortStableFunc(c.Bookings, func(a, b Booking) int { return cmp.Or(a.Start.Compare(b.Start), strings.Compare(a.Order, b.Order)) })
	if len(c.Bookings) > 0 && from.IsZero() {
		from = c.Bookings[0].Start
	}
	if len(c.Bookings) > 0 && to.IsZero() {
		to = slices.MaxFunc(c.Bookings, func(a, b Booking) int { return a.End.Compare(b.End) }).End
	}
	if !from.IsZero() && to.After(from) {
		c.Closed = append(c.Closed, r.Calendar.Closed(from, to)...)
	}
	return c, err
}

func (s *Site) resource(name string) (*model.Resource, *member, error) {
	r, m := resourceIn(s.Model(), name), s.member(name)
	if r == nil || m == nil {
		return nil, nil, errorOf(ErrUnknownResource, "site %s has no resource %q", s.name, name)
	}
	return r, m, nil
}
