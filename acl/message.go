package acl

import (
	"strings"
	"time"
)

// Message is a FIPA ACL message. Only the performative is mandatory; an empty
// field is an absent parameter. Copies share their slices, so replace a slice
// rather than write into it.
type Message struct {
	Performative Performative
	Sender       AID
	Receivers    []AID
	// ReplyTo, when set, gets the replies in place of the sender.
	ReplyTo []AID
	// Content may hold any bytes.
	Content        string
	Language       string
	Encoding       string
	Ontology       string
	Protocol       string
	ConversationID string
	ReplyWith      string
	InReplyTo      string
	// ReplyBy is the deadline for the next message of the conversation.
	ReplyBy time.Time
	// Params are the user-defined parameters, whose names start with "X-".
	Params []Param
}

// Reply returns an answer to m in the same conversation, language and ontology.
func (m Message) Reply(act Performative, content string) Message {
	to := m.ReplyTo
	if len(to) == 0 && m.Sender.Name != "" {
		to = []AID{m.Sender}
	}
	return Message{
		Performative:   act,
		Receivers:      to,
		Content:        content,
		Language:       m.Language,
		Ontology:       m.Ontology,
		Protocol:       m.Protocol,
		ConversationID: m.ConversationID,
		InReplyTo:      m.ReplyWith,
	}
}

// Param returns the value of a user-defined parameter, or "". Letter case is ignored.
func (m Message) Param(name string) string {
	for _, p := range m.Params {
		if strings.EqualFold(p.Name, name) {
			return p.Value
		}
	}
	return ""
}
