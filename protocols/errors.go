package protocols

import (
	"errors"
	"fmt"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

// A call's error also holds the [*platform.ReplyError] or [*platform.DeliveryError]
// behind it, or context.DeadlineExceeded if no answer came.
var (
	// ErrRefused is the cause when the responder refuses.
	ErrRefused = errors.New("refused")
	// ErrRejected is the cause when a proposal is rejected.
	ErrRejected = errors.New("the proposal was rejected")
	// ErrNoDeal is the cause when a contract net or an auction ends with no winner.
	ErrNoDeal = errors.New("no deal")
	// ErrCancelled is the cause of a handler's context when the initiator cancels.
	ErrCancelled = errors.New("the initiator cancelled")
	// ErrExpired is the cause when a responder has waited too long for the initiator.
	ErrExpired = errors.New("the conversation expired")
	// ErrRevised says that the initiator of an iterated contract net has called for new bids.
	ErrRevised = errors.New("the call was revised")
)

var errOver = errors.New("the conversation is over")

// Refuse returns the error with which a handler declines. Once it has agreed, or
// won an award, it is too late for that, and the initiator gets a failure.
func Refuse(reason string) error { return &verdict{acl.Refuse, reason} }

// NotUnderstood returns the error with which a handler answers not-understood.
func NotUnderstood(reason string) error { return &verdict{acl.NotUnderstood, reason} }

type verdict struct {
	act    acl.Performative
	reason string
}

func (v *verdict) Error() string { return v.reason }

// markedError reads as its cause, and is also one of the package's errors.
type markedError struct{ cause, mark error }

func (e *markedError) Error() string   { return e.cause.Error() }
func (e *markedError) Unwrap() []error { return []error{e.cause, e.mark} }

// errorOf is platform.ErrorOf that also knows rejections, and marks refusals.
func errorOf(m *acl.Message) error {
	switch m.Performative {
	case acl.Refuse:
		return &markedError{&platform.ReplyError{Reply: *m}, ErrRefused}
	case acl.RejectProposal:
		return &markedError{&platform.ReplyError{Reply: *m}, ErrRejected}
	case acl.Failure, acl.NotUnderstood:
		return platform.ErrorOf(*m)
	}
	return nil
}

func isUndelivered(err error) bool {
	_, ok := errors.AsType[*platform.DeliveryError](err)
	return ok
}

func outOfTurn(m *acl.Message) error {
	return fmt.Errorf("the protocol allows no %s at this point", m.Performative)
}

func noReply(from acl.AID, cause error) error {
	return fmt.Errorf("no reply from %s: %w", from.Name, cause)
}
