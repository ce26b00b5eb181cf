package resource

import (
	"cmp"
	"context"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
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

// bookings yields the work that the resource holds or is committed to. Its contracts are its only ledger.
func (a *Agent) bookings() iter.Seq[booking] {
	return func(yield func(booking) bool) {
		for _, d := range a.party.Contracts() {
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

// bookingsBut returns all but those of a replaced order, which may be nil.
func (a *Agent) bookingsBut(old *wire.Replaced) []booking {
	return slices.DeleteFunc(slices.Collect(a.bookings()), func(b booking) bool { return old.Is(b.deal.ID, b.Order) })
}

// load returns the runs of all orders but a replaced one, and that one's. It leaves out bookings that are over by from.
func (a *Agent) load(from time.Time, old *wire.Replaced) (others, own supply.Spans) {
	for b := range a.bookings() {
		last := 0
		for _, lot := range b.Starts {
			last = max(last, lot.At)
		}
		if old.Is(b.deal.ID, b.Order) {
			own = append(own, b.spans()...)
		} else if b.grid.At(last + b.Periods).After(from) {
			others = append(others, b.spans()...)
		}
	}
	return others, own
}

func (a *Agent) unsettled() bool {
	for b := range a.bookings() {
		if !b.deal.Committed && !b.sale.Task.Booking.Quote {
			return true
		}
	}
	return false
}

// Contracts returns the resource's contracts, one for each buyer and order.
func (a *Agent) Contracts(ctx context.Context) (entries []ledger.Entry, err error) {
	err = a.Look(ctx, func(context.Context) error {
		type key struct{ deal, contract string }
		index := map[key]int{}
		for b := range a.bookings() {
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

// Run is one that the resource holds or is committed to.
type Run struct {
	plan.Run
	Order string
	Held  bool
}

// Calendar returns the runs and the outages between from and to. A zero to is no end.
func (a *Agent) Calendar(ctx context.Context, from, to time.Time) (runs []Run, outages []Outage, err error) {
	within := func(in model.Interval) bool { return !in.To.Before(from) && (to.IsZero() || in.From.Before(to)) }
	err = a.Look(ctx, func(context.Context) error {
		for b := range a.bookings() {
			for i := range b.Starts {
				if run := b.Run(b.grid, i); within(model.Interval{From: run.Start, To: run.End}) {
					runs = append(runs, Run{run, b.Order, !b.deal.Committed})
				}
			}
		}
		for _, o := range a.outages {
			if within(o.interval()) {
				outages = append(outages, o.Outage)
			}
		}
		return nil
	})
	slices.SortStableFunc(runs, func(a, b Run) int { return cmp.Or(a.Start.Compare(b.Start), strings.Compare(a.Order, b.Order)) })
	return runs, outages, err
}
