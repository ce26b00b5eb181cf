package agents

import (
	"errors"
	"fmt"
)

var (
	// ErrUnknownOrder is returned for an id that the desk has no order for.
	ErrUnknownOrder = errors.New("there is no such order")
	// ErrUnknownResource is returned for a name that the site has no resource for.
	ErrUnknownResource = errors.New("there is no such resource")
	// ErrInvalid is returned for orders or an outage that make no sense.
	ErrInvalid = errors.New("invalid")
	// ErrConflict is returned for an id that is taken by another order, an order
	// in the wrong state, and a site whose files would break its contracts.
	ErrConflict = errors.New("conflict")
	// ErrExpired is returned for a quote that is no longer held.
	ErrExpired = errors.New("the quote has expired")
)

// kindError matches one of the errors above without repeating its words.
type kindError struct {
	kind error
	text string
}

func (e kindError) Error() string { return e.text }
func (e kindError) Unwrap() error { return e.kind }

func errorOf(kind error, format string, args ...any) error {
	return kindError{kind, fmt.Sprintf(format, args...)}
}
