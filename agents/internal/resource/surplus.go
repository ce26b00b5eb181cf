package resource

import (
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/platform"
)

const surplusKey = "surplus/"

// readSurplus returns the runs that have outlasted their contracts, unless they are over by a time.
func (a *Agent) readSurplus(from time.Time) (all []wire.Surplus, err error) {
	for stored, err := range a.agent.Store().Scan(surplusKey, "") {
		s, unread := ledger.Decode[wire.Surplus](stored.Key, stored.Value)
		if err := cmp.Or(err, unread); err != nil {
			return nil, err
		}
		if s.IsValid() && !s.Run().End.Before(from) {
			all = append(all, s)
		}
	}
	return all, nil
}

// onSurplus takes a workflow's word that a run is still under way. The workflow repeats that until it has an answer.
func (a *Agent) onSurplus(ctx context.Context, agent *platform.Agent, m acl.Message) error {
	var s wire.Surplus
	if err := xml.Unmarshal([]byte(m.Content), &s); err != nil || !s.IsValid() {
		return agent.Send(ctx, m.Reply(acl.NotUnderstood, cmp.Or(err, errors.New("a surplus must be one run")).Error()))
	}
	if !a.AtHome(m.Sender) {
		booked, known := a.bookedBy(m.Sender, s.Run().ID)
		if !known {
			return agent.Send(ctx, m.Reply(acl.Inform, "")) // The run is over, or was never booked.
		}
		// Another site gets no more time than it had under contract.
		booked.End = ledger.Later(booked.Start, *ledger.Soonest(&booked.End, new(s.Run().End)))
		s = wire.SurplusOf(booked.Order, booked.Run)
	}
	run := s.Run()
	if err := ledger.Write(agent.Store(), surplusKey+wire.StableID(run.Site, run.ID, ledger.SortableTime(run.Start)), s); err != nil {
		return agent.Send(ctx, m.Reply(acl.Failure, err.Error()))
	}
	a.surplus = slices.DeleteFunc(a.surplus, func(old wire.Surplus) bool { return isSameRun(old.Run(), run) || old.Run().End.Before(time.Now()) })
	a.surplus = append(a.surplus, s)
	a.Alerter.Changed()
	return agent.Send(ctx, m.Reply(acl.Inform, ""))
}

func isSameRun(a, b plan.Run) bool { return a.ID == b.ID && a.Site == b.Site && a.Start.Equal(b.Start) }

// bookedBy returns a run that a workflow has booked, or had until its contract ended.
func (a *Agent) bookedBy(workflow acl.AID, id string) (Run, bool) {
	runs, _ := a.dropped() // Without those, only standing contracts count.
	for b := range a.bookings() {
		if b.deal.Committed {
			runs = append(runs, b.runs()...)
		}
	}
	name, site := wire.SplitName(workflow)
	at := slices.IndexFunc(runs, func(run Run) bool { return run.ID == id && run.Workflow == name && run.Site == site })
	if at < 0 {
		return Run{}, false
	}
	return runs[at], true
}

// surplusBookings returns the surplus runs as reported bookings of no contract. One whose release has yet to arrive is left out.
func (a *Agent) surplusBookings() (all []booking) {
	for _, s := range a.surplus {
		if a.hasBooked(s.Run()) {
			continue
		}
		b := booking{Schedule: s.Schedule, resource: a.name, grid: s.Grid}
		b.Reported = true
		b.deal = &wire.Deal{Committed: true}
		b.sale = &wire.Request{Task: wire.Task{Booking: &wire.Booking{}}}
		all = append(all, b)
	}
	return all
}

func (a *Agent) hasBooked(run plan.Run) bool {
	key, _ := wire.SplitRunID(run.ID)
	for b := range a.bookings() {
		if b.Key == key && slices.ContainsFunc(b.runs(), func(own Run) bool { return isSameRun(own.Run, run) }) {
			return true
		}
	}
	return false
}
