// Package tracing follows messages with OpenTelemetry:
//
//	c, err := nephrite.Start(ctx, nephrite.Config{Tracer: tracing.New(provider)})
//
// Each message is a span where it is sent, and one more where it arrives from
// another container or platform. A conversation, and all those that are started
// while it is handled, make one trace. Spans have names and labels, but no content.
//
// The package links OpenTelemetry's API only. The program chooses the exporter.
package tracing

import (
	"context"
	"slices"
	"strings"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

const (
	header = "traceparent"
	// A partner chooses the labels of its messages, so their size in a span is limited.
	maxLabel     = 255
	maxReceivers = 16
)

type tracer struct {
	spans         trace.Tracer
	conversations conversations
}

// New returns a tracer for one container.
func New(provider trace.TracerProvider) platform.Tracer {
	return &tracer{spans: provider.Tracer("github.com/nephrite-agents/nephrite")}
}

// Continue returns a context in which new spans belong to the trace of m, for a behaviour that traces its own work.
func Continue(ctx context.Context, m acl.Message) context.Context {
	if parent := parse(m.Param(platform.TraceParam)); parent.IsValid() {
		return trace.ContextWithSpanContext(ctx, parent)
	}
	return ctx
}

func (t *tracer) Sending(ctx context.Context, m *acl.Message, cause string) {
	parent := t.parentOf(m)
	if !parent.IsValid() {
		parent = trace.SpanContextFromContext(ctx)
		// A long-lived behaviour's context can hold the span of the call that started it.
		if handled := parse(cause); handled.IsValid() && handled.TraceID() != parent.TraceID() {
			parent = handled
		}
	}
	t.record("send", trace.SpanKindProducer, parent, m, m.Receivers)
}

func (t *tracer) Arrived(to acl.AID, m *acl.Message) {
	t.record("receive", trace.SpanKindConsumer, t.parentOf(m), m, []acl.AID{to})
}

// parentOf also knows the trace of a reply from a platform that does not trace, as JADE does not.
func (t *tracer) parentOf(m *acl.Message) trace.SpanContext {
	if stated := parse(m.Param(platform.TraceParam)); stated.IsValid() {
		return stated
	}
	return t.conversations.latest(m.ConversationID)
}

// record makes a span, and names it in the message.
func (t *tracer) record(step string, kind trace.SpanKind, parent trace.SpanContext, m *acl.Message, to []acl.AID) {
	ctx := trace.ContextWithSpanContext(context.Background(), parent)
	ctx, span := t.spans.Start(ctx, step+" "+label(string(m.Performative)), trace.WithSpanKind(kind))
	if span.IsRecording() {
		describe(span, m, to)
	}
	span.End()
	if !span.SpanContext().IsValid() {
		return
	}
	t.conversations.remember(m.ConversationID, span.SpanContext())
	carrier := propagation.MapCarrier{}
	propagation.TraceContext{}.Inject(ctx, carrier)
	// Copies of a message share their slices.
	params := slices.DeleteFunc(slices.Clone(m.Params), func(p acl.Param) bool { return strings.EqualFold(p.Name, platform.TraceParam) })
	params = append(params, acl.Param{Name: platform.TraceParam, Value: carrier[header]})
	m.Params = params
}

// describe uses OpenTelemetry's names for messaging where there is one.
func describe(span trace.Span, m *acl.Message, to []acl.AID) {
	var receivers []string
	for _, id := range to[:min(len(to), maxReceivers)] {
		receivers = append(receivers, label(id.Name))
	}
	span.SetAttributes(
		attribute.String("messaging.system", "fipa"),
		attribute.String("messaging.message.conversation_id", label(m.ConversationID)),
		attribute.Int("messaging.message.body.size", len(m.Content)),
		attribute.String("fipa.sender", label(m.Sender.Name)),
		attribute.StringSlice("fipa.receivers", receivers),
		attribute.String("fipa.protocol", label(m.Protocol)),
		attribute.String("fipa.ontology", label(m.Ontology)),
	)
	if m.Performative == acl.Failure || m.Performative == acl.NotUnderstood {
		span.SetStatus(codes.Error, string(m.Performative))
	}
}

// label copies the text, which would keep its whole message in memory. One that is not UTF-8 would fail a whole export.
func label(text string) string {
	return strings.Clone(strings.ToValidUTF8(text[:min(len(text), maxLabel)], "\uFFFD"))
}

func parse(traceparent string) trace.SpanContext {
	if traceparent == "" {
		return trace.SpanContext{}
	}
	ctx := propagation.TraceContext{}.Extract(context.Background(), propagation.MapCarrier{header: traceparent})
	return trace.SpanContextFromContext(ctx)
}
