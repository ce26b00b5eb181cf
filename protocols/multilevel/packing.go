package multilevel

import (
	"context"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/packing"
)

// packAnswer compresses a large answer, if its request allows that.
func (p *Party[T, B]) packAnswer(request, answer acl.Message) acl.Message {
	if !packing.Accepted(request) {
		return answer
	}
	return packing.Pack(p.agent.Container(), answer)
}

// receive dispatches a message with its content unpacked. An answer that cannot be unpacked counts as a failure.
func (p *Party[T, B]) receive(ctx context.Context, m acl.Message) {
	m, err := packing.Unpack(m)
	switch v, _ := verbOf(m); {
	case err == nil:
		p.dispatch(ctx, m)
	case v == survey || v == call || v == award:
		p.notUnderstood(m, err)
	default:
		m.Performative = acts[failed]
		m.Content = err.Error()
		m.Params = []acl.Param{{Name: paramVerb, Value: string(failed)}}
		p.dispatch(ctx, m)
	}
}
