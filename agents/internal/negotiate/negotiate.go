// Package negotiate is what the parties of a negotiation have in common when
// they decide what to call for, offer and award. Package customer decides for
// the orders, and packages lots and units decide for a site.
//
// None has agents, goroutines or I/O. The caller carries the messages:
//
//	for calls, more := customer.Next(); more; calls, more = customer.Next() {
//		Group.Down for every group, buyers before their suppliers
//		Group.Up for every group, suppliers before their buyers
//		customer.Take
//	}
//	customer.Award, then Group.Award, Group.Confirm in reverse, and customer.Confirm
//
// The same messages always give the same answers.
package negotiate

import (
	"context"
	"errors"

	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// ErrAward is returned for an award that asks for what was not offered.
var ErrAward = errors.New("the award does not match the offer")

// Planner is one site's state in one negotiation.
type Planner interface {
	// Group adds the workflows of one rank. All are added before the first round, downstream first.
	Group(workflows []Workflow) Group
	// SetTaken says what other sites plan on an open resource in the round at hand.
	SetTaken(site, resource string, spans supply.Spans)
}

// Group is the workflows of one site at one rank of the chain. The groups of
// a site must be called one at a time, and in the order of their ranks.
type Group interface {
	// Down takes the buyers' calls of a round and returns the calls to all suppliers.
	Down(ctx context.Context, round int, calls map[Link]supply.Call) (map[Link]supply.Call, error)
	// Up takes the suppliers' offers and returns one for each call. A supplier without an offer has refused.
	Up(ctx context.Context, round int, offers map[Link]supply.Offer) (map[Link]supply.Offer, error)
	// Award fixes the plan of a round, which must be the last or its Best, for the
	// units awarded. Every group must be told, with or without awards.
	Award(ctx context.Context, round int, awards map[Link]supply.Award) (Outcome, error)
	// Confirm takes the suppliers' confirmations and returns one for each award.
	Confirm(confirmations map[Link]supply.Confirmation) map[Link]supply.Confirmation
	// Uses returns what the group's last Up or Award plans on a resource.
	Uses(site, resource string) supply.Spans
}

// Effort keeps a site's setting within bounds. None is 1.
func Effort(effort float64) float64 {
	const highest = 10_000
	if effort > 0 {
		return min(effort, highest)
	}
	return 1
}
