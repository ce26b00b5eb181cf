package admin

import (
	"net/http"

	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"
)

// traced makes a call that changes something a span, under the caller's traceparent
// if it sent one. All the messages of an order then have one root.
func (s *Server) traced(call route) handlerFunc {
	if s.cfg.Traces == nil || call.method == http.MethodGet {
		return call.handle
	}
	spans := s.cfg.Traces.Tracer("github.com/nephrite-agents/nephrite")
	return func(w http.ResponseWriter, r *http.Request) error {
		ctx := propagation.TraceContext{}.Extract(r.Context(), propagation.HeaderCarrier(r.Header))
		ctx, span := spans.Start(ctx, call.method+" "+apiPrefix+call.path, trace.WithSpanKind(trace.SpanKindServer))
		defer span.End()
		err := call.handle(w, r.WithContext(ctx))
		if err != nil {
			span.SetStatus(codes.Error, http.StatusText(problemOf(err).Status))
		}
		return err
	}
}
