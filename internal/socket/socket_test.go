package socket_test

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/coder/websocket"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/socket"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
	"github.com/nephrite-agents/nephrite/protocols"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// pipeListener accepts one connection, which has no buffer and needs no network.
type pipeListener chan net.Conn

func (l pipeListener) Accept() (net.Conn, error) {
	if conn, ok := <-l; ok {
		return conn, nil
	}
	return nil, net.ErrClosed
}
func (pipeListener) Close() error   { return nil }
func (pipeListener) Addr() net.Addr { return &net.UnixAddr{} }

// rig is the agent "outside" on a socket, and the Go agent "inside".
type rig struct {
	t      *testing.T
	c      *platform.Container
	inside *platform.Agent
	ws     *websocket.Conn
	// mute leaves pings unanswered.
	mute *atomic.Bool
}

const mailbox = 10

var outside = acl.To("outside")

func run(t *testing.T, test func(r rig)) {
	t.Helper()
	platformtest.Run(t, func(t *testing.T, w *platformtest.World) {
		c := w.Start(platform.Config{Name: "site", Limits: platform.Limits{MailboxMessages: mailbox}})
		client, server := net.Pipe()
		listener := make(pipeListener, 1)
		listener <- server
		close(listener)
		go http.Serve(listener, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { //nolint:errcheck // it ends with its listener
			if err := socket.Serve(context.Background(), c, "outside", nil, w, r); err != nil {
				t.Error(err)
			}
		}))
		transport := &http.Transport{DialContext: func(context.Context, string, string) (net.Conn, error) { return client, nil }}
		var mute atomic.Bool
		options := &websocket.DialOptions{
			HTTPClient:     &http.Client{Transport: transport},
			OnPingReceived: func(context.Context, []byte) bool { return !mute.Load() },
		}
		ws, _, err := websocket.Dial(t.Context(), "ws://127.0.0.1", options) //nolint:bodyclose // the socket owns it
		if err != nil {
			t.Fatal(err)
		}
		test(rig{t, c, must(c.Attach("inside")), ws, &mute})
		_ = ws.CloseNow()
		time.Sleep(time.Minute)
	})
}

func (r rig) write(frame string) {
	r.t.Helper()
	if err := r.ws.Write(r.t.Context(), websocket.MessageText, []byte(frame)); err != nil {
		r.t.Fatal(err)
	}
}

func (r rig) read() (m acl.Message) {
	r.t.Helper()
	_, frame, err := r.ws.Read(r.t.Context())
	if err = cmp.Or(err, m.UnmarshalJSON(frame)); err != nil {
		r.t.Fatal(err)
	}
	return m
}

func (r rig) tell(act acl.Performative, conversation string) {
	r.t.Helper()
	if err := r.inside.Send(r.t.Context(), acl.Message{Performative: act, Receivers: outside, ConversationID: conversation}); err != nil {
		r.t.Fatal(err)
	}
}

func (r rig) heard() (all []acl.Message) {
	synctest.Wait()
	for m, ok := r.inside.Poll(nil); ok; m, ok = r.inside.Poll(nil) {
		all = append(all, m)
	}
	return all
}

func TestSocketCannotPoseAsAnother(t *testing.T) {
	run(t, func(r rig) {
		r.write(`{"performative": "inform", "sender": "ams", "receiver": "inside", "content": "hello"}`)
		if got := r.heard(); len(got) != 1 || got[0].Sender.Local() != "outside" || got[0].Content != "hello" {
			r.t.Errorf("heard %v", got)
		}
	})
}

func TestBadFrameIsAnsweredAndTheSocketStaysOpen(t *testing.T) {
	run(t, func(r rig) {
		for frame, want := range map[string]string{
			`(inform)`:                    "not valid JSON",
			`{"performative": "request"}`: "no receiver",
			`{"receiver": "inside"}`:      "performative",
			`{"colour": "red"}`:           "colour",
		} {
			r.write(frame)
			if got := r.read(); got.Performative != acl.NotUnderstood || !strings.Contains(got.Content, want) {
				r.t.Errorf("%s was answered with %v", frame, got)
			}
		}
		_ = r.ws.Write(r.t.Context(), websocket.MessageBinary, []byte("{}")) // the read fails if this has
		if got := r.read(); !strings.Contains(got.Content, "text frame") {
			r.t.Errorf("a binary frame was answered with %v", got)
		}
		r.write(`{"performative": "request", "receiver": "nobody"}`)
		if err := platform.ErrorOf(r.read()); !errors.Is(err, platform.ErrNoSuchAgent) {
			r.t.Errorf("a message to nobody gave %v", err)
		}
	})
}

func TestSlowReaderHoldsItsSendersBackAndLosesNothing(t *testing.T) {
	run(t, func(r rig) {
		const sent = 3 * mailbox
		var refused []acl.Message
		for i := range sent {
			r.tell(acl.Inform, strconv.Itoa(i))
			refused = append(refused, r.heard()...)
		}
		if len(refused) != sent-mailbox-1 || !errors.Is(platform.ErrorOf(refused[0]), platform.ErrMailboxFull) {
			r.t.Fatalf("the sender heard %v", refused)
		}
		// It is far slower than the pings allow a dead one to be.
		for i := range sent - len(refused) {
			time.Sleep(20 * time.Second)
			if got := r.read(); got.ConversationID != strconv.Itoa(i) {
				r.t.Fatalf("message %d is %v", i, got)
			}
		}
	})
}

func TestDroppedSocketEndsExactlyItsOpenConversations(t *testing.T) {
	// An act with > goes to the socket's agent, and one with < comes from it.
	for script, want := range map[string]acl.Performative{
		">request":                                 acl.Failure,
		">request <agree":                          acl.Failure,
		">request <agree <inform":                  "",
		">query-if <refuse":                        "",
		">cfp <propose":                            acl.Failure,
		">cfp <propose >reject-proposal":           "",
		">cfp <propose >accept-proposal":           acl.Failure,
		">cfp <propose >accept-proposal <inform":   "",
		">subscribe <agree <inform <inform":        acl.Failure,
		">subscribe <agree <inform >cancel":        "",
		">propose <accept-proposal":                "",
		">inform":                                  "",
		"<request >agree":                          acl.Cancel,
		"<request >inform":                         "",
		"<subscribe >agree >inform":                acl.Cancel,
		"<cfp >propose":                            acl.Cancel,
		"<cfp >propose <accept-proposal >failure":  "",
		"<request-whenever >agree >inform <cancel": "",
	} {
		run(t, func(r rig) {
			for step := range strings.FieldsSeq(script) {
				if step[0] == '>' {
					r.tell(acl.Performative(step[1:]), "talk")
					r.read()
				} else {
					r.write(`{"performative": "` + step[1:] + `", "receiver": "Inside", "conversation-id": "talk"}`)
				}
				r.heard()
			}
			_ = r.ws.CloseNow()
			got := r.heard()
			ended := len(got) == 1 && got[0].Performative == want && got[0].ConversationID == "talk" && got[0].Content == "the agent's socket was dropped"
			if want == "" && len(got) > 0 || want != "" && !ended {
				t.Errorf("after %s the partner heard %v, want %q", script, got, want)
			}
		})
	}
}

func TestCallerLearnsWhyTheSocketEnded(t *testing.T) {
	for want, end := range map[string]func(r rig){
		"closed its socket: out of paper": func(r rig) { _ = r.ws.Close(websocket.StatusInternalError, "out of paper") },
		"no sign of life": func(r rig) {
			r.mute.Store(true)
			_, _, _ = r.ws.Read(r.t.Context())
		},
		"more than 16 MiB": func(r rig) { _ = r.ws.Write(r.t.Context(), websocket.MessageText, make([]byte, 17<<20)) },
		"the agent was stopped": func(r rig) {
			a, _ := r.c.Agent("outside")
			a.Stop()
			if _, _, err := r.ws.Read(r.t.Context()); err == nil || !strings.Contains(err.Error(), "was stopped") {
				r.t.Errorf("the socket closed with %v", err)
			}
		},
	} {
		run(t, func(r rig) {
			go func() {
				r.read()
				end(r)
			}()
			type job struct{ Pages int }
			_, err := protocols.Request[job, int]{Timeout: time.Hour}.Call(r.t.Context(), r.inside, outside[0], job{3})
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("the call gave %v, want %q", err, want)
			}
			time.Sleep(10 * time.Second)
			if _, running := r.c.Agent("outside"); running {
				t.Errorf("%s: the name is not free", want)
			}
		})
	}
}

func TestIdleSocketThatAnswersPingsStaysOpen(t *testing.T) {
	run(t, func(r rig) {
		time.AfterFunc(time.Hour, func() { r.tell(acl.Inform, "late") })
		if got := r.read(); got.ConversationID != "late" {
			r.t.Errorf("read %v", got)
		}
	})
}
