package agents

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/ontology/supply"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// hire is a resource's job: it proposes its free time, waits out the rounds, and holds what it is awarded if that still fits.
func (m *member) hire(ctx context.Context, j *job, files *model.Site, r *model.Resource) error {
	if err := j.Survey(ctx, task{}); err != nil {
		return err
	}
	e, err := enquiryOf(j)
	if err != nil {
		return err
	}
	old := m.replacedBy(j, e)
	turns := newTurns(j, func(buyer request) bool { return r.Open || m.site.owns(buyer.Agent) })
	m.turns[j.ID()] = turns
	defer delete(m.turns, j.ID())

	own, foreign := m.proposals(r, e, old)
	unsettled := m.unsettled()
	touched := m.firstStopped(old)
	err = j.ProposeEach(ctx, func(buyer request) (bid, error) {
		answer := bid{Proposal: own, Unsettled: unsettled, Touched: touched, Shared: turns.needed()}
		if !m.site.owns(buyer.Agent) {
			if answer.Proposal = foreign; !r.Open {
				return bid{}, errors.New("it works for its own site only")
			}
		}
		return answer, nil
	})
	for err == nil && !j.Awarded() {
		err = j.ProposeEach(ctx, func(request) (bid, error) { return bid{}, errors.New("it has made its proposal") })
	}
	if err != nil {
		return err
	}
	if err := cmp.Or(m.mayHold(files), m.fits(r, j.Requests(), old)); err != nil {
		return err
	}
	return j.HoldEach(ctx, "", func(request) bid { return bid{} })
}

// proposals returns what the resource's own site sees, and what others do.
// They get one load, in which closed hours and contracts look the same.
func (m *member) proposals(r *model.Resource, e enquiry, old *replaced) (own, foreign *supply.Proposal) {
	own = &supply.Proposal{Resource: r.Name, Site: m.site.name, Units: r.Units}
	for _, a := range r.Activities {
		own.Activities = append(own.Activities, supply.Activity{Operations: a.Operations, Duration: a.Duration, Price: a.Cost})
	}
	until := endOfTime
	if len(r.Calendar.Shifts) > 0 {
		own.Until, until = e.Until, e.Until
	}
	for _, in := range m.closed(r, e.From, until) {
		own.Closed = append(own.Closed, supply.Span{From: in.From, To: in.To, Units: r.Units})
	}
	others, _ := m.load(e.From, old)
	own.Busy = profile(others, e.From, r.Units)
	if r.Open {
		view := *own
		view.Closed, view.Busy = nil, profile(slices.Concat(own.Busy, own.Closed), e.From, r.Units)
		foreign = &view
	}
	return own, foreign
}

// closed returns the resource's closed times and outages.
func (m *member) closed(r *model.Resource, from, to time.Time) []model.Interval {
	calendar := r.Calendar
	calendar.Closures = slices.Clone(calendar.Closures)
	for _, o := range m.outages {
		calendar.Closures = append(calendar.Closures, o.interval())
	}
	return calendar.Closed(from, to)
}

// booked is the runs of one activity and order in one of the resource's contracts.
type booked struct {
	schedule
	grid grid
	deal *deal
	sale *request
}

func (b booked) spans() supply.Spans {
	spans := make(supply.Spans, len(b.Starts))
	for i, lot := range b.Starts {
		spans[i] = supply.Span{From: b.grid.at(lot.At), To: b.grid.at(lot.At + b.Periods), Units: lot.Quantity}
	}
	return spans
}

// bookings yields the work that the resource holds or is committed to. Its contracts are its only ledger.
func (m *member) bookings() iter.Seq[booked] {
	return func(yield func(booked) bool) {
		for _, d := range m.party.Contracts() {
			for _, sale := range d.Sold {
				if sale.Task.Booking == nil {
					continue
				}
				for _, s := range sale.Task.Booking.Schedules {
					if has(sale.Lots, s.Order) && !yield(booked{s, *sale.Task.Grid, &d, &sale}) {
						return
					}
				}
			}
		}
	}
}

// load returns the runs of all orders but a replaced one, and that one's. It leaves out bookings that are over by from.
func (m *member) load(from time.Time, old *replaced) (others, own supply.Spans) {
	for b := range m.bookings() {
		last := 0
		for _, lot := range b.Starts {
			last = max(last, lot.At)
		}
		if old.is(b.deal.ID, b.Order) {
			own = append(own, b.spans()...)
		} else if b.grid.at(last + b.Periods).After(from) {
			others = append(others, b.spans()...)
		}
	}
	return others, own
}

func (m *member) unsettled() bool {
	for b := range m.bookings() {
		if !b.deal.Committed && !b.sale.Task.Booking.Quote {
			return true
		}
	}
	return false
}

// fits checks awards against the calendar as it is now. It trusts no buyer's arithmetic.
func (m *member) fits(r *model.Resource, awards []request, old *replaced) error {
	type slot struct{ from, to int64 }
	// Work that has begun stays put, whatever has happened to the resource since.
	begun := map[slot]bool{}
	if old != nil {
		_, own := m.load(endOfTime, old)
		for _, run := range own {
			begun[slot{run.From.UnixMilli(), run.To.UnixMilli()}] = run.From.Before(old.Now)
		}
	}
	var added, fresh supply.Spans
	first := endOfTime
	for _, award := range awards {
		if award.Task.Booking == nil {
			return errors.New("a resource's award must be a booking")
		}
		orders := slices.Sorted(slices.Values(award.Lots))
		for _, s := range award.Task.Booking.Schedules {
			if !has(orders, s.Order) {
				return fmt.Errorf("order %s is booked, and is not among the award's lots", s.Order)
			}
			runs := booked{schedule: s, grid: *award.Task.Grid}.spans()
			added, fresh = append(added, runs...), slices.Grow(fresh, len(runs))
			for _, run := range runs {
				if run.From.Before(first) {
					first = run.From
				}
				if begun[slot{run.From.UnixMilli(), run.To.UnixMilli()}] {
					continue
				}
				if fresh = append(fresh, run); run.To.After(endOfTime) || activityFor(r, s.Operations, run.To.Sub(run.From)) == nil {
					return fmt.Errorf("it has no activity that does %v in %v", s.Operations, run.To.Sub(run.From))
				}
			}
		}
	}
	others, _ := m.load(first, old)
	if at, over := overload(others, added, r.Units); over {
		return fmt.Errorf("another order has taken it at %s (%w)", clock(at, time.UTC), multilevel.ErrBusy)
	}
	if at, closed := firstClosed(fresh, func(from, to time.Time) []model.Interval { return m.closed(r, from, to) }); closed {
		return fmt.Errorf("it is no longer free at %s (%w)", clock(at, time.UTC), multilevel.ErrBusy)
	}
	return nil
}

// activityFor returns the resource's activity for these operations that is done within the time.
func activityFor(r *model.Resource, operations []string, within time.Duration) *model.Activity {
	for i, a := range r.Activities {
		if slices.Equal(a.Operations, operations) && a.Duration <= within {
			return &r.Activities[i]
		}
	}
	return nil
}

// firstClosed returns the start of the first run that overlaps a closed time.
func firstClosed(runs supply.Spans, closedIn func(from, to time.Time) []model.Interval) (time.Time, bool) {
	slices.SortFunc(runs, func(a, b supply.Span) int { return a.From.Compare(b.From) })
	var closed []model.Interval
	var known time.Time
	for _, run := range runs {
		if !run.To.Before(known) {
			known = run.To.AddDate(0, 3, 0)
			closed = closedIn(run.From.Add(-time.Second), known)
		}
		if _, overlaps := overlapping(closed, run.From, run.To); overlaps {
			return run.From, true
		}
	}
	return time.Time{}, false
}
