package platform

import (
	"context"
	"errors"

	"github.com/nephrite-agents/nephrite/acl"
)

// Receive returns the oldest message that the template picks, waiting for one
// if need be. A nil template picks any. Messages that an open [Conversation]
// claims are not seen here.
func (a *Agent) Receive(ctx context.Context, template acl.Template) (acl.Message, error) {
	l, err := a.receive(ctx, &a.mail.general, template)
	a.traceHandling(ctx, l)
	return unwrap(l, err)
}

// Poll is Receive without the wait.
func (a *Agent) Poll(template acl.Template) (m acl.Message, ok bool) {
	return a.poll(&a.mail.general, template)
}

func (a *Agent) poll(in *inbox, template acl.Template) (m acl.Message, ok bool) {
	a.mu.Lock()
	l := a.take(in, template)
	a.mu.Unlock()
	m, _ = unwrap(l, nil)
	return m, l != nil
}

func unwrap(l *letter, err error) (m acl.Message, _ error) {
	if l != nil {
		m = l.message
		l.recycle()
	}
	return m, err
}

var errConversationClosed = errors.New("the conversation is closed")

func (a *Agent) receive(ctx context.Context, in *inbox, template acl.Template) (*letter, error) {
	t := running(ctx)
	if t != nil {
		if t.agent != a {
			return a.receiveForAnother(ctx, in, template)
		}
		t.giveWay()
	}
	ended := ctx.Err()
	if ended != nil && !errors.Is(ended, context.DeadlineExceeded) {
		return nil, ended
	}
	w, err := a.lockFor(t)
	if err != nil {
		return nil, err
	}
	l := in.take(func(l *letter) bool {
		// What came before the deadline counts, however late the behaviour gets to it.
		inTime := !in.isLate(l) && (ended == nil || a.arrivedInTime(ctx, l))
		return inTime && !a.mail.holdsBack(in) && a.picks(template, l)
	})
	if in == &a.mail.general {
		w.handling = l != nil
	}
	if l == nil && in.closed {
		ended = errConversationClosed
	}
	if l != nil || ended != nil {
		a.mu.Unlock()
		if l != nil {
			return l, nil
		}
		return nil, ended
	}
	if t != nil {
		t.callsThisTurn = 0
	}
	if in.deadline != 0 {
		a.setDeadlineTimer(in.deadline)
	}
	w.inbox = in
	w.template = template
	in.waiters = append(in.waiters, w)
	if err := a.park(ctx, w); err != nil {
		return nil, err
	}
	l = w.letter
	w.letter = nil
	return l, nil
}

// receiveForAnother lets a behaviour that receives through another agent give way in its own.
func (a *Agent) receiveForAnother(ctx context.Context, in *inbox, template acl.Template) (l *letter, err error) {
	err = a.Offload(ctx, func(ctx context.Context) error {
		l, err = a.receive(ctx, in, template)
		return err
	})
	return l, err
}

func (a *Agent) arrivedInTime(ctx context.Context, l *letter) bool {
	deadline, _ := ctx.Deadline()
	return l.arrived <= deadline.Sub(a.container.started)
}
