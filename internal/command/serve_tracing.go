package command

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	"go.opentelemetry.io/otel/sdk/resource"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"

	"github.com/nephrite-agents/nephrite/platform/tracing"
)

const (
	// spanQueue holds the burst of a large negotiation. Beyond it spans are dropped, and no agent waits.
	spanQueue = 1 << 15
	flushTime = 2 * time.Second
)

// startTracing sends spans to the collector, if there is one, until flush is called.
func (o *serveOptions) startTracing(ctx context.Context) (flush func(), _ error) {
	if o.collector == "" {
		return func() {}, nil
	}
	endpoint, err := collectorURL(o.collector)
	if err != nil {
		return nil, usageError(err)
	}
	log := o.config.Logger
	otel.SetErrorHandler(otel.ErrorHandlerFunc(func(err error) { log.Warn("tracing has a fault", "error", err) }))
	exporter, err := otlptracehttp.New(ctx, otlptracehttp.WithEndpointURL(endpoint))
	if err != nil {
		return nil, fmt.Errorf("--trace: %w", err)
	}
	origin, err := resource.New(ctx, resource.WithFromEnv(), resource.WithTelemetrySDK())
	if err == nil {
		// The environment's OTEL_SERVICE_NAME and OTEL_RESOURCE_ATTRIBUTES win.
		origin, err = resource.Merge(resource.NewSchemaless(
			attribute.String("service.name", o.config.Name),
			attribute.String("service.namespace", o.config.Platform),
			attribute.String("service.version", version()),
		), origin)
	}
	if err != nil {
		return nil, fmt.Errorf("--trace: %w", err)
	}
	provider := sdktrace.NewTracerProvider(sdktrace.WithResource(origin), sdktrace.WithBatcher(exporter, sdktrace.WithMaxQueueSize(spanQueue)))
	o.config.Tracer = tracing.New(provider)
	o.admin.Traces = provider
	return func() {
		ctx, cancel := context.WithTimeout(context.Background(), flushTime)
		defer cancel()
		if err := provider.Shutdown(ctx); err != nil {
			log.Warn("the last spans were not sent", "error", err)
		}
	}, nil
}

// collectorURL takes HOST:PORT, a collector's base URL, or the whole URL of its traces.
func collectorURL(given string) (string, error) {
	text := given
	if !strings.Contains(text, "://") {
		text = "http://" + text
	}
	u, err := url.Parse(text)
	if err != nil || u.Host == "" || u.User != nil || u.Scheme != "http" && u.Scheme != "https" {
		return "", errors.New("--trace must be HOST:PORT or an http or https URL; credentials go in OTEL_EXPORTER_OTLP_HEADERS")
	}
	if u.Path == "" || u.Path == "/" {
		u.Path = "/v1/traces"
	}
	return u.String(), nil
}
