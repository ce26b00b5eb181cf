package platform

import (
	"errors"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

// DeliveryCode says why a message was not delivered. Each code is an error
// value, so errors.Is(err, ErrNoSuchAgent) finds it in a [*DeliveryError].
type DeliveryCode string

func (c DeliveryCode) Error() string { return "cannot deliver: " + string(c) }

const (
	// ErrNoSuchAgent says that the receiver's platform runs no agent of that name.
	ErrNoSuchAgent DeliveryCode = "no-such-agent"
	// ErrMailboxFull says that the receiver has too many messages waiting. A later try may work.
	ErrMailboxFull DeliveryCode = "mailbox-full"
	// ErrUnread says that the message reached the mailbox, and expired there or outlasted the agent.
	ErrUnread DeliveryCode = "unread"
	// ErrUnreachable says that the receiver's container is lost, or that none of its addresses answers.
	ErrUnreachable DeliveryCode = "unreachable"
	// ErrOutboxFull says that too many messages wait to leave for that destination. A later try may work.
	ErrOutboxFull DeliveryCode = "outbox-full"
	// ErrBusy says that the other side kept asking for patience, as with HTTP 429. A later try may work.
	ErrBusy DeliveryCode = "busy"
	// ErrTooLarge says that the message is over one side's limit of size.
	ErrTooLarge DeliveryCode = "too-large"
	// ErrRefused says that the other side turned the message down, as for a sender that it does not accept.
	ErrRefused DeliveryCode = "refused"
	// ErrNotAllowed says that this container may not call the address, or does not trust who answers there.
	ErrNotAllowed DeliveryCode = "not-allowed"
	// ErrMalformed says that the message cannot be written or read in the form in which it travels.
	ErrMalformed DeliveryCode = "malformed"
)

// ErrInDoubt is found by errors.Is in a [*DeliveryError] whose message was on
// the wire when the other side went silent, and so may have arrived after all.
var ErrInDoubt = link.ErrInDoubt

// The parameters of a failure that carry its code beside the standard's prose.
const (
	codeParam  = "X-delivery-code"
	doubtParam = "X-delivery-in-doubt"
)

// undeliverable returns a cause of that code.
func undeliverable(code DeliveryCode, text string) error {
	return link.WithCode(link.Code(code), errors.New(text))
}

// codeParams returns the parameters that report cause.
func codeParams(cause error) []acl.Param {
	params := []acl.Param{{Name: codeParam, Value: string(link.CodeOf(cause))}}
	if errors.Is(cause, ErrInDoubt) {
		params = append(params, acl.Param{Name: doubtParam, Value: "true"})
	}
	return params
}

// knownCauses are the words of JADE, and of releases that send no code.
var knownCauses = []struct {
	words string
	code  DeliveryCode
}{
	{"Agent not found", ErrNoSuchAgent},
	{"no such agent", ErrNoSuchAgent},
	{"mailbox is full", ErrMailboxFull},
	{"took the message", ErrUnread},
	{"outbox is full", ErrOutboxFull},
	{"cannot be reached", ErrUnreachable},
}

// readCode returns the code of a report with that cause, or "" if nothing tells.
func readCode(report *acl.Message, cause string) DeliveryCode {
	if code := report.Param(codeParam); code != "" {
		return DeliveryCode(code)
	}
	for _, known := range knownCauses {
		if strings.Contains(cause, known.words) {
			return known.code
		}
	}
	return ""
}
