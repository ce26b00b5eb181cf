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

// picks takes what an initiator may send, and leaves answers to the agent's own calls alone.
func (r *role) picks(m *acl.Message) bool {
	switch m.Performative {
	case r.opens:
	case r.sibling, acl.Agree, acl.Refuse, acl.Inform, acl.Propose, acl.Failure, acl.NotUnderstood:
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
	return func(ctx context.Context, a *platform.Agent) error {
		// As a behaviour, the server has the turn whoever calls it.
		return a.Do(ctx, func(ctx context.Context, a *platform.Agent) error {
			s := &server{role: &r, agent: a, template: r.picks, spare: 1, recent: recent{seed: maphash.MakeSeed()}}
			return s.work(ctx, true)
		})
	}
}

// server is a running responder. Its workers each take a message and hold the
// conversation that it opens, while one more always listens. That spares a short
// conversation the start of a goroutine. Its fields are guarded by the agent's turn.
type server struct {
	*role
	agent       *platform.Agent
	template    acl.Template
	busy, spare int
	recent      recent
}

const mostSpare = 2

func (s *server) work(ctx context.Context, stays bool) error {
	for stays || s.spare <= mostSpare {
		m, err := s.agent.Receive(ctx, s.template)
		if err != nil {
			return err
		}
		s.take(ctx, &m)
	}
	s.spare--
	return nil
}

func (s *server) take(ctx context.Context, m *acl.Message) {
	switch {
	case m.Performative == acl.RejectProposal, m.Sender.Name == "", s.recent.repeats(m):
	case m.Performative == acl.Cancel:
		s.send(ctx, explain(m, acl.Failure, "there is no such conversation, or it is over"))
	case m.Performative == acl.AcceptProposal && (s.opens == acl.CFP || s.opens == acl.Inform):
		s.send(ctx, explain(m, acl.Failure, "there is no such bid, or it has expired"))
	case m.Performative == acl.CFP && s.opens == acl.Inform:
		s.send(ctx, explain(m, acl.Refuse, "not taking part"))
	case m.Performative != s.opens:
		s.send(ctx, explain(m, acl.NotUnderstood, outOfTurn(m).Error()))
	case s.busy >= positiveOr(s.Limit, defaultLimit):
		s.send(ctx, explain(m, s.refuses, "too busy"))
	default:
		s.busy++
		if s.spare--; s.spare == 0 {
			s.spare++
			s.agent.Go(ctx, func(ctx context.Context, _ *platform.Agent) error { return s.work(ctx, false) })
		}
		s.hold(ctx, m)
		s.busy--
		s.spare++
	}
}

// send can fail only if the agent has stopped, and then nothing is left to do.
func (s *server) send(ctx context.Context, m acl.Message) { _ = s.agent.Send(ctx, m) }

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
