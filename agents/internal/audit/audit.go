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

// Event is one change. Package agents explains the fields.
type Event struct {
	Sequence uint64      `json:"sequence"`
	ID       string      `json:"id"`
	At       time.Time   `json:"at"`
	Actor    string      `json:"actor"`
	Action   string      `json:"action"`
	Site     string      `json:"site,omitempty"`
	Subject  string      `json:"subject,omitempty"`
	OrderID  string      `json:"order_id,omitempty"`
	Detail   string      `json:"detail,omitempty"`
	Order    *plan.Order `json:"order,omitempty"`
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
