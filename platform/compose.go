package platform

import (
	"context"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// Answer returns a behaviour that replies to each message that the template
// picks with what answer returns. A reply with no performative is not sent.
func Answer(template acl.Template, answer func(m acl.Message) acl.Message) Behaviour {
	return Handle(template, func(ctx context.Context, a *Agent, m acl.Message) error {
		if reply := answer(m); reply.Performative != "" && len(reply.Receivers) > 0 {
			return a.Send(ctx, reply)
		}
		return nil
	})
}

// Handle returns a behaviour that calls handle for each message that the template picks, one at a time.
func Handle(template acl.Template, handle func(ctx context.Context, a *Agent, m acl.Message) error) Behaviour {
	h := &handler{template, handle}
	return func(ctx context.Context, a *Agent) error {
		if t := a.taskOf(ctx); t != nil && t.reactive.Load() {
			a.install(ctx, t, h)
			return nil
		}
		for {
			l, err := a.receive(ctx, &a.mail.general, template)
			if err != nil {
				return err
			}
			if err := handleLetter(ctx, a, l, handle); err != nil {
				return err
			}
		}
	}
}

// handleLetter keeps the message's copies off the stack of a behaviour that is only waiting.
//
//go:noinline
func handleLetter(ctx context.Context, a *Agent, l *letter, handle func(context.Context, *Agent, acl.Message) error) error {
	defer l.recycle()
	a.traceHandling(ctx, l)
	return handle(ctx, a, l.message)
}

// Every returns a behaviour that runs b once each period, starting one period
// from now. Ticks that pass while b runs are skipped.
func Every(period time.Duration, b Behaviour) Behaviour {
	if period <= 0 {
		panic("platform.Every: the period must be positive")
	}
	return func(ctx context.Context, a *Agent) error {
		for start := time.Now(); ; {
			if err := a.Sleep(ctx, period-time.Since(start)%period); err != nil {
				return err
			}
			if err := b(ctx, a); err != nil {
				return err
			}
		}
	}
}

// After returns a behaviour that waits for the delay and then runs b.
func After(delay time.Duration, b Behaviour) Behaviour {
	return Sequence(func(ctx context.Context, a *Agent) error { return a.Sleep(ctx, delay) }, b)
}

// Sequence returns a behaviour that runs the steps in order, up to the first error.
func Sequence(steps ...Behaviour) Behaviour {
	return func(ctx context.Context, a *Agent) error {
		for _, step := range steps {
			if err := step(ctx, a); err != nil {
				return err
			}
		}
		return nil
	}
}

// Parallel returns a behaviour that runs the parts side by side until all have
// returned. The first error cancels the others, and is its result.
func Parallel(parts ...Behaviour) Behaviour {
	return runConcurrently(parts, func(err error) bool { return err != nil })
}

// Race returns a behaviour that runs the parts side by side until one returns.
// It cancels the others, waits for them, and returns the first one's result.
func Race(parts ...Behaviour) Behaviour {
	return runConcurrently(parts, func(error) bool { return true })
}

func runConcurrently(parts []Behaviour, decisive func(error) bool) Behaviour {
	run := func(ctx context.Context, a *Agent) (result error) {
		parent := a.taskOf(ctx)
		defer parent.interest.Store(parent.interest.Swap(&noInterest))
		inner, cancel := context.WithCancel(ctx)
		defer cancel()
		left := len(parts)
		decided := false
		report := func(err error) {
			if !decided && decisive(err) {
				decided = true
				result = err
				cancel()
			}
			left--
			if left == 0 {
				a.mu.Lock()
				a.queueForTurn(&parent.waiter)
				a.mu.Unlock()
			}
		}
		if _, err := a.lockFor(parent); err != nil {
			return err
		}
		a.mu.Unlock()
		for _, part := range parts {
			t, _ := a.start(inner, part)
			go func() {
				<-t.wake
				t.run(report)
			}()
		}
		if left > 0 {
			a.mu.Lock()
			a.releaseTurn()
			a.mu.Unlock()
			<-parent.wake
		}
		return result
	}
	return func(ctx context.Context, a *Agent) error { return a.Do(ctx, run) }
}

// Step is a state of a state machine. It returns the next state, or nil to end.
type Step func(ctx context.Context, a *Agent) (Step, error)

// StateMachine returns a behaviour that goes from step to step, starting at first.
func StateMachine(first Step) Behaviour {
	return func(ctx context.Context, a *Agent) (err error) {
		for step := first; step != nil && err == nil; {
			err = ctx.Err()
			if err == nil {
				step, err = step(ctx, a)
			}
			if t := a.taskOf(ctx); t != nil {
				t.giveWay()
			}
		}
		return err
	}
}
