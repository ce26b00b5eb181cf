package platform

import (
	"context"

	"github.com/nephrite-agents/nephrite/acl"
)

// Reactive returns a behaviour that runs the parts in order, and has each [Handle],
// [Answer] and protocol's Serve among them wait for messages without a goroutine.
// Such a part returns at once, as if it had been started with [Agent.Go], and keeps
// the agent alive. Its handler gets a goroutine while there are messages for it, in
// which it may wait as any behaviour does. Other parts run as they always do.
func Reactive(parts ...Behaviour) Behaviour {
	install := func(ctx context.Context, a *Agent) error {
		t := a.taskOf(ctx)
		was := t.reactive.Swap(true)
		defer t.reactive.Store(was)
		for _, part := range parts {
			if err := part(ctx, a); err != nil {
				return err
			}
		}
		return nil
	}
	return func(ctx context.Context, a *Agent) error { return a.Do(ctx, install) }
}

// handler is a function for the messages that a template picks.
type handler struct {
	template acl.Template
	handle   func(ctx context.Context, a *Agent, m acl.Message) error
}

// reaction is a handler that waits in an agent without a goroutine. The sender of
// a message that it picks starts a behaviour for it, which ends when the mailbox has
// no more. It is guarded by the agent's lock.
type reaction struct {
	*handler
	ctx context.Context
	// interest is what the behaviour that installed it had declared, if anything.
	interest *Interest
	// calls goes on from one behaviour to the next, so that they yield their core as one long behaviour would.
	calls   uint32
	running bool
	next    *reaction
}

// install adds a reaction that lasts as long as ctx and the life of t, which has the turn.
func (a *Agent) install(ctx context.Context, t *task, h *handler) {
	if ctx == t {
		ctx = t.Context
	}
	l := t.life
	if ctx != l && ctx.Done() == nil {
		ctx = lifeContext{l, ctx}
	}
	r := &reaction{handler: h, ctx: ctx}
	a.mu.Lock()
	defer a.mu.Unlock()
	r.interest = t.interest.Swap(nil)
	last := &l.reactions
	for *last != nil {
		last = &(*last).next
	}
	*last = r
	if ctx != l {
		context.AfterFunc(ctx, func() { a.uninstall(l, r) })
	}
	if a.mail.general.head != nil {
		a.startReaction(r, nil)
	}
}

func (a *Agent) uninstall(l *life, r *reaction) {
	a.mu.Lock()
	for link := &l.reactions; *link != nil; link = &(*link).next {
		if *link == r {
			*link = r.next
			break
		}
	}
	if !l.over {
		a.dropInterest(r.interest)
	}
	a.settle()
}

// react gives l to the first idle reaction that picks it, and reports whether there is one. It needs the lock.
func (a *Agent) react(l *letter) bool {
	for r := a.life.reactions; r != nil; r = r.next {
		if !r.running && a.picks(r.template, l) && a.startReaction(r, l) {
			return true
		}
	}
	return false
}

// startReaction needs the lock. First may be nil.
func (a *Agent) startReaction(r *reaction, first *letter) bool {
	if a.life.ending || r.ctx.Err() != nil {
		return false
	}
	r.running = true
	t := a.newTask(r.ctx, runReaction)
	t.reaction = r
	t.letter = first
	t.calls = r.calls
	if r.interest != nil {
		t.interest.Store(&noInterest)
	}
	a.startOnTurn(t)
	return true
}

// runReaction is the behaviour of a reaction that has messages.
func runReaction(ctx context.Context, a *Agent) error {
	t := running(ctx)
	for l := t.nextLetter(); l != nil; l = t.nextLetter() {
		if err := handleLetter(ctx, a, l, t.reaction.handle); err != nil {
			return err
		}
		t.giveWay()
	}
	return nil
}

// nextLetter returns the next letter for the task's reaction, or nil once that is idle again.
func (t *task) nextLetter() *letter {
	a := t.agent
	r := t.reaction
	a.mu.Lock()
	defer a.mu.Unlock()
	a.turn.launch.end()
	if l := t.letter; l != nil {
		t.letter = nil
		return l
	}
	var l *letter
	if r.ctx.Err() == nil {
		l = a.take(&a.mail.general, r.template)
	}
	r.running = l != nil
	r.calls = t.calls
	return l
}
