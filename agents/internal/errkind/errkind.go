// Package errkind has the kinds of error that package agents promises, for the agents below it to return.
package errkind

import (
	"errors"
	"fmt"
)

// Package agents says when each of these is returned.
var (
	ErrUnknownOrder    = errors.New("there is no such order")
	ErrUnknownResource = errors.New("there is no such resource")
	ErrInvalid         = errors.New("invalid")
	ErrConflict        = errors.New("conflict")
	ErrRefused         = errors.New("refused")
	ErrUndecided       = errors.New("the commit is undecided")
	ErrUnknownRun      = errors.New("there is no such run")
	ErrExpired         = errors.New("the quote has expired")
)

// kindError matches one of the errors above without repeating its words.
type kindError struct {
	kind error
	text string
}

func (e kindError) Error() string { return e.text }

func (e kindError) Unwrap() error { return e.kind }

// New returns an error of a kind, in its own words.
func New(kind error, format string, args ...any) error {
	return kindError{kind, fmt.Sprintf(format, args...)}
}
