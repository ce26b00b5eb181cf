package protocols

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/heartbeat"
	"github.com/nephrite-agents/nephrite/platform"
)

// role describes the responder of one protocol.
type role struct {
	Options
	codec
	protocol, alias string
	// opens is the act that starts a conversation, and sibling one that is left to another responder.
	opens, sibling acl.Performative
	// refuses is the act that declines. If errorsRefuse is set, any error before the first answer declines.
	refuses      acl.Performative
	errorsRefuse bool
	// standing conversations are agreed to as soon as their handler waits.
	standing bool
	// converse holds one conversation, and returns its last message, if it has one.
	converse func(ctx context.Context, s *session) (acl.Message, error)
}

func (r *role) isAuction() bool { return r.opens == acl.Inform }

// picks takes what an initiator may send, and leaves answers to the agent's own calls alone.
func (r *role) picks(m *acl.Message) bool {
	switch m.Performative {
	case r.opens:
	case acl.Failure, acl.NotUnderstood:
		return m.InReplyTo == tagLast || m.InReplyTo == tagResult || m.InReplyTo == heartbeat.Tag ||
			r.opens == acl.Subscribe && strings.HasPrefix(m.InReplyTo, updatePrefix) ||
			r.protocol == recruiting && m.InReplyTo == tagRecruited && strings.EqualFold(m.Sender.Local(), "ams")
	case r.sibling, acl.Agree, acl.Refuse, acl.Inform, acl.Propose:
		return false
	case acl.AcceptProposal, acl.RejectProposal:
		if r.opens == acl.Propose {
			return false
		}
	}
	return (strings.EqualFold(m.Protocol, r.protocol) || r.alias != "" && strings.EqualFold(m.Protocol, r.alias)) &&
		(r.Ontology == "" || strings.EqualFold(m.Ontology, r.Ontology) || m.Ontology == "" && m.Performative != r.opens)
}

func (r *role) describe() string {
	if r.Ontology == "" {
		return fmt.Sprintf("%s in %s", r.opens, r.protocol)
	}
	return fmt.Sprintf("%s in %s with the ontology %q", r.opens, r.protocol, r.Ontology)
}

func (r role) behaviour() platform.Behaviour {
	serve := func(ctx context.Context, a *platform.Agent) error {
		s := &server{role: &r, agent: a, partners: map[string]int{}}
		a.Declare(ctx, &platform.Interest{Template: r.picks, Description: r.describe()})
		defer a.Declare(ctx, nil)
		return platform.Handle(r.picks, func(ctx context.Context, _ *platform.Agent, m acl.Message) error {
			s.take(ctx, &m)
			return nil
		})(ctx, a)
	}
	// Do gives the server the turn, whoever calls it.
	return func(ctx context.Context, a *platform.Agent) error { return a.Do(ctx, serve) }
}

// server is a running responder. Its fields are guarded by the agent's turn.
type server struct {
	*role
	agent *platform.Agent
	busy  int
	// partners counts the conversations of each other platform, by its name in lower case.
	partners map[string]int
	recent   recent
	expiry   expiry
	// One worker stays on as a spare, so that short conversations do not each start a goroutine.
	spare *worker
}

// spareTime is how long a worker may be the spare, so that an idle responder soon has none.
const spareTime = time.Second

// worker is a behaviour that holds one conversation after another.
type worker struct {
	next    *session
	retired bool
}

func (s *server) take(ctx context.Context, m *acl.Message) {
	switch {
	case m.Performative == acl.NotUnderstood:
		s.agent.Log().Debug("an answer was not understood", "by", m.Sender.Name, "conversation", m.ConversationID)
	case m.Performative == acl.Failure && m.InReplyTo == tagResult:
		s.reportLostResult(ctx, m)
	case m.Performative == acl.Failure, m.Performative == acl.RejectProposal, m.Sender.Name == "", s.recent.repeats(m):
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
	partner, home := id.Platform(), s.agent.Container().Platform()
	if partner == home || strings.EqualFold(partner, home) {
		return "", false
	}
	return strings.ToLower(partner), true
}

// count notes that an initiator has one conversation more, or one less.
func (s *server) count(initiator acl.AID, change int) {
	s.busy += change
	if partner, foreign := s.partnerOf(initiator); foreign {
		if s.partners[partner] += change; s.partners[partner] == 0 {
			delete(s.partners, partner)
		}
	}
}

func (s *server) assign(ctx context.Context, n *session) {
	if s.count(n.peer, +1); s.spare != nil && s.spare.next == nil {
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
	var retirement *time.Timer
	needed := func() bool { return w.next != nil || w.retired }
	for w.next != nil {
		n := w.next
		w.next = nil
		n.hold(ctx)
		if s.count(n.peer, -1); s.spare != nil || w.retired {
			break
		}
		if retirement == nil {
			retirement = time.AfterFunc(spareTime, func() { s.retire(w) })
		}
		s.spare = w
		s.agent.Declare(ctx, &takesNothing)
		_ = s.agent.Await(ctx, needed) // it fails when the server ends, with or without a last conversation
		s.agent.Declare(ctx, nil)
		s.spare = nil
	}
	if retirement != nil {
		retirement.Stop()
	}
}

func (s *server) retire(w *worker) {
	_ = s.agent.Do(context.Background(), func(context.Context, *platform.Agent) error { // it fails only if the agent has stopped
		w.retired = true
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
