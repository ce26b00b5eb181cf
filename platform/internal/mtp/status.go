package mtp

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"time"
)

// StatusError is a refusal with an HTTP status.
type StatusError struct {
	Code   int
	Reason string
	// RetryAfter is how long the server asks to be left alone, or zero.
	RetryAfter time.Duration
}

func (e *StatusError) Error() string {
	return strings.TrimSuffix(fmt.Sprintf("%d %s: %s", e.Code, http.StatusText(e.Code), e.Reason), ": ")
}

// Refuse returns a StatusError.
func Refuse(code int, format string, args ...any) *StatusError {
	return &StatusError{Code: code, Reason: fmt.Sprintf(format, args...)}
}

// AsRefusal gives any error of reading or taking a request its status.
func AsRefusal(err error) *StatusError {
	if refusal, ok := errors.AsType[*StatusError](err); ok {
		return refusal
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return Refuse(http.StatusRequestTimeout, "the request came too slowly")
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return Refuse(http.StatusBadRequest, "the request ends early")
	}
	return Refuse(http.StatusBadRequest, "%s", Printable(err.Error()))
}

// TooLarge refuses a message that is over limit bytes.
func TooLarge(limit int) error {
	return Refuse(http.StatusRequestEntityTooLarge, "the limit for a message is %d bytes", limit)
}
