package protocols

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/heartbeat"
	"github.com/nephrite-agents/nephrite/platform"
)

// session is the responder's side of one conversation. Its fields are guarded by the agent's turn.
type session struct {
	*server
	conv *platform.Conversation
	ctx  handlerContext
	// peer and replyTo do not change, so the conversation's template may read them.
	peer    acl.AID
	replyTo []acl.AID
	// watched backs the list of the conversation's partners.
	watched [1]acl.AID
	// heartbeats is nil until the conversation turns out to be a long one.
	heartbeats *heartbeat.Sender
	// asked is the message that the handler's result answers.
	asked acl.Message
	// committed is set once it is too late to refuse.
	committed bool
	// over is why the initiator expects nothing more, and cancel its cancel that is yet to be answered.
	over   error
	cancel *acl.Message
	active time.Time
	// deadline and slot belong to the server's expiry.
	deadline time.Time
	slot     int
	// listening is set while the handler reads the conversation, and the watcher must not.
	listening atomic.Bool
}

// open claims the conversation that m starts.
func (s *server) open(m *acl.Message) *session {
	n := &session{server: s, peer: m.Sender, replyTo: m.ReplyTo, asked: *m}
	// An auction is read by its handler from start to end.
	n.listening.Store(s.isAuction())
	n.conv = s.agent.Converse(m.ConversationID, n.concerns)
	n.asked.ConversationID = n.conv.ID()
	n.watched[0] = n.peer
	if len(n.replyTo) > 0 {
		n.watched[0] = n.replyTo[0] // a recruiter has no part in the answer
	}
	n.conv.Watch(n.watched[:]...)
	return n
}

// runToEnd runs the conversation to its end.
func (s *session) runToEnd(ctx context.Context) {
	s.ctx.Context = ctx
	s.ctx.session = s
	result, err := s.run()
	s.finish(ctx, &result, err)
}

// concerns picks the initiator's messages, and reports that it cannot be reached.
func (s *session) concerns(m *acl.Message) bool {
	if strings.HasPrefix(m.InReplyTo, tagPrefix) {
		return false // it answers a call of this agent's, which a recruiter can put in the same conversation
	}
	if m.Sender.Is(s.peer) || slices.ContainsFunc(s.replyTo, m.Sender.Is) {
		return m.Sender.Name != s.agent.ID().Name || byInitiator(m)
	}
	if m.Performative != acl.Failure || !speaksFor(m.Sender, s.agent.ID(), s.peer) {
		return false
	}
	report, ok := errors.AsType[*platform.DeliveryError](platform.ErrorOf(*m))
	return ok && (report.Receiver.Name == "" || report.Receiver.Is(s.peer) || slices.ContainsFunc(s.replyTo, report.Receiver.Is))
}

func (s *session) run() (result acl.Message, err error) {
	defer func() {
		if value := recover(); value != nil {
			s.agent.Log().Error("a handler panicked", "protocol", s.protocol, "conversation", s.conv.ID(),
				"panic", fmt.Sprint(value), "stack", string(debug.Stack()))
			err = ErrPanicked
		}
	}()
	return s.converse(&s.ctx, s)
}

// finish sends the last messages. The claim goes first, since the initiator may use its id again at once.
func (s *session) finish(ctx context.Context, result *acl.Message, err error) {
	s.catchUp(ctx, func(m *acl.Message) bool { return m.Performative != s.opens })
	s.heartbeats.Stop()
	s.conv.Close()
	done := err == nil && result.Performative != ""
	over := s.over
	s.over = errOver
	switch {
	case done && (over == nil || s.cancel != nil):
		s.sendResult(ctx, result)
	case err != nil && isUnsendable(over):
		s.send(ctx, undeliveredAnswer(s.explainError(over), over))
	case err != nil && (over == nil || s.committed && isUndelivered(over) || errors.Is(over, platform.ErrMissedMessage)):
		s.send(ctx, s.explainError(err))
	}
	if s.cancel != nil && done {
		s.send(ctx, explain(s.cancel, acl.Failure, "the work is already done"))
	} else if s.cancel != nil {
		reply := s.cancel.Reply(acl.Inform, "")
		_ = encode(s.codec, &reply, Nothing{}, framing{form: asResult, about: s.cancel.Content}) // it is clear without content too
		s.send(ctx, reply)
	}
	s.ctx.end(errOver)
}

// sendResult marks a result, so that the initiator can be told if it comes back. A contract net's
// initiator that does not know [ErrResultLost] is not told, since it would award the task again.
func (s *session) sendResult(ctx context.Context, result *acl.Message) {
	result.ReplyWith = tagResult
	if s.opens == acl.CFP && !heartbeat.IsWanted(&s.asked) {
		result.ReplyWith = tagLast
	}
	_ = s.agent.Send(ctx, *result) // it fails only if the agent has stopped
}

// explainError returns the message that stands for a handler's error.
func (s *session) explainError(err error) acl.Message {
	act := acl.Failure
	v, _ := errors.AsType[*handlerError](err)
	switch {
	case v != nil && v.act == acl.NotUnderstood:
		act = acl.NotUnderstood
	case !s.committed && (declines(err) || s.errorsRefuse):
		act = s.refuses
	}
	if errors.Is(err, context.Canceled) {
		if s.ctx.Context.Err() != nil {
			err = fmt.Errorf("the responder is %w", ErrStopping)
		} else if cause := context.Cause(&s.ctx); cause != nil {
			err = cause
		}
	}
	if v != nil && v.write != nil {
		m := s.asked.Reply(act, "")
		unwritten := v.write(s.codec, &m, s.asked.Content)
		if unwritten == nil {
			return withCode(m, err)
		}
		s.agent.Log().Warn("a typed reason is sent as text", "conversation", s.conv.ID(), "error", unwritten)
	}
	return withCode(explain(&s.asked, act, err.Error()), err)
}

// startHeartbeats does nothing a second time, or for an initiator that has not asked.
func (s *session) startHeartbeats() {
	if s.heartbeats == nil && s.over == nil {
		// An initiator that is choosing among bids reads nothing, and that wait has its own deadline.
		s.heartbeats = heartbeat.Start(s.agent, &s.asked, func() bool { return !s.listening.Load() })
	}
}

// sendStep sends a message in the course of the conversation.
func (s *session) sendStep(ctx context.Context, m *acl.Message) error {
	if s.over != nil {
		return s.over
	}
	if s.ctx.armed() {
		s.active = time.Now()
	}
	return s.conv.Send(ctx, *m)
}

func (s *session) agree(ctx context.Context) error {
	if s.committed || s.errorsRefuse {
		return s.over
	}
	s.committed = true
	m := s.asked.Reply(acl.Agree, "")
	if err := encode(s.codec, &m, Nothing{}, framing{form: asTerms, about: s.asked.Content}); err == nil && m.Content != "" {
		m.Content = m.Content[:len(m.Content)-1] + " true)"
	}
	s.startHeartbeats()
	if s.heartbeats != nil {
		m.Params = heartbeat.Promise
	}
	return s.sendStep(ctx, &m)
}

// stop ends the handler's work, with nothing more to tell the initiator.
func (s *session) stop(cause error) {
	if s.over == nil {
		s.over = cause
		s.heartbeats.Stop()
		s.ctx.end(cause)
	}
}

// interrupted handles a message that is not the protocol's next step.
func (s *session) interrupted(ctx context.Context, m *acl.Message) {
	switch {
	case m.Performative == acl.Failure, m.Performative == acl.NotUnderstood:
		s.stop(errorOf(m))
	case s.duplicates.repeats(m), m.Performative == acl.RejectProposal && s.over != nil:
	case m.Performative == acl.Cancel:
		if s.cancel == nil {
			s.cancel = new(*m)
		}
		s.stop(ErrCancelled)
	case m.Performative == acl.AcceptProposal && s.over != nil:
		s.send(ctx, withCode(explain(m, acl.Failure, s.over.Error()), s.over))
	case m.Performative == acl.AcceptProposal && s.asked.Performative == acl.AcceptProposal:
		// The award is being carried out, and its result answers this one too.
	default:
		s.send(ctx, explain(m, acl.NotUnderstood, outOfTurn(m).Error()))
	}
}

// catchUp handles the messages that came while nobody was reading.
func (s *session) catchUp(ctx context.Context, template acl.Template) {
	for {
		m, ok := s.conv.Poll(template)
		if !ok {
			return
		}
		s.interrupted(ctx, &m)
	}
}

// listen waits for one of the expected acts, and ends the conversation if none comes. Listening must be set.
func (s *session) listen(ctx context.Context, deadline time.Time, expected ...acl.Performative) (acl.Message, error) {
	if ctx == &s.ctx && !s.ctx.armed() {
		ctx = s.ctx.Context // no watcher is needed while the conversation is read here
	}
	s.expiry.add(s, deadline)
	defer s.expiry.remove(s)
	for s.over == nil {
		m, err := s.conv.Receive(ctx, nil)
		switch {
		case err != nil:
			s.stop(err)
		case s.over != nil, !slices.Contains(expected, m.Performative):
			s.interrupted(ctx, &m)
		case m.Performative == acl.RejectProposal || !s.duplicates.repeats(&m):
			return m, nil
		}
	}
	return acl.Message{}, s.over
}

// watch reads the conversation while the handler waits for something else, until it is closed.
func (s *session) watch(ctx context.Context, _ *platform.Agent) error {
	if s.standing {
		_ = s.agree(ctx) // it fails only if the conversation is over
	}
	s.startHeartbeats()
	unattended := func(*acl.Message) bool { return !s.listening.Load() }
	for s.active = time.Now(); time.Since(s.active) < s.idle(); {
		timed, stop := context.WithDeadline(ctx, s.active.Add(s.idle()))
		m, err := s.conv.Receive(timed, unattended)
		stop()
		if err == nil {
			s.interrupted(ctx, &m)
		} else if !errors.Is(err, context.DeadlineExceeded) {
			return nil
		}
	}
	s.ctx.end(ErrExpired)
	return nil
}
