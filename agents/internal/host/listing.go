package host

import (
	"context"
	"fmt"
	"reflect"

	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
)

// Listing is an agent's entry in the DF. The zero value is that of an agent that has just started.
type Listing struct {
	services []df.Service
}

// Update makes the entry list these services, unless it does already.
func (l *Listing) Update(ctx context.Context, a *platform.Agent, services []df.Service) error {
	if reflect.DeepEqual(services, l.services) {
		return nil
	}
	if err := wire.Advertise(ctx, a, services); err != nil {
		return fmt.Errorf("register %s with the DF: %w", a.ID().Local(), err)
	}
	l.services = services
	return nil
}
