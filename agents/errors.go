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
	// ErrRefused is returned for an amendment that the chain cannot meet. The old contracts stand.
	ErrRefused = errkind.ErrRefused
	// ErrUndecided is returned for an order that is still confirming. It goes on, and ends as contracted or cancelled.
	ErrUndecided = errkind.ErrUndecided
	// ErrUnknownRun is returned for an id that the site has no run or purchase for.
	ErrUnknownRun = errkind.ErrUnknownRun
)
