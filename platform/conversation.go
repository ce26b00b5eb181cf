package platform

import (
	"context"

	"github.com/google/uuid"

	"github.com/nephrite-agents/nephrite/acl"
)

// Conversation is an agent's claim on the messages with one conversation id.
// While it is open they wait for it, and no other behaviour can take them.
type Conversation struct {
	agent    *Agent
	id       string
	template acl.Template
	inbox    inbox
	older    *Conversation
	partners watchedPartners
}

// Converse claims the messages with this conversation id that the template
// picks, those already in the mailbox too. An empty id opens a new conversation.
// Of two claims that pick a message, the newer gets it. Close it when done.
func (a *Agent) Converse(id string, template acl.Template) *Conversation {
	if id == "" {
		return a.claim(uuid.NewString(), false, template)
	}
	return a.claim(id, true, template)
}

func (a *Agent) claim(id string, waitingToo bool, template acl.Template) *Conversation {
	c := &Conversation{agent: a, id: id, template: template}
	c.inbox.load = &a.mail.claimedLoad
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.mail.conversations == nil {
		a.mail.conversations = map[string]*Conversation{}
	}
	c.older = a.mail.conversations[c.id]
	a.mail.conversations[c.id] = c
	if waitingToo {
		claimed := func(l *letter) bool { return l.message.ConversationID == id && a.picks(template, l) }
		for _, l := range a.mail.general.takeAll(nil, claimed) {
			c.inbox.push(l)
		}
	}
	return c
}

// ID returns the conversation id.
func (c *Conversation) ID() string { return c.id }

// Send is [Agent.Send] with the conversation id filled in.
func (c *Conversation) Send(ctx context.Context, m acl.Message) error {
	m.ConversationID = c.id
	return c.agent.send(ctx, &m)
}

// Receive is [Agent.Receive] for the messages of this conversation.
func (c *Conversation) Receive(ctx context.Context, template acl.Template) (acl.Message, error) {
	return unwrap(c.agent.receive(ctx, &c.inbox, template))
}

// Poll is [Conversation.Receive] without the wait.
func (c *Conversation) Poll(template acl.Template) (m acl.Message, ok bool) {
	return c.agent.poll(&c.inbox, template)
}

// Close gives up the claim. Unread messages go back to their places in the mailbox. It is safe to call twice.
func (c *Conversation) Close() {
	a := c.agent
	a.mu.Lock()
	defer a.mu.Unlock()
	if c.inbox.closed {
		return
	}
	c.inbox.closed = true
	switch newer := a.mail.conversations[c.id]; {
	case newer != c:
		for newer.older != c {
			newer = newer.older
		}
		newer.older = c.older
	case c.older != nil:
		a.mail.conversations[c.id] = c.older
	default:
		delete(a.mail.conversations, c.id)
	}
	for len(c.inbox.waiters) > 0 {
		a.fire(c.inbox.waiters[0], errConversationClosed)
	}
	var lastInGeneral *letter
	for _, l := range c.inbox.takeAll(nil, nil) {
		switch in := a.inboxFor(l); {
		case l.isNotice, a.handOver(in, l):
		case in == &a.mail.general:
			in.putBack(l, lastInGeneral)
			lastInGeneral = l
		default:
			in.putBack(l, nil)
		}
	}
}
