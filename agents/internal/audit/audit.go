// Package audit has the former names of package internal/audit.
package audit

import (
	"context"

	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/internal/audit"
	"github.com/nephrite-agents/nephrite/platform"
)

// Event is [audit.Event].
type Event = audit.Event

// Of is [audit.Of].
var Of = audit.Of

// Put is [audit.Trail.Write] for one value.
func Put[V any](ctx context.Context, a *platform.Agent, key string, v V, events ...Event) error {
	data, err := ledger.Encode(v)
	if err != nil {
		return err
	}
	return Of(a.Container()).Write(ctx, a.Store(), []platform.Record{{Key: key, Value: data}}, events...)
}
