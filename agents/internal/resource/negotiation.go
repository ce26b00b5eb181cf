package resource

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/ontology/supply"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// negotiate proposes the resource's free time, waits out the rounds, and holds what it is awarded if that still fits.
func (a *Agent) negotiate(ctx context.Context, j *wire.Job) error {
	files, err := a.ForJob()
	if err != nil {
		return err
	}
	if err := j.Survey(ctx, wire.Task{}); err != nil {
		return err
	}
	e, err := wire.EnquiryOf(j)
	if err != nil {
		return err
	}
	r, old := files.Model, wire.ReplacedBy(j, e)
	turns := newTurns(j, func(buyer wire.Request) bool { return r.Open || a.atHome(buyer.Agent) })
	a.turns[j.ID()] = turns
	defer delete(a.turns, j.ID())

	proposals := a.proposals(r, e, old)
	common := wire.Bid{Unsettled: a.unsettled(), FirstDisruption: a.firstStopped(old), Shared: turns.needed()}
	err = j.ProposeEach(ctx, func(buyer wire.Request) (wire.Bid, error) {
		answer := common
		switch {
		case a.atHome(buyer.Agent):
			answer.Proposal, answer.Brief = proposals.forHome(buyer.Task.Enquiry.Operations)
		case r.Open:
			answer.Proposal = proposals.forOthers()
		default:
			return wire.Bid{}, errors.New("it works for its own site only")
		}
		return answer, nil
	})
	for err == nil && !j.Awarded() {
		err = j.ProposeEach(ctx, func(wire.Request) (wire.Bid, error) { return wire.Bid{}, errors.New("it has made its proposal") })
	}
	if err != nil {
		return err
	}
	if err := cmp.Or(a.MayHold(files), a.fits(r, j.Requests(), old)); err != nil {
		return err
	}
	return j.HoldEach(ctx, "", func(wire.Request) wire.Bid { return wire.Bid{} })
}

// fits checks awards against the calendar as it is now. It trusts no buyer's arithmetic.
func (a *Agent) fits(r *model.Resource, awards []wire.Request, old *wire.Replaced) error {
	type slot struct{ from, to int64 }
	// Work that has begun stays put, whatever has happened to the resource since.
	frozen := map[slot]bool{}
	if old != nil {
		_, own := a.load(ledger.EndOfTime, old)
		for _, run := range own {
			frozen[slot{run.From.UnixMilli(), run.To.UnixMilli()}] = run.From.Before(old.Now)
		}
	}
	var added, fresh supply.Spans
	first := ledger.EndOfTime
	for _, award := range awards {
		if award.Task.Booking == nil {
			return errors.New("a resource's award must be a booking")
		}
		orders := slices.Sorted(slices.Values(award.Lots))
		for _, s := range award.Task.Booking.Schedules {
			if !wire.HasLot(orders, s.Order) {
				return fmt.Errorf("order %s is booked, and is not among the award's lots", s.Order)
			}
			runs := s.Spans(*award.Task.Grid)
			added, fresh = append(added, runs...), slices.Grow(fresh, len(runs))
			for _, run := range runs {
				if run.From.Before(first) {
					first = run.From
				}
				if frozen[slot{run.From.UnixMilli(), run.To.UnixMilli()}] {
					continue
				}
				if fresh = append(fresh, run); run.To.After(ledger.EndOfTime) || activityFor(r, s.Operations, run.To.Sub(run.From)) == nil {
					return fmt.Errorf("it has no activity that does %v in %v", s.Operations, run.To.Sub(run.From))
				}
			}
		}
	}
	others, _ := a.load(first, old)
	if at, over := ledger.Overload(others, added, r.Units); over {
		return fmt.Errorf("another order has taken it at %s (%w)", ledger.FormatTime(at, time.UTC), multilevel.ErrBusy)
	}
	if at, closed := firstClosed(fresh, func(from, to time.Time) []model.Interval { return a.closed(r, from, to) }); closed {
		return fmt.Errorf("it is no longer free at %s (%w)", ledger.FormatTime(at, time.UTC), multilevel.ErrBusy)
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
		if _, overlaps := ledger.Overlapping(closed, run.From, run.To); overlaps {
			return run.From, true
		}
	}
	return time.Time{}, false
}
