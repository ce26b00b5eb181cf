package resource

import (
	"context"
	"iter"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// booking is the runs of one activity and order in one of the resource's contracts.
type booking struct {
	wire.Schedule
	resource string
	grid     wire.Grid
	deal     *wire.Deal
	sale     *wire.Request
}

func (b booking) spans() supply.Spans { return b.SpansOn(b.grid, b.resource) }

// bookings yields the work that the resource holds or is committed to.
func (a *Agent) bookings() iter.Seq[booking] { return a.bookingsOf(a.party.Contracts()) }

func (a *Agent) bookingsOf(deals []wire.Deal) iter.Seq[booking] {
	return func(yield func(booking) bool) {
		for _, d := range deals {
			for _, sale := range d.Sold {
				if sale.Task.Booking == nil {
					continue
				}
				for _, s := range sale.Task.Booking.Schedules {
					if wire.HasLot(sale.Lots, s.Order) && !yield(booking{s, a.name, *sale.Task.Grid, &d, &sale}) {
						return
					}
				}
			}
		}
	}
}

// bookingsBut returns the surplus runs, and all bookings but those of the replaced orders, which may be nil.
func (a *Agent) bookingsBut(old wire.Replacements) []booking {
	return slices.DeleteFunc(slices.AppendSeq(a.surplusBookings(), a.bookings()), func(b booking) bool { return old.Is(b.deal.ID, b.Order) })
}

// load returns the runs of all orders but a replaced one. It leaves out bookings that are over by from.
func (a *Agent) load(from time.Time, old wire.Replacements) (others supply.Spans) {
	for _, b := range a.bookingsBut(old) {
		last := 0
		for _, lot := range b.Starts {
			last = max(last, lot.At)
		}
		if b.grid.At(last + b.Periods).After(from) {
			others = append(others, b.spans()...)
		}
	}
	return others
}

func (a *Agent) unsettled() bool {
	for b := range a.bookings() {
		if !b.deal.Committed && !b.sale.Task.Booking.Quote {
			return true
		}
	}
	return false
}

// Contracts returns the resource's contracts, one for each buyer and order, unless they are over by since.
func (a *Agent) Contracts(ctx context.Context, since time.Time) (entries []ledger.Entry, err error) {
	err = a.Look(ctx, func(context.Context) error {
		type key struct{ deal, contract string }
		index := map[key]int{}
		deals, err := a.seller.Deals(since)
		if err != nil {
			return err
		}
		deals = slices.DeleteFunc(deals, func(d wire.Deal) bool { return d.Committed && !since.IsZero() && a.end(d).Before(since) })
		for b := range a.bookingsOf(deals) {
			buyer, site := wire.SplitName(b.sale.Agent)
			c := wire.NewContract(b.sale.Task.Booking.Reference, b.Order, buyer, site, a.name, a.site)
			at, known := index[key{b.deal.ID, c.ID}]
			if !known {
				at = len(entries)
				index[key{b.deal.ID, c.ID}] = at
				entries = append(entries, ledger.Entry{Deal: b.deal.ID, Contract: c, Committed: b.deal.Committed, Expires: b.deal.Expires})
			}
			entries[at].Contract.Quantity += b.Starts.Quantity()
			entries[at].Contract.Price += b.Price
		}
		return nil
	})
	return entries, err
}
