package socket

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
)

const (
	// maxConversations bounds what partners that never finish can make an agent remember.
	maxConversations = 10_000
	// maxEnding is the size above which a conversation's labels are not worth keeping.
	maxEnding = 4096
)

// conversations knows, from the acts that pass through a socket, which partners
// are still waiting for it. In every FIPA protocol a few acts open a conversation
// and a few others close it, so it need not know which protocol is spoken.
type conversations struct {
	platform string
	open     map[conversationKey]*conversation
	opened   int
}

type conversationKey struct{ id, partner string }

type conversation struct {
	number int
	opener acl.Performative
	// ending is the message that ends it early: a cancel from its initiator, and otherwise a failure.
	ending acl.Message
}

func opens(act acl.Performative) bool {
	switch act {
	case acl.Request, acl.RequestWhen, acl.RequestWhenever, acl.QueryIf, acl.QueryRef, acl.CFP, acl.Propose, acl.Subscribe, acl.Proxy:
		return true
	}
	return false
}

func (c *conversation) closedBy(act acl.Performative) bool {
	switch act {
	case acl.Failure, acl.Refuse, acl.NotUnderstood, acl.RejectProposal, acl.Cancel:
		return true
	case acl.AcceptProposal:
		return c.opener == acl.Propose
	case acl.Inform, acl.Confirm, acl.Disconfirm:
		return c.opener != acl.Subscribe && c.opener != acl.RequestWhenever
	}
	return false
}

func (cs *conversations) key(m *acl.Message, partner acl.AID) conversationKey {
	name := partner.Name
	if partner.Platform() == "" {
		name += "@" + cs.platform
	}
	return conversationKey{m.ConversationID, strings.ToLower(name)}
}

func (cs *conversations) sent(m *acl.Message) {
	for _, to := range m.Receivers {
		ending := m.Reply(acl.Cancel, "")
		ending.Receivers = []acl.AID{to}
		ending.InReplyTo = ""
		cs.note(cs.key(m, to), m.Performative, ending)
	}
}

func (cs *conversations) received(m *acl.Message) {
	ending := m.Reply(acl.Failure, "")
	if len(ending.Receivers) == 0 {
		return
	}
	key := cs.key(m, m.Sender)
	if undelivered, ok := errors.AsType[*platform.DeliveryError](platform.ErrorOf(*m)); ok {
		key = cs.key(m, undelivered.Receiver)
	} else if cs.open[key] == nil {
		key = cs.key(m, ending.Receivers[0])
	}
	cs.note(key, m.Performative, ending)
}

func (cs *conversations) note(key conversationKey, act acl.Performative, ending acl.Message) {
	c := cs.open[key]
	switch {
	case c != nil && c.closedBy(act):
		delete(cs.open, key)
	case c == nil && opens(act):
		if small, ok := detach(ending); ok {
			cs.add(key, &conversation{opener: act, ending: small})
		}
	case c != nil && c.ending.Performative == acl.Failure && ending.Performative == acl.Failure:
		// A failure answers the partner's latest message, such as an award.
		if small, ok := detach(ending); ok {
			c.ending = small
		}
	}
}

func (cs *conversations) add(key conversationKey, c *conversation) {
	if cs.open == nil {
		cs.open = map[conversationKey]*conversation{}
	}
	if len(cs.open) == maxConversations {
		maps.DeleteFunc(cs.open, func(_ conversationKey, old *conversation) bool { return old.number <= cs.opened-maxConversations/2 })
	}
	cs.opened++
	c.number = cs.opened
	cs.open[conversationKey{strings.Clone(key.id), strings.Clone(key.partner)}] = c
}

// detach copies m, since the strings of a parsed message keep all its content in memory.
func detach(m acl.Message) (small acl.Message, ok bool) {
	encoded, err := m.MarshalJSON()
	if err != nil || len(encoded) > maxEnding {
		return small, false
	}
	ok = small.UnmarshalJSON(encoded) == nil
	return small, ok
}

// endAll returns the messages that end the open conversations, oldest first.
func (cs *conversations) endAll(cause string) (endings []acl.Message) {
	for _, c := range slices.SortedFunc(maps.Values(cs.open), func(a, b *conversation) int { return a.number - b.number }) {
		endings = append(endings, explain(c.ending, cause))
	}
	cs.open = nil
	return endings
}

// explain gives m a reason as its content, in SL if that is the conversation's language.
func explain(m acl.Message, reason string) acl.Message {
	if strings.HasPrefix(strings.ToLower(m.Language), string(sl.Full)) {
		m.Content = sl.Content{sl.Call("reason", sl.Text(reason))}.String()
	} else {
		m.Content = reason
		m.Language = ""
	}
	return m
}
