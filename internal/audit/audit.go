// Package audit keeps a container's trail of who changed what and when.
// An event is written in the same transaction as the change that it tells of.
package audit

import (
	"cmp"
	"context"
	"time"

	"github.com/nephrite-agents/nephrite/agents/plan"
)

// System is the actor of what the agents do by themselves.
const System = "system"

// Event is an entry of a container's audit trail. It was stored together with the change that it tells of.
type Event struct {
	// Sequence counts the container's events from 1. It goes back when a backup is restored, and ID never repeats.
	Sequence uint64    `json:"sequence"`
	ID       string    `json:"id"`
	At       time.Time `json:"at"`
	// Actor is the name given to [WithActor], or "system".
	Actor string `json:"actor"`
	// Action is such as "order.contracted", "order.at_risk" or "run.finished".
	Action string `json:"action"`
	// Site and Subject are the site, and the resource, run, part or partner, where the change has them.
	Site    string `json:"site,omitempty"`
	Subject string `json:"subject,omitempty"`
	OrderID string `json:"order_id,omitempty"`
	Detail  string `json:"detail,omitempty"`
	// Order is set when a desk's order has changed. It is the order after that, without runs, contracts and changes.
	Order *plan.Order `json:"order,omitempty"`
}

type actorKey struct{}

// WithActor names who asks for the changes that are made with the context.
func WithActor(ctx context.Context, actor string) context.Context {
	return context.WithValue(ctx, actorKey{}, actor)
}

// Actor returns the name that [WithActor] gave, or [System].
func Actor(ctx context.Context) string {
	actor, _ := ctx.Value(actorKey{}).(string)
	return cmp.Or(actor, System)
}
