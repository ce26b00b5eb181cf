package link

import "errors"

// Code says why a parcel came back. The platform package's DeliveryCode gives each its meaning.
type Code string

// The codes that a network gives. They travel between sites, so their spelling is fixed.
const (
	Unreachable Code = "unreachable"
	OutboxFull  Code = "outbox-full"
	TooLarge    Code = "too-large"
	Refused     Code = "refused"
	Busy        Code = "busy"
	NotAllowed  Code = "not-allowed"
	Malformed   Code = "malformed"
	NoSuchAgent Code = "no-such-agent"
)

// ErrInDoubt is among the causes of a parcel that came back, yet may have arrived.
var ErrInDoubt = errors.New("the message may or may not have arrived")

type codedError struct {
	error
	code Code
}

func (e codedError) Unwrap() error { return e.error }

// WithCode gives err a code, and leaves its text as it is.
func WithCode(code Code, err error) error { return codedError{err, code} }

// CodeOf returns the outermost code in err, or Unreachable if there is none.
func CodeOf(err error) Code {
	if coded, ok := errors.AsType[codedError](err); ok {
		return coded.code
	}
	return Unreachable
}
