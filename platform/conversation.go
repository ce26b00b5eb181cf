package platform

import (
	"context"
	"math"
	"slices"
	"strings"
	"time"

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

// requestTime bounds a request whose context and message set no deadline.
const requestTime = 30 * time.Second

// Request sends m and waits for its answer, passing over an agree. It waits
// until ctx's deadline, or else m.ReplyBy, or else for 30 seconds. A refuse, a
// failure or a not-understood is returned along with a [*ReplyError], and a
// message that could not be delivered gives a [*DeliveryError]. Nothing is sent
// if ctx has ended already.
func (a *Agent) Request(ctx context.Context, m acl.Message) (acl.Message, error) {
	if err := ctx.Err(); err != nil {
		return acl.Message{}, err
	}
	c := a.claimReplies(&m)
	defer c.Close()
	if _, ok := ctx.Deadline(); !ok {
		c.inbox.deadline = a.container.answerDeadline(&m)
	}
	c.Watch(m.Receivers...)
	if err := a.send(ctx, &m); err != nil {
		return acl.Message{}, err
	}
	for {
		reply, err := c.Receive(ctx, nil)
		if err != nil {
			return reply, &noReplyError{m.Receivers[0].Name, err}
		}
		if reply.Performative != acl.Agree {
			return reply, ErrorOf(reply)
		}
	}
}

// answerDeadline is a time since the container started.
func (c *Container) answerDeadline(m *acl.Message) time.Duration {
	wait := requestTime
	if !m.ReplyBy.IsZero() {
		if left := time.Until(m.ReplyBy); left > 0 {
			wait = min(left, math.MaxInt64/2) // the sum must not overflow
		}
	}
	return time.Since(c.started) + wait
}

// claimReplies fills in the ids by which the replies to m are known.
func (a *Agent) claimReplies(m *acl.Message) *Conversation {
	fresh := m.ConversationID == ""
	if fresh {
		m.ConversationID = uuid.NewString()
	}
	if m.ReplyWith == "" {
		m.ReplyWith = m.ConversationID
		if !fresh {
			m.ReplyWith = uuid.NewString()
		}
	}
	if len(m.Receivers) > 0 {
		a.address(m)
	}
	tag := m.ReplyWith
	asked := m.Receivers
	return a.claim(m.ConversationID, false, func(reply *acl.Message) bool {
		if reply.InReplyTo != "" {
			return reply.InReplyTo == tag
		}
		// Some peers leave out in-reply-to. An agent may also be asking itself, or sharing the conversation with others.
		return reply.Sender.Name != a.id.Name && (fresh || slices.ContainsFunc(asked, reply.Sender.Is) ||
			reply.Performative == acl.Failure && strings.EqualFold(reply.Sender.Local(), "ams"))
	})
}

type noReplyError struct {
	from  string
	cause error
}

func (e *noReplyError) Error() string { return "no reply from " + e.from + ": " + e.cause.Error() }
func (e *noReplyError) Unwrap() error { return e.cause }
