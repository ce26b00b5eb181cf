package admin_test

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/admin"
	"github.com/nephrite-agents/nephrite/internal/admin/admintest"
	"github.com/nephrite-agents/nephrite/platform"
)

const patience = time.Minute

func init() {
	type settings struct{ Prefix string }
	platform.Register("parrot", "Repeats what it is told", settings{}, func(s settings) (platform.Behaviour, error) {
		return platform.Answer(nil, func(m acl.Message) acl.Message { return m.Reply(acl.Inform, s.Prefix+m.Content) }), nil
	})
}

type port struct {
	*admintest.Port
	t *testing.T
}

func start(t *testing.T, chain string, adjust ...func(*admin.Config)) port {
	t.Helper()
	t.Parallel()
	return port{admintest.Start(t, chain, adjust...), t}
}

type reply struct {
	status int
	header http.Header
	body   string
}

// open makes a call with headers given as name and value in turn. A JSON content type is the default.
func (p port) open(ctx context.Context, method, path, body string, headers ...string) *http.Response {
	p.t.Helper()
	r, err := http.NewRequestWithContext(ctx, method, p.Server.URL()+path, strings.NewReader(body))
	if err != nil {
		p.t.Fatal(err)
	}
	r.Header.Set("Content-Type", "application/json")
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	if host := r.Header.Get("Host"); host != "" {
		r.Host = host
	}
	r.Close = true
	response, err := http.DefaultClient.Do(r)
	if err != nil {
		p.t.Fatal(err)
	}
	return response
}

func (p port) raw(method, path, body string, headers ...string) reply {
	p.t.Helper()
	response := p.open(p.t.Context(), method, path, body, headers...)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		p.t.Fatal(err)
	}
	return reply{response.StatusCode, response.Header, string(text)}
}

// call expects a status of the API, and holds the answer to the OpenAPI description.
func (p port) call(status int, method, path, body string, headers ...string) string {
	p.t.Helper()
	got := p.raw(method, "/api/v1"+path, body, headers...)
	if got.status != status {
		p.t.Fatalf("%s %s: got %d %s, want %d", method, path, got.status, got.body, status)
	}
	checkAnswer(p.t, method, path, got)
	return got.body
}

func (p port) get(path string) string {
	p.t.Helper()
	return p.call(http.StatusOK, http.MethodGet, path, "")
}

func (p port) place(id string, quantity int, due time.Duration) plan.Order {
	p.t.Helper()
	file := admintest.OrderFile(id, "stool", quantity, due)
	return decode[plan.Plan](p.t, p.call(http.StatusOK, http.MethodPost, "/orders", string(file.Content), "Content-Type", "application/xml")).Orders[0]
}

// listen opens a stream. Next returns the data of its next event that holds the text.
func (p port) listen(method, path, body string) (next func(event, text string) string) {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.t.Context(), patience)
	response := p.open(ctx, method, "/api/v1"+path, body, "Accept", "text/event-stream")
	p.t.Cleanup(func() {
		cancel()
		response.Body.Close()
	})
	lines := bufio.NewReader(response.Body)
	return func(event, text string) string {
		p.t.Helper()
		for previous := ""; ; {
			line, err := lines.ReadString('\n')
			if err != nil {
				p.t.Fatalf("no %s event with %q: %v", event, text, err)
			}
			if previous == "event: "+event+"\n" && strings.Contains(line, text) {
				return strings.TrimPrefix(line, "data: ")
			}
			previous = line
		}
	}
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in %q", err, text)
	}
	return value
}

func encode[T any](t *testing.T, value T) string {
	t.Helper()
	text, err := json.Marshal(value)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func wantIn(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%.3000s", part, text)
		}
	}
}

// eventually waits for what other agents do in their own time.
func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}
