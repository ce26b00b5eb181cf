package protocols

import (
	"context"
	"hash/maphash"
	"strings"
	"time"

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
		s := &server{role: &r, agent: a, recent: recent{seed: maphash.MakeSeed()}}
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
	agent  *platform.Agent
	busy   int
	recent recent
	expiry expiry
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
	case s.busy >= positiveOr(s.Limit, defaultLimit):
		s.send(ctx, explain(m, s.refuses, "too busy"))
	default:
		// The conversation is claimed before the next message is read, which may be its cancel.
		s.assign(ctx, s.open(m))
	}
}

func (s *server) assign(ctx context.Context, n *session) {
	if s.busy++; s.hasSpare && s.forSpare == nil {
		s.forSpare = n
		return
	}
	s.agent.Go(ctx, func(ctx context.Context, a *platform.Agent) error {
		assigned := func() bool { return s.forSpare != nil }
		for n != nil {
			n.hold(ctx)
			if s.busy--; s.hasSpare {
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

// recent knows the messages of the last few minutes by their fingerprints, in two generations.
type recent struct {
	seed         maphash.Seed
	young, older map[uint64]struct{}
	since        time.Time
}

const generationSize = 1 << 14

// repeats notes m, and reports whether it has been seen before.
func (r *recent) repeats(m *acl.Message) bool {
	if m.ConversationID == "" && m.ReplyWith == "" {
		return false
	}
	if age := time.Since(r.since); age > memoryTime || len(r.young) >= generationSize {
		r.young, r.older, r.since = r.older, r.young, time.Now()
		if clear(r.young); r.young == nil {
			r.young = map[uint64]struct{}{}
		}
		if age > 2*memoryTime {
			r.older = nil
		}
	}
	key := r.fingerprint(m)
	if _, seen := r.older[key]; seen {
		return true
	}
	before := len(r.young)
	r.young[key] = struct{}{}
	return len(r.young) == before
}

func (r *recent) fingerprint(m *acl.Message) uint64 {
	return maphash.Comparable(r.seed, [...]string{string(m.Performative), m.Sender.Name, m.ConversationID, m.ReplyWith, m.InReplyTo, m.Content})
}
