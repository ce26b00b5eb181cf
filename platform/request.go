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
