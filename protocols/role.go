package protocols

import (
	"context"
	"fmt"
	"strings"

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
