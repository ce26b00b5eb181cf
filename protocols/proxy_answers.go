package protocols

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
)

// proxyAnswers is the initiator's wait for the answers to a proxy.
type proxyAnswers[R any] struct {
	*call
	forwarded bool
	// expected is how many answers are due, or -1 while that is not known.
	expected int
	heard    map[string]bool
	answers  []Answer[R]
	failures []error
}

func (g *proxyAnswers[R]) complete() bool { return g.expected >= 0 && len(g.heard) >= g.expected }

func (g *proxyAnswers[R]) take(ctx context.Context, m *acl.Message) error {
	if m.Performative == acl.Agree {
		return nil
	}
	if g.protocol == recruiting && m.InReplyTo == tagRecruited {
		g.note(ctx, m.Sender, m)
		return nil
	}
	if m.Performative != acl.Inform {
		err := g.fault(ctx, m)
		if g.protocol == recruiting && g.forwarded && errors.Is(err, platform.ErrPartnerLost) {
			return nil // the recruiter has done its part
		}
		return err
	}
	if n, err := strconv.Atoi(m.Param(paramAnswers)); err == nil {
		g.expected = n
	}
	switch by := m.Param(paramAnsweredBy); {
	case by != "":
		g.note(ctx, acl.AID{Name: by}, m)
	case g.protocol == recruiting || reportsForwarding(m, g.forwarded):
		g.forwarded = true
	default:
		// Another platform's broker does not count its answers, so the first is taken for the whole.
		g.expected = 1
		g.note(ctx, m.Sender, m)
	}
	return nil
}

func (g *proxyAnswers[R]) note(ctx context.Context, from acl.AID, m *acl.Message) {
	key := strings.ToLower(from.Name)
	if g.heard[key] {
		return
	}
	g.heard[key] = true
	if m.Performative != acl.Inform {
		g.failures = append(g.failures, g.fault(ctx, m))
	} else if result, err := decode[R](g.codec, m, last); err != nil {
		g.failures = append(g.failures, g.replyNotUnderstood(ctx, m, err))
	} else {
		g.answers = append(g.answers, Answer[R]{from, result})
	}
}

func (g *proxyAnswers[R]) giveUp(ctx context.Context, asked *acl.Message, cause error) error {
	switch late := errors.Is(cause, context.DeadlineExceeded); {
	case g.protocol == brokering || !g.forwarded:
		g.cancel(ctx, 0, asked)
		if late {
			cause = noReply(g.parties[0], cause)
		}
	case late && g.expected < 0 && len(g.heard) > 0:
		cause = nil // with a recruiter that gives no count, the deadline is the only end
	case late:
		cause = fmt.Errorf("no reply from some of the agents recruited: %w", cause)
	}
	return errors.Join(append(g.failures, cause)...)
}

// tagForwarded is the reply-with of a broker's report that it has passed the act on.
const tagForwarded = "forwarded"

func reportsForwarding(m *acl.Message, already bool) bool {
	if m.ReplyWith == tagForwarded || already {
		return m.ReplyWith == tagForwarded
	}
	content, err := sl.Parse(m.Content)
	return m.Content == "" || err == nil && len(content) == 1 && content[0].Is("done")
}
