package agents

import "github.com/nephrite-agents/nephrite/agents/internal/errkind"

var (
	// ErrUnknownOrder is returned for an id that the desk has no order for.
	ErrUnknownOrder = errkind.ErrUnknownOrder
	// ErrUnknownResource is returned for a name that the site has no resource for.
	ErrUnknownResource = errkind.ErrUnknownResource
	// ErrInvalid is returned for orders or an outage that make no sense.
	ErrInvalid = errkind.ErrInvalid
	// ErrConflict is returned for an id that is taken by another order, an order
	// in the wrong state, and a site whose files would break its contracts.
	ErrConflict = errkind.ErrConflict
	// ErrExpired is returned for a quote that is no longer held.
	ErrExpired = errkind.ErrExpired
)
