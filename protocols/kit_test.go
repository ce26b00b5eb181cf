package protocols_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

// timeout is the default wait for an answer.
const timeout = 30 * time.Second

type world struct {
	*platformtest.World
	t *testing.T
	// untidy excuses a test that leaves messages unread.
	untidy bool
}

// run runs a test on the fake clock, and checks that it leaves no message unread and no agent failed.
func run(t *testing.T, name string, test func(t *testing.T, w *world)) {
	t.Helper()
	t.Run(name, func(t *testing.T) {
		platformtest.Run(t, func(t *testing.T, inner *platformtest.World) {
			w := &world{World: inner, t: t}
			test(t, w)
			w.Settle()
			if stats := w.Container("main").Stats(); stats.Failures > 0 || stats.Waiting > 0 && !w.untidy {
				t.Errorf("%d messages are unread, and %d agents failed", stats.Waiting, stats.Failures)
			}
		})
	})
}

// peer is the other side of a conversation, played message by message.
type peer struct {
	*platformtest.Probe
	w *world
	// last is the message that it received last.
	last acl.Message
	sent int
}

func (w *world) peer(name string) *peer { return &peer{Probe: w.Probe(name), w: w} }

func (w *world) peers(names ...string) (peers []*peer) {
	for _, name := range names {
		peers = append(peers, w.peer(name))
	}
	return peers
}

func (p *peer) send(m acl.Message) acl.Message {
	p.sent++
	m.ReplyWith = fmt.Sprint("r", p.sent)
	p.Send(m)
	return m
}

// open sends the agent "responder" a message in the conversation "c".
func (p *peer) open(protocol string, act acl.Performative, content string) acl.Message {
	m := acl.Message{Performative: act, Receivers: acl.To("responder"), Protocol: protocol, ConversationID: "c", Content: content}
	if strings.HasPrefix(content, "(") {
		m.Language = "fipa-sl"
	}
	return p.send(m)
}

func (p *peer) reply(act acl.Performative, content string) acl.Message {
	return p.send(p.last.Reply(act, content))
}

// expect takes the next message, which must have this act, and hold the text.
func (p *peer) expect(act acl.Performative, text string) acl.Message {
	p.w.t.Helper()
	if p.last = p.Expect(acl.ByAct(act)); !strings.Contains(p.last.Content, text) {
		p.w.t.Fatalf("%s expected %q in:\n%s", p.ID().Name, text, p.last)
	}
	return p.last
}

// pending is a call that the agent "initiator" is making.
type pending[R any] struct {
	w      *world
	cancel context.CancelFunc
	done   chan struct{}
	result R
	err    error
	took   time.Duration
}

func start[R any](w *world, call func(ctx context.Context, a *platform.Agent) (R, error)) *pending[R] {
	a, ok := w.Container("main").Agent("initiator")
	if !ok {
		a = w.Probe("initiator").Agent
	}
	ctx, cancel := context.WithCancel(w.t.Context())
	p := &pending[R]{w: w, cancel: cancel, done: make(chan struct{})}
	a.Go(ctx, func(ctx context.Context, a *platform.Agent) error {
		defer close(p.done)
		began := time.Now()
		p.result, p.err = call(ctx, a)
		p.took = time.Since(began)
		return nil
	})
	return p
}

func (p *pending[R]) succeeds() R {
	p.w.t.Helper()
	if <-p.done; p.err != nil {
		p.w.t.Fatalf("the call failed: %v", p.err)
	}
	return p.result
}

// fails checks that the error holds the text, and is each of the causes.
func (p *pending[R]) fails(text string, causes ...error) {
	p.w.t.Helper()
	if <-p.done; p.err == nil || !strings.Contains(p.err.Error(), text) {
		p.w.t.Fatalf("got %v, %v; want an error with %q", p.result, p.err, text)
	}
	for _, cause := range causes {
		if !errors.Is(p.err, cause) {
			p.w.t.Errorf("%q is not %q", p.err, cause)
		}
	}
}

func equal[V comparable](t *testing.T, got, want V) {
	t.Helper()
	if got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

var responder = acl.AID{Name: "responder"}
