package agents

import (
	"github.com/nephrite-agents/nephrite/internal/audit"
	"github.com/nephrite-agents/nephrite/platform"
)

// EventQuery is the former name of audit.Query.
type EventQuery = audit.Query

// Events is the former name of audit.Trail.Read.
func Events(c *platform.Container, q EventQuery) ([]audit.Event, error) { return audit.Of(c).Read(q) }

// Event is the former name of audit.Event.
type Event = audit.Event
