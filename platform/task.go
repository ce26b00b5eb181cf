package platform

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"runtime/debug"
	"strings"
	"sync/atomic"

	"github.com/nephrite-agents/nephrite/acl"
)

// task is a running behaviour, and the context that it is given.
type task struct {
	context.Context
	waiter
	agent     *Agent
	life      *life
	behaviour Behaviour
	// reaction is set if the behaviour runs one.
	reaction *reaction
	// callsThisTurn counts the calls since the behaviour last gave way, and calls all of them.
	callsThisTurn int32
	calls         uint32
	// halted is the life's, as of the last time that the behaviour had to give way.
	halted bool
	// reactive is set while the behaviour runs the parts of a Reactive.
	reactive atomic.Bool
	// offTurn is set while the context does not carry the turn: when offloaded, and for good once returned.
	offTurn atomic.Bool
	// interest is nil unless the behaviour has declared one.
	interest atomic.Pointer[Interest]
	// cause is the traceparent of the message that the behaviour is handling, if the container traces.
	cause atomic.Pointer[string]

	before, after *task
}

type taskList struct{ first *task }

type taskKey struct{}

func (t *task) Value(key any) any {
	if key == (taskKey{}) || key == (callerKey{}) {
		return t
	}
	return t.Context.Value(key)
}

// running returns the behaviour, of any agent, that holds its turn through ctx, or nil.
func running(ctx context.Context) *task {
	t, ok := ctx.(*task)
	if !ok {
		t, _ = ctx.Value(taskKey{}).(*task)
	}
	if t == nil || t.offTurn.Load() {
		return nil
	}
	return t
}

// taskOf is running for a's own behaviours.
func (a *Agent) taskOf(ctx context.Context) *task {
	if t := running(ctx); t != nil && t.agent == a {
		return t
	}
	return nil
}

type callerKey struct{}

// callerOf returns the agent whose behaviour ctx comes from, with the turn or offloaded, or nil.
func callerOf(ctx context.Context) *Agent {
	if t, ok := ctx.Value(callerKey{}).(*task); ok {
		t.agent.mu.Lock()
		defer t.agent.mu.Unlock()
		if t.before != nil || t.agent.tasks.first == t {
			return t.agent
		}
	}
	return nil
}

// queueTask adds a behaviour and puts it in line for its first turn, which its caller waits for. It needs the lock.
func (a *Agent) queueTask(ctx context.Context, b Behaviour) *task {
	t := a.newTask(ctx, b)
	t.wake = make(chan struct{}, 1)
	a.queueForTurn(&t.waiter)
	return t
}

// startOnTurn puts a new task in line, to get a goroutine with its first turn. It needs the lock.
func (a *Agent) startOnTurn(t *task) {
	t.unstarted = t
	a.queueForTurn(&t.waiter)
}

// newTask lists a behaviour. It needs the lock.
func (a *Agent) newTask(ctx context.Context, b Behaviour) *task {
	var cause *string
	if a.container.tracer != nil {
		cause = causeOf(ctx)
	}
	// A chain of behaviours that each start the next must not keep all of them in memory.
	if parent, ok := ctx.(*task); ok {
		ctx = parent.Context
	}
	t := &task{Context: ctx, agent: a, life: a.life, behaviour: b, after: a.tasks.first}
	t.takesTurns = true
	if cause != nil {
		t.cause.Store(cause)
	}
	if t.after != nil {
		t.after.before = t
	}
	a.tasks.first = t
	return t
}

// removeTask undoes newTask's listing. It needs the lock.
func (a *Agent) removeTask(t *task) {
	a.dropInterestOf(t)
	if t.before == nil {
		a.tasks.first = t.after
	} else {
		t.before.after = t.after
	}
	if t.after != nil {
		t.after.before = t.before
	}
	t.before = nil
	t.after = nil
}

// run runs a behaviour that has been given the turn, and hands its result to report while it still has it.
func (t *task) run(report func(error)) {
	a := t.agent
	returned := false
	defer func() {
		if !returned {
			err := panicError(recover())
			a.fail(t.life, err)
			report(err)
		}
		t.offTurn.Store(true)
		a.mu.Lock()
		if a.turn.holder == &t.waiter {
			a.releaseTurn()
		} else {
			a.releaseOrphanedWait(&t.waiter)
			a.end(errSharedContext)
		}
		a.removeTask(t)
		a.settle()
	}()
	report(t.behaviour(t, a))
	returned = true
	a.recheck()
}

// startGoroutine starts the goroutine of a behaviour that has been given its first turn. It needs the lock.
func (t *task) startGoroutine() {
	a := t.agent
	if t.reaction != nil {
		a.turn.launch.pending = true
		go t.runAlone()
		return
	}
	a.container.unstarted.Add(1)
	go func() {
		t.agent.container.unstarted.Add(-1)
		t.runAlone()
	}()
}

// runAlone runs a behaviour that has the turn, and whose error nobody waits for.
func (t *task) runAlone() {
	t.run(func(err error) {
		if err != nil && !t.endedBy(err) {
			t.agent.fail(t.life, err)
		}
	})
}

// endedBy reports whether err only says that the behaviour was told to end.
func (t *task) endedBy(err error) bool {
	if t.life.Err() != nil && (errors.Is(err, context.Canceled) || errors.Is(err, ErrStopped)) {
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

// name is what operators see the behaviour listed as.
func (t *task) name() string {
	if t.reaction != nil {
		return functionName(t.reaction.handle)
	}
	return functionName(t.behaviour)
}

// functionName leaves out the path of the function's package.
func functionName[F Behaviour | func(context.Context, *Agent, acl.Message) error](function F) string {
	name := runtime.FuncForPC(reflect.ValueOf(function).Pointer()).Name()
	return strings.TrimSuffix(name[strings.LastIndexByte(name, '/')+1:], "-fm")
}

// Go starts another behaviour, which first runs when the caller gives way. It
// ends with ctx or with the agent, and may outlive the behaviour that started it.
// It does nothing from outside an agent that is stopping, or is between two lives.
func (a *Agent) Go(ctx context.Context, b Behaviour) {
	t, unlink := a.start(ctx, b)
	if t == nil {
		return
	}
	go func() {
		defer unlink()
		<-t.wake
		t.runAlone()
	}()
}

// Do runs b as a behaviour of the agent and returns its error. It is how other
// goroutines, and other agents' behaviours, reach the agent's state; such a
// behaviour gives way meanwhile. If ctx ends or the agent stops before b's turn
// has come, b does not run. Behaviours that b starts with its context end when it returns.
func (a *Agent) Do(ctx context.Context, b Behaviour) error {
	if t := running(ctx); t != nil && t.agent == a {
		return b(ctx, a)
	}
	return a.Offload(ctx, func(ctx context.Context) error { return a.enter(ctx, b) })
}

func (a *Agent) enter(ctx context.Context, b Behaviour) (err error) {
	if err := ctx.Err(); err != nil {
		return err
	}
	t, unlink := a.start(ctx, b)
	if t == nil {
		return a.errStopped()
	}
	defer unlink()
	if !t.awaitFirstTurn() {
		return cmp.Or(ctx.Err(), a.errStopped())
	}
	t.run(func(result error) { err = result })
	return err
}

// awaitFirstTurn drops the behaviour, and returns false, if its context ends first.
func (t *task) awaitFirstTurn() bool {
	select {
	case <-t.wake:
		return true
	case <-t.Done():
	}
	a := t.agent
	a.mu.Lock()
	if !a.leaveQueue(&t.waiter) {
		a.mu.Unlock()
		<-t.wake
		return true
	}
	a.removeTask(t)
	a.settle()
	return false
}

func (a *Agent) errStopped() error { return fmt.Errorf("agent %s has %w", a.id.Name, ErrStopped) }

// start queues b with a context that also ends with the agent. It returns nil if the agent has no life to run it in.
func (a *Agent) start(ctx context.Context, b Behaviour) (t *task, unlink func()) {
	inside := a.taskOf(ctx) != nil
	a.mu.Lock()
	defer a.mu.Unlock()
	l := a.life
	switch {
	case !inside && (l.ending || !l.begun):
		return nil, nil
	case inside && (ctx.Done() != nil || l.ending):
		return a.queueTask(ctx, b), func() {}
	case inside:
		return a.queueTask(lifeContext{l, ctx}, b), func() {}
	}
	ctx, cancel := context.WithCancel(ctx)
	stop := context.AfterFunc(l, cancel)
	return a.queueTask(ctx, b), func() {
		stop()
		cancel()
	}
}
