package heartbeat

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

// Listener is the initiator's side, for one behaviour at a time. Stop it when the conversation ends.
type Listener struct {
	Conversation *platform.Conversation

	responder acl.AID
	// patience is zero until heartbeats are promised.
	patience time.Duration
	stopped  atomic.Bool
}

// Next returns the conversation's next message that is no heartbeat.
func (l *Listener) Next(ctx context.Context) (acl.Message, error) {
	for {
		if m, err := l.Conversation.Receive(ctx, nil); err != nil || !isHeartbeat(&m) {
			return m, err
		}
	}
}

// NextWhileAlive is Next for a conversation with one responder. If that one has promised
// heartbeats and they stop, the error is [platform.ErrPartnerLost].
func (l *Listener) NextWhileAlive(ctx context.Context) (acl.Message, error) {
	for {
		m, err := l.receive(ctx)
		if err != nil {
			return m, err
		}
		if len(m.Params) > 0 && l.patience == 0 {
			l.notePromise(&m)
		}
		if !isHeartbeat(&m) {
			return m, nil
		}
	}
}

func (l *Listener) receive(ctx context.Context) (acl.Message, error) {
	if l.patience == 0 {
		return l.Conversation.Receive(ctx, nil)
	}
	timed, stop := context.WithTimeout(ctx, l.patience)
	defer stop()
	m, err := l.Conversation.Receive(timed, nil)
	if errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
		err = &platform.DeliveryError{Receiver: l.responder, Code: platform.ErrPartnerLost, Cause: fmt.Sprintf("no sign of life for %v", l.patience)}
	}
	return m, err
}

func (l *Listener) notePromise(m *acl.Message) {
	seconds, err := strconv.ParseInt(m.Param(periodParam), 10, 16)
	if err != nil || seconds <= 0 {
		return
	}
	l.responder = m.Sender
	l.patience = missesAllowed * time.Duration(seconds) * time.Second
	time.AfterFunc(Period, l.discard)
}

// discard keeps heartbeats from expiring while the initiator is busy. Those behind
// an unread message stay, and so tell the responder if that one is never read.
func (l *Listener) discard() {
	if l.stopped.Load() {
		return
	}
	for taken := true; taken; {
		isFirst := true
		_, taken = l.Conversation.Poll(func(m *acl.Message) bool {
			picked := isFirst && isHeartbeat(m)
			isFirst = false
			return picked
		})
	}
	time.AfterFunc(Period, l.discard)
}

// Stop ends the listener's timer.
func (l *Listener) Stop() { l.stopped.Store(true) }
