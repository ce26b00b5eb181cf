package resource

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

const droppedKey = "dropped"

// Run is one that the resource holds or is committed to.
type Run struct {
	plan.Run
	Order    string `json:"order"`
	Held     bool   `json:"held"`
	Revision int    `json:"revision,omitempty"`
}

// Calendar is the resource's time within a window.
type Calendar struct {
	Runs []Run
	// Dropped are the runs to come that it was committed to, and is no more.
	Dropped []Run
	Outages []Outage
}

// end returns when a contract's runs are over. That is never while one of them is stopped, and waits for a new plan.
func (a *Agent) end(d wire.Deal) (end time.Time) {
	for b := range a.bookingsOf([]wire.Deal{d}) {
		runs := b.spans()
		if firstStopped(a.outages, b, runs) != nil {
			return ledger.EndOfTime
		}
		for _, run := range runs {
			end = ledger.Later(end, run.To)
		}
	}
	return end
}

func (b booking) runs() []Run {
	runs := make([]Run, len(b.Starts))
	for i := range runs {
		runs[i] = Run{b.Run(b.grid, i), b.Order, !b.deal.Committed, b.sale.Task.Booking.Revision}
	}
	return runs
}

// onReleased notes the runs to come that are gone, so that a calendar which has imported them can drop them.
func (a *Agent) onReleased(d wire.Deal, orders []string) {
	if !d.Committed {
		return
	}
	a.Alerter.Changed()
	a.seller.Sweep()
	const mostDropped = 1000
	now, kept := time.Now(), map[string]bool{}
	var gone []Run
	for b := range a.bookings() {
		for i := 0; wire.HasLot(orders, b.Order) && i < len(b.Starts); i++ {
			kept[b.Run(b.grid, i).ID] = true
		}
	}
	for b := range a.bookingsOf([]wire.Deal{d}) {
		if wire.HasLot(orders, b.Order) {
			gone = append(gone, slices.DeleteFunc(b.runs(), func(r Run) bool { return r.ID == "" || kept[r.ID] || !r.End.After(now) })...)
		}
	}
	var w ledger.Writes
	for _, r := range gone[:min(len(gone), mostDropped)] {
		r.Revision++
		ledger.Add(&w, droppedAt(r.End)+"/"+wire.StableID(r.ID), r)
	}
	past, _ := a.agent.Store().Range(droppedKey+"/", "", 2*len(w.Records)+1) // what stays is removed the next time
	for _, stored := range past {
		if stored.Key < droppedAt(now) {
			w.Delete(stored.Key)
		}
	}
	if len(w.Records) > 0 && w.Err == nil {
		_ = a.agent.Store().Apply(w.Records...) // it serves only exported calendars
	}
}

func droppedAt(end time.Time) string { return droppedKey + "/" + ledger.SortableTime(end) }

// dropped returns the runs that are not over, and that the resource is no longer committed to.
func (a *Agent) dropped() (runs []Run, err error) {
	for stored, err := range a.agent.Store().Scan(droppedKey+"/", droppedAt(time.Now())) {
		run, unread := ledger.Decode[Run](stored.Key, stored.Value)
		if err := cmp.Or(err, unread); err != nil {
			return nil, err
		}
		runs = append(runs, run)
	}
	return runs, nil
}

// Calendar returns the runs and the outages between from and to. A zero to is no end.
// Of the surplus runs it has those of other sites, since the own site keeps a record of its own.
func (a *Agent) Calendar(ctx context.Context, from, to time.Time) (c Calendar, err error) {
	outside := func(start, end time.Time) bool { return end.Before(from) || !to.IsZero() && !start.Before(to) }
	err = a.Look(ctx, func(context.Context) error {
		deals, noDeals := a.seller.Deals(from)
		surplus, noSurplus := a.readSurplus(from)
		dropped, noDropped := a.dropped()
		if err := cmp.Or(noDeals, noSurplus, noDropped); err != nil {
			return err
		}
		for b := range a.bookingsOf(deals) {
			c.Runs = append(c.Runs, b.runs()...)
		}
		booked := map[string]bool{}
		for _, s := range surplus {
			run := s.Run()
			booked[run.ID] = true
			if run.Site != a.site && !a.hasBooked(run) {
				c.Runs = append(c.Runs, Run{Run: run, Order: s.Schedule.Order})
			}
		}
		for _, run := range c.Runs {
			booked[run.ID] = true
		}
		c.Runs = slices.DeleteFunc(c.Runs, func(run Run) bool { return outside(run.Start, run.End) })
		c.Dropped = slices.DeleteFunc(dropped, func(run Run) bool { return booked[run.ID] || outside(run.Start, run.End) })
		for _, o := range a.outages {
			if in := o.interval(); !outside(in.From, in.To) {
				c.Outages = append(c.Outages, o.Outage)
			}
		}
		return nil
	})
	return c, err
}
