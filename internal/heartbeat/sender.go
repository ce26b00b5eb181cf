package heartbeat

import (
	"context"
	"sync"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

// Sender is the responder's side. A nil Sender is one that nobody asked for.
type Sender struct {
	agent *platform.Agent
	beat  acl.Message
	due   func() bool

	// mu keeps a heartbeat from following the conversation's last message.
	mu      sync.Mutex
	timer   *time.Timer
	stopped bool
}

// Start answers asked with a heartbeat each period, or returns nil if it wants
// none. Due may skip one, and is called from another goroutine; nil skips none.
func Start(a *platform.Agent, asked *acl.Message, due func() bool) *Sender {
	if !IsWanted(asked) {
		return nil
	}
	s := &Sender{agent: a, beat: asked.Reply(acl.Agree, ""), due: due}
	s.beat.Language = ""
	s.beat.InReplyTo = ""
	s.beat.ReplyWith = Tag
	s.beat.Params = Promise
	s.mu.Lock()
	defer s.mu.Unlock()
	s.timer = time.AfterFunc(Period, s.send)
	return s
}

func (s *Sender) send() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stopped {
		return
	}
	// Having a reply-with and no in-reply-to, it comes back if nobody reads it.
	if (s.due == nil || s.due()) && s.agent.Send(context.Background(), s.beat) != nil {
		return
	}
	s.timer.Reset(Period)
}

// Stop ends the heartbeats. It is safe to call twice.
func (s *Sender) Stop() {
	if s == nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stopped = true
	s.timer.Stop()
}
