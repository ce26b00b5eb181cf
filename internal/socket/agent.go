// Package socket makes an agent of a WebSocket. Each text frame, either way, is one message in JSON.
package socket

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
)

// Kind is what operators see such an agent listed under.
const Kind = "socket"

const (
	pingInterval = 15 * time.Second
	// silentPings is how many pings in a row may pass with no sign of life.
	silentPings  = 4
	registerTime = 10 * time.Second
)

var errStopped = errors.New("the agent was stopped")

// agent is the state that the behaviours of one socket share.
type agent struct {
	conn          *connection
	conversations conversations
}

// Serve answers a request for a WebSocket by running the agent of that name, with
// these services in the DF, until the socket closes or ctx ends. The agent can be
// found by the time that the socket is open. After an error, nothing has been written to w.
func Serve(ctx context.Context, c *platform.Container, name string, services []df.Service, w http.ResponseWriter, r *http.Request) error {
	refusal := fmt.Errorf("the agent has %w", platform.ErrStopped)
	a, err := c.Spawn(name, func(life context.Context, a *platform.Agent) error {
		refusal = register(life, a, services)
		if refusal != nil {
			return nil
		}
		conn, err := accept(w, r)
		if err != nil {
			a.Log().Debug("a socket's handshake failed", "error", err)
			return nil
		}
		s := &agent{conn: conn, conversations: conversations{platform: c.Platform()}}
		s.run(life, ctx, a)
		return nil
	}, platform.OfKind(Kind))
	if err != nil {
		return err
	}
	<-a.Done()
	return refusal
}

func register(ctx context.Context, a *platform.Agent, services []df.Service) error {
	if len(services) == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, registerTime)
	defer cancel()
	if err := df.Register(ctx, a, services...); err != nil {
		return fmt.Errorf("registering with the DF: %w", err)
	}
	return nil
}

// run returns when the agent's life, its permission or its socket has ended.
func (s *agent) run(life, permitted context.Context, a *platform.Agent) {
	a.Log().Info("a socket is open")
	ctx, end := context.WithCancelCause(life)
	for _, part := range []platform.Behaviour{s.deliver, s.send, s.watch} {
		a.Go(ctx, func(ctx context.Context, a *platform.Agent) error {
			end(part(ctx, a))
			return nil
		})
	}
	cause := a.Offload(life, func(context.Context) error {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-permitted.Done():
			return context.Cause(permitted)
		}
	})
	if life.Err() != nil {
		cause = cmp.Or(context.Cause(permitted), errStopped)
	}
	end(cause)
	a.Log().Info("a socket has ended", "cause", cause)
	for _, m := range s.conversations.endAll(cause.Error()) {
		_ = a.Send(life, m) // it fails only for an agent that is past cleaning up
	}
	go s.conn.close(cause)
}

// deliver takes the next message only when the socket has taken the last. So
// the mailbox fills behind a slow reader, and then its senders get failures.
func (s *agent) deliver(ctx context.Context, a *platform.Agent) error {
	for {
		m, err := a.Receive(ctx, nil)
		if err != nil {
			return err
		}
		s.conversations.received(&m)
		if err := s.write(ctx, a, m); err != nil {
			return err
		}
	}
}

func (s *agent) write(ctx context.Context, a *platform.Agent, m acl.Message) error {
	frame, err := json.Marshal(m)
	if err != nil {
		// One message that has no JSON form must not cost the agent its socket.
		a.Log().Warn("a message cannot be written to the socket", "from", m.Sender.Name, "error", err)
		if m.Performative != acl.Failure && m.Performative != acl.NotUnderstood {
			_ = s.post(ctx, a, explain(m.Reply(acl.NotUnderstood, ""), err.Error())) // it may have no sender
		}
		return nil
	}
	return a.Offload(ctx, func(context.Context) error { return s.conn.write(frame) })
}

// send passes each frame on. One that cannot be sent is answered, and the socket stays open.
func (s *agent) send(ctx context.Context, a *platform.Agent) error {
	for {
		var frame []byte
		err := a.Offload(ctx, func(context.Context) (err error) {
			frame, err = s.conn.read()
			return err
		})
		if ctx.Err() != nil || err != nil && !errors.Is(err, errBinary) {
			return err
		}
		var m acl.Message
		if err == nil {
			err = m.UnmarshalJSON(bytes.TrimPrefix(frame, []byte("\ufeff")))
		}
		if err == nil {
			err = s.post(ctx, a, m)
		}
		if err == nil {
			continue
		}
		if err := s.write(ctx, a, notUnderstood(a, m, err)); err != nil {
			return err
		}
	}
}

func (s *agent) post(ctx context.Context, a *platform.Agent, m acl.Message) error {
	if m.Performative == "" {
		return errors.New("the message has no performative")
	}
	// Send may give way, and the answer may then be here before it returns.
	s.conversations.sent(&m)
	return a.Send(ctx, m)
}

func notUnderstood(a *platform.Agent, m acl.Message, cause error) acl.Message {
	return acl.Message{
		Performative:   acl.NotUnderstood,
		Sender:         acl.AID{Name: "ams@" + a.Container().Platform(), Addresses: a.ID().Addresses},
		Receivers:      []acl.AID{a.ID()},
		Content:        "the frame was not sent: " + cause.Error(),
		ConversationID: m.ConversationID,
		InReplyTo:      m.ReplyWith,
	}
}

// watch finds a program that has frozen or been cut off, and keeps proxies from closing an idle socket.
func (s *agent) watch(ctx context.Context, a *platform.Agent) error {
	for silent := 0; silent < silentPings; silent++ {
		if err := a.Sleep(ctx, pingInterval); err != nil {
			return err
		}
		if s.conn.alive.Swap(false) {
			silent = -1
		}
		go s.conn.ping()
	}
	return fmt.Errorf("the agent's socket gave no sign of life for %v", silentPings*pingInterval)
}
