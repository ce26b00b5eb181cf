package tracing_test

import (
	"context"
	"log/slog"
	"strings"
	"testing"

	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"
	"go.opentelemetry.io/otel/trace"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/tracing"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// world is platforms that send their spans to one place.
type world struct {
	t        *testing.T
	spans    *tracetest.SpanRecorder
	provider trace.TracerProvider
}

func newWorld(t *testing.T) world {
	spans := tracetest.NewSpanRecorder()
	return world{t, spans, sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(spans))}
}

func (w world) start(name string, traced bool) *platform.Container {
	cfg := platform.Config{Platform: name, Logger: slog.New(slog.DiscardHandler)}
	if traced {
		cfg.Tracer = tracing.New(w.provider)
	}
	c := must(platform.New(context.Background(), cfg))
	w.t.Cleanup(func() { _ = c.Close(context.Background()) })
	return c
}

// chains lists, for each span with no child, the names on the way from its root.
func (w world) chains() (chains []string) {
	paths, parents := map[trace.SpanID]string{}, map[trace.SpanID]bool{}
	for _, span := range w.spans.Started() {
		paths[span.SpanContext().SpanID()] = strings.TrimPrefix(paths[span.Parent().SpanID()]+", "+span.Name(), ", ")
		parents[span.Parent().SpanID()] = true
	}
	for _, span := range w.spans.Started() {
		if id := span.SpanContext().SpanID(); !parents[id] {
			chains = append(chains, paths[id])
		}
	}
	return chains
}

func (w world) expect(want ...string) {
	w.t.Helper()
	if got := w.chains(); strings.Join(got, "\n") != strings.Join(want, "\n") {
		w.t.Errorf("the traces are\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func to(a *platform.Agent, act acl.Performative) acl.Message {
	return acl.Message{Performative: act, Receivers: []acl.AID{a.ID()}}
}

var echo = platform.Answer(nil, func(m acl.Message) acl.Message { return m.Reply(acl.Inform, m.Param(platform.TraceParam)) })

// broker asks its supplier in a new conversation, and from a new behaviour.
func broker(supplier *platform.Agent) platform.Behaviour {
	return platform.Handle(nil, func(ctx context.Context, a *platform.Agent, m acl.Message) error {
		a.Go(ctx, func(ctx context.Context, a *platform.Agent) error {
			must(a.Request(ctx, to(supplier, acl.CFP)))
			return a.Send(ctx, m.Reply(acl.Confirm, ""))
		})
		return nil
	})
}

func TestEachOrderIsOneTraceAcrossPlatforms(t *testing.T) {
	w := newWorld(t)
	supplier := must(w.start("supplier", true).Spawn("echo", echo))
	maker := must(w.start("maker", true).Spawn("broker", broker(supplier)))
	buyer := must(w.start("buyer", true).Attach("buyer"))
	for _, order := range []string{"first", "second"} {
		ctx, span := w.provider.Tracer("test").Start(t.Context(), order)
		must(buyer.Request(ctx, to(maker, acl.Request)))
		span.End()
	}
	const asked = ", send request, receive request, "
	w.expect(
		"first"+asked+"send cfp, receive cfp, send inform, receive inform",
		"first"+asked+"send confirm, receive confirm",
		"second"+asked+"send cfp, receive cfp, send inform, receive inform",
		"second"+asked+"send confirm, receive confirm")
}

func TestPartnersThatDoNotTraceBreakNoTrace(t *testing.T) {
	w := newWorld(t)
	supplier := must(w.start("supplier", false).Spawn("echo", echo))
	maker := must(w.start("maker", true).Spawn("broker", broker(supplier)))
	reply := must(must(w.start("buyer", false).Attach("buyer")).Request(t.Context(), to(maker, acl.Request)))
	w.expect("receive request, send cfp, receive inform", "receive request, send confirm")

	_, span := w.provider.Tracer("test").Start(tracing.Continue(t.Context(), reply), "own work")
	span.End()
	w.expect("receive request, send cfp, receive inform", "receive request, send confirm, own work")
}

func TestMessageCarriesOneValidTraceparent(t *testing.T) {
	const traceID = "0af7651916cd43dd8448eb211c80319c"
	w := newWorld(t)
	c := w.start("site", true)
	mirror, asker := must(c.Spawn("echo", echo)), must(c.Attach("asker"))
	for given, continued := range map[string]bool{"00-" + traceID + "-b7ad6b7169203331-01": true, "00-" + traceID + "-nonsense": false} {
		m := to(mirror, acl.Request)
		m.Params = []acl.Param{{Name: "x-TraceParent", Value: given}}
		seen := must(asker.Request(t.Context(), m)).Content
		if len(seen) != 55 || seen == given || strings.Contains(seen, traceID) != continued || m.Params[0].Value != given {
			t.Errorf("%s went as %s, and the sender is left with %v", given, seen, m.Params)
		}
	}
}

func TestWithNoTracerMessagesAreUntouched(t *testing.T) {
	c := newWorld(t).start("site", false)
	if reply := must(must(c.Attach("asker")).Request(t.Context(), to(must(c.Spawn("echo", echo)), acl.Request))); reply.Content != "" || reply.Params != nil {
		t.Errorf("reply = %v", reply)
	}
}

// The multi-level contract net sends in this way.
func TestSendWithNoContextKeepsItsBehavioursTrace(t *testing.T) {
	w := newWorld(t)
	c := w.start("site", true)
	asker := must(c.Attach("asker"))
	relay := must(c.Spawn("relay", platform.Handle(nil, func(_ context.Context, a *platform.Agent, _ acl.Message) error {
		return a.Send(context.Background(), to(asker, acl.Inform))
	})))
	if err := asker.Send(t.Context(), to(relay, acl.Request)); err != nil {
		t.Fatal(err)
	}
	must(asker.Receive(t.Context(), nil))
	w.expect("send request, send inform")
}
