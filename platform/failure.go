package platform

import (
	"fmt"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

// DeliveryError is an AMS's report that a message did not reach a receiver.
type DeliveryError struct {
	// Receiver is empty if another platform's report does not name it.
	Receiver acl.AID
	// Cause names each address tried, and why it failed.
	Cause string
	// Code is the kind of cause. It is empty if another vendor's report does not tell.
	Code DeliveryCode
	// InDoubt is set if the message may have arrived after all.
	InDoubt bool
}

// Is matches the error's [DeliveryCode], and [ErrInDoubt] if that applies.
func (e *DeliveryError) Is(target error) bool {
	return target == e.Code || e.InDoubt && target == ErrInDoubt
}

func (e *DeliveryError) Error() string {
	switch {
	case e.Receiver.Name == "":
		return "cannot deliver: " + e.Cause
	case e.Code == ErrPartnerLost:
		return fmt.Sprintf("lost %s: %s", e.Receiver.Name, e.Cause)
	case e.Code == ErrMissedMessage:
		return fmt.Sprintf("missed a message from %s: %s", e.Receiver.Name, e.Cause)
	}
	return fmt.Sprintf("cannot deliver to %s: %s", e.Receiver.Name, e.Cause)
}

// ReplyError is a refuse, a failure or a not-understood from the agent that was asked.
type ReplyError struct {
	Reply acl.Message
}

func (e *ReplyError) Error() string {
	const longestQuote = 1000
	text := fmt.Sprintf("%s from %s", e.Reply.Performative, e.Reply.Sender.Name)
	if e.Reply.Content != "" {
		text += ": " + clip(e.Reply.Content, longestQuote)
	}
	return text
}

// ErrorOf returns the error that a reply stands for: a [*DeliveryError] for an
// AMS's report of an undelivered message, a [*ReplyError] for any other failure,
// refuse or not-understood, and otherwise nil.
func ErrorOf(reply acl.Message) error {
	switch reply.Performative {
	case acl.Failure:
		if undelivered := readReport(&reply); undelivered != nil {
			return undelivered
		}
	case acl.Refuse, acl.NotUnderstood:
	default:
		return nil
	}
	return &ReplyError{reply}
}

const (
	mtsError      = "MTS-error"
	internalError = "internal-error"
)

// readReport knows the standard's (internal-error text), and JADE's (MTS-error receiver reason) around it.
func readReport(m *acl.Message) *DeliveryError {
	if !strings.EqualFold(m.Sender.Local(), "ams") {
		return nil
	}
	content, err := sl.Parse(m.Content)
	if err != nil || len(content) == 0 {
		return nil
	}
	report := &DeliveryError{}
	reason := content[len(content)-1]
	if reason.Is(mtsError) {
		report.Receiver, _ = sl.Unmarshal[acl.AID](reason.Arg(0)) // the cause is worth having without it
		reason = reason.Arg(1)
	} else if !reason.Is(internalError) || content[0].Is("action") && m.Sender.Is(actorOf(content[0])) {
		// An AMS that fails in an action of its own is not reporting on a delivery.
		return nil
	}
	report.Cause = reason.Text
	if reason.Is(internalError) {
		report.Cause = reason.Arg(0).Text
	}
	report.Code = readCode(m, report.Cause)
	report.InDoubt = m.Param(doubtParam) != ""
	return report
}

func actorOf(action sl.Term) acl.AID {
	actor, _ := sl.Unmarshal[acl.AID](action.Arg(0)) // anything else gives an id that matches no sender
	return actor
}

// bounce counts a dead letter and tells its sender. A failure or a not-understood never sets off another.
func (c *Container) bounce(to acl.AID, m *acl.Message, cause error) {
	if report, due := c.report(to, m, cause); due {
		c.post(&report)
	}
}

// report counts a dead letter, and returns the failure for its sender if one is due.
func (c *Container) report(to acl.AID, m *acl.Message, cause error) (_ acl.Message, due bool) {
	c.noteDeadLetter(to, m, cause)
	if m.Performative == acl.Failure || m.Performative == acl.NotUnderstood || m.Sender.Name == "" {
		return acl.Message{}, false
	}
	report := m.Reply(acl.Failure, sl.Content{
		sl.Call("action", termOf(m.Sender), sl.Call("ACLMessage")),
		sl.Call(mtsError, termOf(to), sl.Call(internalError, sl.Text(cause.Error()))),
	}.String())
	report.Sender = acl.AID{Name: "ams@" + c.platform}
	if c.connected.Load() {
		report.Sender.Addresses = c.addresses
	}
	report.Receivers = []acl.AID{m.Sender}
	if _, ours := c.keyOf(&m.Sender); !ours {
		report.Receivers[0] = link.EnvelopeFrom(m)
	}
	report.Language = string(sl.Full)
	report.Ontology = "fipa-agent-management"
	report.Params = codeParams(cause)
	return report, true
}

func termOf(id acl.AID) sl.Term {
	term, err := sl.Marshal(acl.AID{Name: id.Name, Addresses: id.Addresses})
	if err != nil {
		return sl.Text(id.Name)
	}
	return term
}

func (c *Container) noteDeadLetter(to acl.AID, m *acl.Message, cause error) {
	c.monitor.noteDead(to, *m, cause)
	c.log.Debug("dead letter", "to", to.Name, "from", m.Sender.Name, "act", m.Performative,
		"conversation", m.ConversationID, "cause", cause)
}

// discard ends letters that reached a mailbox and were never read. Only a sender that awaits an answer is told.
func (c *Container) discard(to acl.AID, unread []*letter, cause error) {
	for _, l := range unread {
		if awaitsAnswer(&l.message) {
			c.bounce(to, &l.message, cause)
		} else {
			c.noteDeadLetter(to, &l.message, cause)
		}
	}
}

func awaitsAnswer(m *acl.Message) bool {
	switch m.Performative {
	case acl.Inform, acl.Confirm, acl.Disconfirm, acl.Agree, acl.Refuse, acl.RejectProposal:
		return m.InReplyTo == "" && m.ReplyWith != "" || !m.ReplyBy.IsZero()
	}
	return true
}

// Unwrap returns the [Code] that the reply carries, or nil.
func (e *ReplyError) Unwrap() error {
	if code := e.Reply.Param(CodeParam); code != "" {
		return Code(code)
	}
	return nil
}
