package agents

import (
	"context"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/audit"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/platform"
)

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

// WithActor names, for the audit trail, who asks for the changes that are made with the context.
func WithActor(ctx context.Context, actor string) context.Context { return audit.WithActor(ctx, actor) }

// EventQuery picks events. The zero value picks all.
type EventQuery struct {
	OrderID string
	After   uint64 // a Sequence
	Limit   int
}

// Events reads the audit trail of a container's desks and sites, oldest first.
func Events(c *platform.Container, q EventQuery) ([]Event, error) {
	stored, err := audit.Of(c).Read(q.OrderID, q.After, q.Limit)
	events := make([]Event, len(stored))
	for i, e := range stored {
		events[i] = Event(e)
	}
	return events, err
}

// LastEvent returns the Sequence of a container's latest event, and a channel that is closed once there is a later one.
func LastEvent(c *platform.Container) (sequence uint64, later <-chan struct{}, err error) {
	return audit.Of(c).Last()
}
