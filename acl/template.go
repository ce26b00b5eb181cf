package acl

import (
	"slices"
	"strings"
)

// Template picks messages, and nil picks them all. It runs while the message
// is delivered, outside the agent's turn: it must look at the message alone,
// and neither keep nor change it.
type Template func(m *Message) bool

// Match reports whether t picks m.
func (t Template) Match(m *Message) bool { return t == nil || t(m) }

// And picks what both t and other pick.
func (t Template) And(other Template) Template {
	return func(m *Message) bool { return t.Match(m) && other.Match(m) }
}

// Or picks what either t or other picks.
func (t Template) Or(other Template) Template {
	return func(m *Message) bool { return t.Match(m) || other.Match(m) }
}

// Not picks what t does not.
func Not(t Template) Template {
	return func(m *Message) bool { return !t.Match(m) }
}

// ByAct picks messages with any of these performatives.
func ByAct(acts ...Performative) Template {
	return func(m *Message) bool { return slices.Contains(acts, m.Performative) }
}

// BySender picks messages from one agent. A name with no @ matches that local name on any platform.
func BySender(id AID) Template {
	if id.Platform() == "" {
		return func(m *Message) bool { return strings.EqualFold(m.Sender.Local(), id.Name) }
	}
	return func(m *Message) bool { return m.Sender.Is(id) }
}

// ByProtocol picks messages of a protocol, ignoring letter case.
func ByProtocol(name string) Template {
	return func(m *Message) bool { return strings.EqualFold(m.Protocol, name) }
}

// ByOntology picks messages of an ontology, ignoring letter case.
func ByOntology(name string) Template {
	return func(m *Message) bool { return strings.EqualFold(m.Ontology, name) }
}

// ByLanguage picks messages in a content language, ignoring letter case.
func ByLanguage(name string) Template {
	return func(m *Message) bool { return strings.EqualFold(m.Language, name) }
}

// ByConversation picks the messages of one conversation.
func ByConversation(id string) Template {
	return func(m *Message) bool { return m.ConversationID == id }
}

// ByInReplyTo picks the answers to the message that had this reply-with.
func ByInReplyTo(replyWith string) Template {
	return func(m *Message) bool { return m.InReplyTo == replyWith }
}
