package books

import (
	"context"
	"fmt"

	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/internal/audit"
	"github.com/nephrite-agents/nephrite/platform"
)

// Put stores a value of an agent's in one transaction with the audit events that tell of the change.
func Put[V any](ctx context.Context, a *platform.Agent, key string, v V, events ...audit.Event) error {
	data, err := ledger.Encode(v)
	if err == nil {
		err = audit.Of(a.Container()).Write(ctx, a.Store(), []platform.Record{{Key: key, Value: data}}, events...)
	}
	if err != nil {
		return fmt.Errorf("cannot store the %s: %w", key, err)
	}
	return nil
}
