package protocols

import (
	"context"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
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
		return m.InReplyTo == tagLast || r.protocol == recruiting && m.InReplyTo == tagRecruited && strings.EqualFold(m.Sender.Local(), "ams")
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

func (r role) behaviour() platform.Behaviour {
	serve := func(ctx context.Context, a *platform.Agent) error {
		s := &server{role: &r, agent: a, partners: map[string]int{}}
		defer s.expiry.stop()
		for template := acl.Template(r.picks); ; {
			m, err := a.Receive(ctx, template)
			if err != nil {
				return err
			}
			s.take(ctx, &m)
		}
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
	hasSpare bool
	forSpare *session
}

func (s *server) take(ctx context.Context, m *acl.Message) {
	switch {
	case m.Performative == acl.NotUnderstood:
		s.agent.Log().Debug("an answer was not understood", "by", m.Sender.Name, "conversation", m.ConversationID)
	case m.Performative == acl.Failure, m.Performative == acl.RejectProposal, m.Sender.Name == "", s.recent.repeats(m):
	case m.Performative == acl.Cancel:
		s.send(ctx, explain(m, acl.Failure, "there is no such conversation, or it is over"))
	case m.Performative == acl.AcceptProposal && (s.opens == acl.CFP || s.isAuction()):
		s.send(ctx, explain(m, acl.Failure, "there is no such bid, or it has expired"))
	case s.isAuction() && m.Param(paramOutcome) != "":
	case s.isAuction() && m.Performative == acl.CFP:
		s.send(ctx, explain(m, acl.Refuse, "not taking part"))
	case m.Performative != s.opens:
		s.send(ctx, explain(m, acl.NotUnderstood, outOfTurn(m).Error()))
	case !s.hasRoomFor(m.Sender):
		s.send(ctx, explain(m, s.refuses, "too busy"))
	default:
		// The conversation is claimed before the next message is read, which may be its cancel.
		s.assign(ctx, s.open(m))
	}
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
	if s.count(n.peer, +1); s.hasSpare && s.forSpare == nil {
		s.forSpare = n
		return
	}
	s.agent.Go(ctx, func(ctx context.Context, a *platform.Agent) error {
		assigned := func() bool { return s.forSpare != nil }
		for n != nil {
			n.hold(ctx)
			if s.count(n.peer, -1); s.hasSpare {
				break
			}
			s.hasSpare, n = true, nil
			_ = a.Await(ctx, assigned) // it fails when the server ends, with or without a last conversation
			n, s.forSpare, s.hasSpare = s.forSpare, nil, false
		}
		return nil
	})
}

// tagLast is the reply-with of a message that ends a conversation. Whatever comes back to it is known by that.
const tagLast = "last"

// send can fail only if the agent has stopped, and then nothing is left to do.
func (s *server) send(ctx context.Context, m acl.Message) {
	m.ReplyWith = tagLast
	_ = s.agent.Send(ctx, m)
}
