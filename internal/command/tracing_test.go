//go:build unix

package command_test

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"sync"
	"syscall"
	"testing"

	commonpb "go.opentelemetry.io/proto/otlp/common/v1"
	tracepb "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/protobuf/proto"
)

// collector is an OpenTelemetry collector that keeps its spans by the service that sent them.
type collector struct {
	mu    sync.Mutex
	spans map[string][]*tracepb.Span
}

func (c *collector) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var batch tracepb.TracesData
	body, err := io.ReadAll(r.Body)
	if err = errors.Join(err, proto.Unmarshal(body, &batch)); err != nil || r.URL.Path != "/v1/traces" {
		w.WriteHeader(http.StatusBadRequest)
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, origin := range batch.ResourceSpans {
		service := attributeOf(origin.Resource.Attributes, "service.name")
		for _, scope := range origin.ScopeSpans {
			c.spans[service] = append(c.spans[service], scope.Spans...)
		}
	}
}

func attributeOf(all []*commonpb.KeyValue, key string) string {
	if i := slices.IndexFunc(all, func(a *commonpb.KeyValue) bool { return a.Key == key }); i >= 0 {
		return all[i].Value.GetStringValue()
	}
	return ""
}

func TestOrderIsOneTraceAcrossSites(t *testing.T) {
	t.Parallel()
	traces := &collector{spans: map[string][]*tracepb.Span{}}
	server := httptest.NewServer(traces)
	defer server.Close()
	c := newServedChain(t)
	var processes []*loggedProcess
	seed := reserveGossip()
	for i, s := range c.sites {
		membership := []string{"--gossip", "--join"}[min(i, 1)]
		processes = append(processes, serveLogged(t, "--site", s.files.Dir, "--trace", server.URL, membership, seed))
		s.Console = processes[i].awaitReady(t)
	}
	c.awaitProducts()
	if _, err := planFrom("order", filepath.Join(chainExample, "orders.xml"), "--admin", c.sites[0].Console); err != nil {
		t.Fatal(err)
	}
	for _, p := range processes {
		if err := errors.Join(p.cmd.Process.Signal(syscall.SIGTERM), p.cmd.Wait()); err != nil {
			t.Fatalf("%v\n%s", err, p.log())
		}
	}

	traces.mu.Lock()
	defer traces.mu.Unlock()
	first := traces.spans[c.sites[0].files.Name]
	root := slices.IndexFunc(first, func(span *tracepb.Span) bool { return span.Name == "POST /api/v1/orders" })
	if root < 0 {
		t.Fatalf("the call is not among the %d spans of its site", len(first))
	}
	for _, s := range c.sites {
		inTrace := 0
		for _, span := range traces.spans[s.files.Name] {
			ontology := attributeOf(span.Attributes, "fipa.ontology")
			if slices.Equal(span.TraceId, first[root].TraceId) {
				inTrace++
			} else if ontology == "supply-chain" {
				t.Errorf("%s: %q from %s is not in the order's trace", s.files.Name, span.Name, attributeOf(span.Attributes, "fipa.sender"))
			}
		}
		if inTrace == 0 {
			t.Errorf("%s has no span in the order's trace", s.files.Name)
		}
	}
}
