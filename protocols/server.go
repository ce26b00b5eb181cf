package protocols

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

// server is a running responder. Its fields are guarded by the agent's turn.
type server struct {
	*role
	agent *platform.Agent
	busy  int
	// partners counts the conversations of each other platform, by its name in lower case.
	partners   map[string]int
	duplicates duplicateFilter
	expiry     expiry
	// One worker stays on as a spare, so that short conversations do not each start a goroutine.
	spare *worker
}

// spareTime is how long a worker may be the spare, so that an idle responder soon has none.
const spareTime = time.Second

// worker is a behaviour that runs one conversation after another.
type worker struct {
	next    *session
	stopped bool
}

func (s *server) take(ctx context.Context, m *acl.Message) {
	switch {
	case m.Performative == acl.NotUnderstood:
		s.agent.Log().Debug("an answer was not understood", "by", m.Sender.Name, "conversation", m.ConversationID)
	case m.Performative == acl.Failure && m.InReplyTo == tagResult:
		s.reportLostResult(ctx, m)
	case m.Performative == acl.Failure, m.Performative == acl.RejectProposal, m.Sender.Name == "", s.duplicates.repeats(m):
	case m.Performative == acl.Cancel:
		s.send(ctx, explain(m, acl.Failure, "there is no such conversation, or it is over"))
	case m.Performative == acl.AcceptProposal && (s.opens == acl.CFP || s.isAuction()):
		s.send(ctx, withCode(explain(m, acl.Failure, "there is no such bid, or it has expired"), ErrExpired))
	case s.isAuction() && m.Param(paramOutcome) != "":
	case s.isAuction() && m.Performative == acl.CFP:
		s.send(ctx, explain(m, acl.Refuse, "not taking part"))
	case m.Performative != s.opens:
		s.send(ctx, explain(m, acl.NotUnderstood, outOfTurn(m).Error()))
	case !s.hasRoomFor(m.Sender):
		s.send(ctx, withCode(explain(m, s.refuses, ErrBusy.Error()), ErrBusy))
	default:
		// The conversation is claimed before the next message is read, which may be its cancel.
		s.assign(ctx, s.open(m))
	}
}

// reportLostResult spares the initiator the wait for a result that has come back.
func (s *server) reportLostResult(ctx context.Context, report *acl.Message) {
	undelivered, ok := errors.AsType[*platform.DeliveryError](platform.ErrorOf(*report))
	if !ok || !isUnsendable(undelivered) || !speaksFor(report.Sender, s.agent.ID(), undelivered.Receiver) {
		return
	}
	m := acl.Message{
		Performative: acl.Failure, Receivers: []acl.AID{undelivered.Receiver},
		Protocol: report.Protocol, Ontology: s.Ontology, ConversationID: report.ConversationID,
		Content: "the task is done, but its result cannot be sent: " + undelivered.Cause,
	}
	s.send(ctx, undeliveredAnswer(withCode(m, ErrResultLost), undelivered))
}

// undeliveredAnswer adds to m the code under which the answer that it replaces came back.
func undeliveredAnswer(m acl.Message, cause error) acl.Message {
	if undelivered, ok := errors.AsType[*platform.DeliveryError](cause); ok {
		m.Params = append(m.Params, acl.Param{Name: paramUndelivered, Value: string(undelivered.Code)})
	}
	return m
}

// hasRoomFor lets no other platform hold more conversations than are left for the rest.
// It counts by platform, because a partner can make up any number of agent names.
func (s *server) hasRoomFor(initiator acl.AID) bool {
	free := positiveOr(s.Limit, defaultLimit) - s.busy
	if partner, foreign := s.partnerOf(initiator); foreign {
		return s.partners[partner] < free
	}
	return free > 0
}

func (s *server) partnerOf(id acl.AID) (partner string, foreign bool) {
	partner = id.Platform()
	home := s.agent.Container().Platform()
	if partner == home || strings.EqualFold(partner, home) {
		return "", false
	}
	return strings.ToLower(partner), true
}

// count notes that an initiator has one conversation more, or one less.
func (s *server) count(initiator acl.AID, change int) {
	s.busy += change
	if partner, foreign := s.partnerOf(initiator); foreign {
		s.partners[partner] += change
		if s.partners[partner] == 0 {
			delete(s.partners, partner)
		}
	}
}

func (s *server) assign(ctx context.Context, n *session) {
	s.count(n.peer, +1)
	if s.spare != nil && s.spare.next == nil {
		s.spare.next = n
		return
	}
	s.agent.Go(ctx, func(ctx context.Context, _ *platform.Agent) error {
		s.work(ctx, &worker{next: n})
		return nil
	})
}

// takesNothing is the interest of a worker that waits as the spare.
var takesNothing platform.Interest

func (s *server) work(ctx context.Context, w *worker) {
	var stopTimer *time.Timer
	needed := func() bool { return w.next != nil || w.stopped }
	for w.next != nil {
		n := w.next
		w.next = nil
		n.runToEnd(ctx)
		s.count(n.peer, -1)
		if s.spare != nil || w.stopped {
			break
		}
		if stopTimer == nil {
			stopTimer = time.AfterFunc(spareTime, func() { s.stopWorker(w) })
		}
		s.spare = w
		s.agent.Declare(ctx, &takesNothing)
		_ = s.agent.Await(ctx, needed) // it fails when the server ends, with or without a last conversation
		s.agent.Declare(ctx, nil)
		s.spare = nil
	}
	if stopTimer != nil {
		stopTimer.Stop()
	}
}

func (s *server) stopWorker(w *worker) {
	_ = s.agent.Do(context.Background(), func(context.Context, *platform.Agent) error { // it fails only if the agent has stopped
		w.stopped = true
		return nil
	})
}

// These are the reply-with of a message that ends a conversation. Whatever comes back to it is known by that.
const (
	tagLast   = "last"
	tagResult = "result"
)

// send can fail only if the agent has stopped, and then nothing is left to do.
func (s *server) send(ctx context.Context, m acl.Message) {
	m.ReplyWith = tagLast
	_ = s.agent.Send(ctx, m)
}
