package protocols

import (
	"errors"
	"fmt"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

// Refuse returns the error with which a handler declines. Once it has agreed, or
// won an award, it is too late for that, and the initiator gets a failure.
// To give it a code, wrap both: fmt.Errorf("%w: %w", Refuse("no"), ErrOutOfStock).
func Refuse(reason string) error { return &handlerError{act: acl.Refuse, reason: reason} }

// NotUnderstood returns the error with which a handler answers not-understood.
func NotUnderstood(reason string) error { return &handlerError{act: acl.NotUnderstood, reason: reason} }

// RefuseWith is [Refuse] with a reason from the conversation's ontology, which
// is written as a result would be. In SL it follows the action, as FIPA asks.
func RefuseWith[R any](reason R) error { return handlerErrorWith(acl.Refuse, reason) }

// FailWith is like [RefuseWith], for a failure.
func FailWith[R any](reason R) error { return handlerErrorWith(acl.Failure, reason) }

// ReasonOf reads the reason in a call's error, and reports whether there is one of that type.
func ReasonOf[R any](err error) (reason R, ok bool) {
	answer, isReply := errors.AsType[*platform.ReplyError](err)
	if !isReply {
		return reason, false
	}
	reason, err = decode[R](codec{}, &answer.Reply, last)
	return reason, err == nil
}

// handlerError is a handler's error that chooses its act.
type handlerError struct {
	act    acl.Performative
	reason string
	// write, if set, puts a typed reason into the answer to a message with that content.
	write func(c codec, answer *acl.Message, about string) error
}

func (v *handlerError) Error() string { return v.reason }

func handlerErrorWith[R any](act acl.Performative, reason R) error {
	write := func(c codec, answer *acl.Message, about string) error {
		return encode(c, answer, reason, framing{form: asTerms, about: about})
	}
	return &handlerError{act, fmt.Sprintf("%+v", reason), write}
}

// declines reports whether err turns a request down, as against failing in it.
func declines(err error) bool {
	v, ok := errors.AsType[*handlerError](err)
	return ok && v.act != acl.Failure
}
