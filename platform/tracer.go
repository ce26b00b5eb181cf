package platform

import (
	"context"

	"github.com/nephrite-agents/nephrite/acl"
)

// TraceParam is the user parameter in which a message carries its W3C traceparent.
const TraceParam = "X-traceparent"

// Tracer follows a container's messages. Package tracing has one for
// OpenTelemetry. The calls come from many goroutines, and must not block.
type Tracer interface {
	// Sending sees a message before it leaves its sender, and may replace its
	// Params. Cause is the [TraceParam] of the message that the sending behaviour
	// is handling, or that the behaviour which started it was. It may be empty.
	Sending(ctx context.Context, m *acl.Message, cause string)
	// Arrived sees a message from another container or platform, and may replace its Params.
	Arrived(to acl.AID, m *acl.Message)
}

// traceSending shows the tracer a message that is about to leave.
func (c *Container) traceSending(ctx context.Context, m *acl.Message) {
	if a, ok := c.Agent(m.Sender.Name); ok && ctx == context.Background() {
		ctx = a.contextOfTurn()
	}
	// A copy keeps the message of a container that does not trace off the heap.
	traced := *m
	cause := ""
	if parent := causeOf(ctx); parent != nil {
		cause = *parent
	}
	c.tracer.Sending(ctx, &traced, cause)
	m.Params = traced.Params
}

// contextOfTurn returns the context of the behaviour that has the turn, if one has. A
// behaviour that must not give way sends with the background context, which tells nothing.
func (a *Agent) contextOfTurn() context.Context {
	a.mu.Lock()
	defer a.mu.Unlock()
	for t := a.tasks.first; t != nil; t = t.after {
		if a.turn.holder == &t.waiter {
			return offloaded{t}
		}
	}
	return context.Background()
}

// traceHandling makes a letter the cause of what the behaviour of ctx sends next.
func (a *Agent) traceHandling(ctx context.Context, l *letter) {
	if a.container.tracer == nil || l == nil {
		return
	}
	if t := running(ctx); t != nil {
		parent := l.message.Param(TraceParam)
		t.cause.Store(&parent)
	}
}

// causeOf also answers for a behaviour that is offloaded, or is calling into another agent.
func causeOf(ctx context.Context) *string {
	if t, ok := ctx.Value(callerKey{}).(*task); ok {
		return t.cause.Load()
	}
	return nil
}
