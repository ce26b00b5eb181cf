package resource

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/books"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/ontology/supply"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

func (a *Agent) negotiate(ctx context.Context, j *wire.Job) error {
	defer delete(a.turns, j.ID())
	return books.Negotiate(ctx, &a.seller, &a.Assignment, j, func(r *model.Resource, e wire.Enquiry, old wire.Replacements) books.Bidder {
		turns := newTurns(j, func(buyer wire.Request) bool { return r.Open || a.AtHome(buyer.Agent) })
		a.turns[j.ID()] = turns
		return a.bidder(r, e, old, turns.needed())
	})
}

// bidder proposes the resource's free time, and holds what it is awarded if that still fits. Shared says that several sites plan on it.
func (a *Agent) bidder(r *model.Resource, e wire.Enquiry, old wire.Replacements, shared bool) books.Bidder {
	proposals := a.proposals(r, e, old)
	common := wire.Bid{Unsettled: a.unsettled(), FirstDisruption: a.firstDisruption(r, old), Shared: shared, Grain: grainOf(r, e.From)}
	propose := func(buyer wire.Request) (wire.Bid, error) {
		answer := common
		switch {
		case a.AtHome(buyer.Agent):
			answer.Proposal, answer.Brief = proposals.forHome(buyer.Task.Enquiry.Operations)
			answer.LastOutage = a.lastOutage()
			if !answer.Brief {
				answer.Groups = r.Groups
				answer.Sequence = wire.SequenceOf(r.Changeovers, a.sequenceFrom(r, e.From, old))
			}
		case r.Open:
			answer.Proposal = proposals.forOthers(wire.SiteOf(buyer.Agent))
		default:
			return wire.Bid{}, errors.New("the resource works for its own site only")
		}
		return answer, nil
	}
	return books.Bidder{Propose: propose, Check: func(awards []wire.Request) error { return a.fits(r, awards, old) }}
}

// fits checks awards against the calendar as it is now. It trusts no buyer's arithmetic.
func (a *Agent) fits(r *model.Resource, awards []wire.Request, old wire.Replacements) error {
	awarded, err := a.bookingsIn(awards)
	if err != nil {
		return err
	}
	busy := func(what string, at time.Time) error {
		return fmt.Errorf("%s at %s (%w)", what, ledger.FormatTime(at, time.UTC), multilevel.ErrBusy)
	}
	closed, isFrozen := a.closedTimes(r), a.frozenRuns(old)
	var begun, added, unbroken supply.Spans
	first := ledger.EndOfTime
	for _, b := range awarded {
		runs := b.spans()
		for _, run := range runs {
			first = *ledger.Soonest(&first, &run.From)
		}
		var fresh supply.Spans
		for _, run := range runs {
			if b.Reported || isFrozen(run) {
				begun = append(begun, run)
			} else {
				fresh = append(fresh, run)
			}
		}
		added = append(added, fresh...)
		if len(fresh) == 0 {
			continue
		}
		length := fresh[0].To.Sub(fresh[0].From)
		endless := slices.ContainsFunc(fresh, func(run supply.Span) bool { return run.To.After(ledger.EndOfTime) })
		if endless || len(b.Uses) == 0 && activityFor(r, b.Operations, length) == nil {
			return fmt.Errorf("the resource has no activity that does %v in %v", b.Operations, length)
		}
		if b.Work == 0 {
			unbroken = append(unbroken, fresh...)
		} else if at, unworkable := closed.firstUnworkable(b, fresh); unworkable {
			return busy("the resource is no longer free", at)
		} else if at := firstStopped(a.outages, b, fresh); at != nil {
			return busy("the resource is no longer free", *at)
		}
	}
	others := a.load(first, old)
	if at, over := ledger.Overload(append(others, begun...), added, r.Units); over {
		return busy("another order has taken the resource", at)
	}
	if at, overlaps := closed.firstClosed(unbroken); overlaps {
		return busy("the resource is no longer free", at)
	}
	isNew := func(run sequencedRun) bool {
		return run.booking.deal == nil && !run.booking.Reported && !isFrozen(supply.Span{From: run.From, To: run.To})
	}
	runs := sequence(r, append(a.bookingsBut(old), awarded...))
	if hurried := hurriedRuns(r, runs, closed, func(before, after sequencedRun) bool { return isNew(before) || isNew(after) }); len(hurried) > 0 {
		return busy("another order leaves the resource no time to change over", hurried[0].From)
	}
	return nil
}

// bookingsIn returns the bookings of awards, which belong to no contract yet.
func (a *Agent) bookingsIn(awards []wire.Request) ([]booking, error) {
	var bookings []booking
	for i, award := range awards {
		if award.Task.Booking == nil {
			return nil, errors.New("a resource's award must be a booking")
		}
		orders := slices.Sorted(slices.Values(award.Lots))
		for _, s := range award.Task.Booking.Schedules {
			if !wire.HasLot(orders, s.Order) {
				return nil, fmt.Errorf("order %s is booked, and is not among the award's lots", s.Order)
			}
			if !a.AtHome(award.Agent) && (len(s.Uses) > 0 || s.Work > 0) {
				return nil, errors.New("other sites can book only the resource's activities, without a pause")
			}
			s.Reported = s.Reported && a.AtHome(award.Agent) // another site's word frees no run of the checks
			bookings = append(bookings, booking{Schedule: s, resource: a.name, grid: *award.Task.Grid, sale: &awards[i]})
		}
	}
	return bookings, nil
}

// frozenRuns tells the runs of a replaced order that have begun. They stay put, whatever has happened to the resource since.
func (a *Agent) frozenRuns(old wire.Replacements) func(supply.Span) bool {
	type slot struct{ from, to int64 }
	frozen := map[slot]int{}
	for b := range a.bookings() {
		if replaced, is := old[wire.OrderOf{Contract: b.deal.ID, Order: b.Order}]; is {
			for _, run := range b.spans() {
				if b.Reported || run.From.Before(replaced.Now) {
					frozen[slot{run.From.UnixMilli(), run.To.UnixMilli()}] += run.Units
				}
			}
		}
	}
	// Each unit counts once, so that no further one gets past the checks in its place.
	return func(run supply.Span) bool {
		at := slot{run.From.UnixMilli(), run.To.UnixMilli()}
		if units, had := frozen[at]; !had || run.Units > units {
			return false
		}
		frozen[at] -= run.Units
		return true
	}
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
