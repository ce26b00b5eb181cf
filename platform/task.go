package platform

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"runtime/debug"
	"strings"
	"sync/atomic"
)

// task is a running behaviour, and the context that it is given.
type task struct {
	context.Context
	waiter
	agent     *Agent
	life      *life
	behaviour Behaviour
	streak    int
	// away is set while the context must not pass for the turn: when offloaded, and for good once returned.
	away atomic.Bool

	before, after *task
}

type taskList struct{ first *task }

type taskKey struct{}

func (t *task) Value(key any) any {
	if key == (taskKey{}) {
		return t
	}
	return t.Context.Value(key)
}

// taskOf returns the behaviour of a that holds the turn through ctx, or nil.
func (a *Agent) taskOf(ctx context.Context) *task {
	t, ok := ctx.(*task)
	if !ok {
		t, _ = ctx.Value(taskKey{}).(*task)
	}
	if t == nil || t.agent != a || t.away.Load() {
		return nil
	}
	return t
}

// enlist adds a behaviour and puts it in line for its first turn. It needs the lock.
func (a *Agent) enlist(ctx context.Context, b Behaviour) *task {
	// A chain of behaviours that each start the next must not keep all of them in memory.
	if parent, ok := ctx.(*task); ok {
		ctx = parent.Context
	}
	t := &task{Context: ctx, agent: a, life: a.life, behaviour: b, after: a.tasks.first}
	t.wake, t.takesTurns = make(chan struct{}, 1), true
	if t.after != nil {
		t.after.before = t
	}
	a.tasks.first = t
	a.queueForTurn(&t.waiter)
	return t
}

// run waits for the turn, runs the behaviour, and hands its result to report while it still has the turn.
func (t *task) run(report func(error)) {
	a := t.agent
	<-t.wake
	returned := false
	defer func() {
		if !returned {
			err := panicError(recover())
			a.fail(t.life, err)
			report(err)
		}
		t.away.Store(true)
		a.mu.Lock()
		if t.before == nil {
			a.tasks.first = t.after
		} else {
			t.before.after = t.after
		}
		if t.after != nil {
			t.after.before = t.before
		}
		t.before, t.after = nil, nil
		a.releaseTurn()
		a.settle()
	}()
	report(t.behaviour(t, a))
	returned = true
	a.recheck()
}

// runDetached runs a behaviour whose error nobody waits for.
func (t *task) runDetached() {
	t.run(func(err error) {
		if err != nil && !t.endedBy(err) {
			t.agent.fail(t.life, err)
		}
	})
}

// endedBy reports whether err only says that the behaviour was told to end.
func (t *task) endedBy(err error) bool {
	if t.life.ctx.Err() != nil && (errors.Is(err, context.Canceled) || errors.Is(err, ErrStopped)) {
		return true
	}
	return t.Err() != nil && errors.Is(err, t.Err())
}

// panicError describes what recover returned, which is nil when the goroutine was told to exit.
func panicError(value any) error {
	if value == nil {
		return errors.New("a behaviour called runtime.Goexit")
	}
	return fmt.Errorf("panic: %v\n%s", value, debug.Stack())
}

// name is the behaviour's function, without its package's path.
func (t *task) name() string {
	name := runtime.FuncForPC(reflect.ValueOf(t.behaviour).Pointer()).Name()
	return strings.TrimSuffix(name[strings.LastIndexByte(name, '/')+1:], "-fm")
}

// Go starts another behaviour, which first runs when the caller gives way. It
// ends with ctx or with the agent, and may outlive the behaviour that started it.
func (a *Agent) Go(ctx context.Context, b Behaviour) {
	t, unlink := a.start(ctx, b)
	if t == nil {
		return
	}
	go func() {
		defer unlink()
		t.runDetached()
	}()
}

// Do runs b as a behaviour of the agent and returns its error. It is how other
// goroutines, and other agents' behaviours, reach the agent's state. Behaviours
// that b starts with its own context end when it returns.
func (a *Agent) Do(ctx context.Context, b Behaviour) (err error) {
	if a.taskOf(ctx) != nil {
		return b(ctx, a)
	}
	t, unlink := a.start(ctx, b)
	if t == nil {
		return fmt.Errorf("agent %s has %w", a.id.Name, ErrStopped)
	}
	defer unlink()
	t.run(func(result error) { err = result })
	return err
}

// start enlists b with a context that also ends with the agent. It returns nil if the agent has no life to run it in.
func (a *Agent) start(ctx context.Context, b Behaviour) (t *task, unlink func()) {
	inside := a.taskOf(ctx) != nil
	a.mu.Lock()
	defer a.mu.Unlock()
	l := a.life
	switch {
	case !inside && (l.ending || !l.begun):
		return nil, nil
	case inside && (ctx.Done() != nil || l.ending):
		return a.enlist(ctx, b), func() {}
	case inside:
		return a.enlist(lifelong{l.ctx, ctx}, b), func() {}
	}
	ctx, cancel := context.WithCancel(ctx)
	stop := context.AfterFunc(l.ctx, cancel)
	return a.enlist(ctx, b), func() {
		stop()
		cancel()
	}
}

// lifelong ends with the agent's life and has another context's values.
type lifelong struct {
	context.Context
	values context.Context
}

func (c lifelong) Value(key any) any {
	// The life comes first, so that contexts derived from this one find what cancels them.
	if value := c.Context.Value(key); value != nil {
		return value
	}
	return c.values.Value(key)
}
