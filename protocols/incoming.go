package protocols

import (
	"context"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

// Incoming is what a responder has been asked.
type Incoming[T any] struct {
	Content T
	// Message has the sender, the deadline and the other parameters.
	Message acl.Message
	// Agent is the responder.
	Agent   *platform.Agent
	session *session
}

// Agree tells the initiator that the work has begun, so that it waits WorkTime
// for the result. It does nothing in a protocol that has no such step, or a second time.
func (in *Incoming[T]) Agree(ctx context.Context) error { return in.session.agree(ctx) }

// read fills in from the message that the session has been asked.
func (in *Incoming[T]) read(s *session) (err error) {
	in.Message = s.asked
	in.Agent = s.agent
	in.session = s
	in.Content, err = decode[T](s.codec, &s.asked, first)
	if err != nil {
		return NotUnderstood(err.Error())
	}
	return nil
}
