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
	// ErrFailed is the cause when the responder answers with a failure.
	ErrFailed = errors.New("failed")
	// ErrNotUnderstood is the cause when the responder answers not-understood.
	ErrNotUnderstood = errors.New("not understood")
	// ErrUndecided says that an award has no result, and may have been carried out all the same.
	ErrUndecided = errors.New("undecided")
)

// The codes that a responder of this package gives of itself. A handler's error may wrap a code of its own.
const (
	// ErrBusy says that the responder holds its Limit of conversations. A later try may work.
	ErrBusy platform.Code = "too-busy"
	// ErrStopping says that the responder's agent stopped, or is restarting.
	ErrStopping platform.Code = "stopping"
	// ErrPanicked says that the handler panicked.
	ErrPanicked platform.Code = "internal-error"
	// ErrResultLost says that the task was done, and that its result could not be sent.
	ErrResultLost platform.Code = "result-lost"
	// ErrSubscriptionEnded says that a subscription's handler returned without an error.
	ErrSubscriptionEnded platform.Code = "subscription-ended"

	// codeExpired stands for ErrExpired on the wire.
	codeExpired platform.Code = "conversation-expired"
	// paramUndelivered has the code under which one of the responder's messages came back to it.
	paramUndelivered = "X-Undelivered"
)

var errOver = errors.New("the conversation is over")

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
	case acl.NotUnderstood:
		return &markedError{&platform.ReplyError{Reply: *m}, ErrNotUnderstood}
	case acl.Failure:
		if err := platform.ErrorOf(*m); isUndelivered(err) {
			return err
		}
		return &markedError{&platform.ReplyError{Reply: *m}, ErrFailed}
	}
	return nil
}

// withCauses marks a reply's error with the causes that its parameters state.
func withCauses(err error, m *acl.Message) error {
	if platform.Code(m.Param(platform.CodeParam)) == codeExpired {
		err = &markedError{err, ErrExpired}
	}
	if code := m.Param(paramUndelivered); code != "" {
		err = &markedError{err, platform.DeliveryCode(code)}
	}
	return err
}

// withCode adds the code that err wraps, if any, to a refusal or a failure.
func withCode(m acl.Message, err error) acl.Message {
	code, _ := errors.AsType[platform.Code](err)
	if code == "" && errors.Is(err, ErrExpired) {
		code = codeExpired
	}
	if code != "" {
		m.Params = append(m.Params, acl.Param{Name: platform.CodeParam, Value: string(code)})
	}
	return m
}

// isBrokenOff reports whether this side has lost track of a conversation that the other may still hold.
func isBrokenOff(err error) bool {
	return errors.Is(err, platform.ErrPartnerLost) || errors.Is(err, platform.ErrMissedMessage)
}

// isUnsendable reports whether a message failed for what it holds, so that a short one would get through.
func isUnsendable(err error) bool {
	return errors.Is(err, platform.ErrTooLarge) || errors.Is(err, platform.ErrMalformed)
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
