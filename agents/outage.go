package agents

import (
	"context"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/resource"
)

// Outage is a time in which a resource is down.
type Outage struct {
	From   time.Time `json:"from"`        // zero is now
	To     time.Time `json:"to,omitzero"` // zero is until further notice
	Reason string    `json:"reason,omitempty"`
}

// ReportDown records an outage, and returns the ids of the orders that have runs in it
// which have not begun. Their customers are told, and negotiate them again.
// Other orders, and all runs that have begun, stay put.
func (s *Site) ReportDown(ctx context.Context, name string, down Outage) (touched []string, err error) {
	agent, err := s.supervisor.Resource(name)
	if err != nil {
		return nil, err
	}
	return agent.ReportDown(ctx, resource.Outage(down))
}

// ReportUp ends a resource's outages, also those still to come. Its orders are pulled forward where that is a gain.
func (s *Site) ReportUp(ctx context.Context, name string) error {
	agent, err := s.supervisor.Resource(name)
	if err != nil {
		return err
	}
	return agent.ReportUp(ctx)
}
