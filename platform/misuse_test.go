package platform_test

import (
	"context"
	"errors"
	"sync"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

func nothing(context.Context, *platform.Agent) error { return nil }

func TestAgentCannotWaitForItself(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		direct := func(ctx context.Context, a *platform.Agent) error { return a.Wait(ctx) }
		offloaded := func(ctx context.Context, a *platform.Agent) error { return a.Offload(ctx, a.Wait) }
		contains(t, w.Spawn("a", direct).Wait(t.Context()), "its own end")
		contains(t, w.Spawn("b", offloaded).Wait(t.Context()), "its own end")
	})
}

func TestCallsOnAnotherAgentGiveWay(t *testing.T) {
	for name, call := range map[string]platform.Behaviour{
		"Wait":  func(ctx context.Context, other *platform.Agent) error { return other.Wait(ctx) },
		"Do":    func(ctx context.Context, other *platform.Agent) error { return other.Do(ctx, idle) },
		"Sleep": idle,
		"Receive": func(ctx context.Context, other *platform.Agent) error {
			_, err := other.Receive(ctx, nil)
			return err
		},
	} {
		t.Run(name, func(t *testing.T) {
			platformtest.Run(t, func(t *testing.T, w *world) {
				other, probe := w.Probe("other").Agent, w.Probe("probe")
				a := w.Spawn("a", platform.Parallel(func(ctx context.Context, _ *platform.Agent) error { return call(ctx, other) }, echo))
				probe.Send(message(acl.Request, "a", "awake"))
				same(t, "reply", probe.Expect(nil).Content, "awake")
				a.Stop()
				same(t, "result", a.Wait(t.Context()), nil)
			})
		})
	}
}

func TestAgentsMayEnterEachOther(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		a, b := w.Probe("a").Agent, w.Probe("b").Agent
		err := a.Do(t.Context(), func(ctx context.Context, _ *platform.Agent) error {
			return b.Do(ctx, func(ctx context.Context, _ *platform.Agent) error { return a.Do(ctx, nothing) })
		})
		same(t, "result", err, nil)
	})
}

func TestDoGivesUpWhenItsTurnDoesNotCome(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		never := func(context.Context, *platform.Agent) error { return errors.New("it ran") }
		a := w.Spawn("a", echo)
		a.Suspend()
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		same(t, "while suspended", a.Do(ctx, never), context.DeadlineExceeded)
		a.Resume()
		same(t, "with an ended context", a.Do(ctx, never), context.DeadlineExceeded)
		same(t, "once resumed", a.Do(t.Context(), nothing), nil)

		stuck := w.Spawn("stuck", func(_ context.Context, a *platform.Agent) error { return a.Do(context.Background(), never) })
		stuck.Stop()
		same(t, "an agent that enters itself from outside can be stopped", stuck.Wait(t.Context()), nil)
	})
}

func TestSharedContextIsAnError(t *testing.T) {
	for name, b := range map[string]platform.Behaviour{
		"two goroutines": func(ctx context.Context, a *platform.Agent) error {
			var first sync.WaitGroup
			first.Go(func() { _ = a.Sleep(ctx, time.Hour) })
			time.Sleep(time.Second)
			_, err := a.Receive(ctx, nil)
			first.Wait()
			return err
		},
		"a goroutine that outlives the behaviour": func(ctx context.Context, a *platform.Agent) error {
			go a.Receive(ctx, nil) //nolint:errcheck // the agent's failure is what counts
			time.Sleep(time.Second)
			return nil
		},
		"another behaviour": func(outer context.Context, a *platform.Agent) error {
			a.Go(outer, func(_ context.Context, a *platform.Agent) error { return a.Sleep(outer, time.Second) })
			return idle(outer, a)
		},
	} {
		t.Run(name, func(t *testing.T) {
			platformtest.Run(t, func(t *testing.T, w *world) {
				contains(t, w.Spawn("a", b).Wait(t.Context()), "used by another goroutine or behaviour")
			})
		})
	}
}

func TestBehaviourMayCloseItsContainer(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		c, start := w.Container("main"), time.Now()
		cleanedUp := false
		w.Spawn("tidy", func(ctx context.Context, a *platform.Agent) error {
			defer func() { cleanedUp = a.Sleep(context.WithoutCancel(ctx), time.Second) == nil }()
			return idle(ctx, a)
		})
		closer := w.Spawn("closer", func(ctx context.Context, _ *platform.Agent) error { return c.Close(context.WithoutCancel(ctx)) })
		same(t, "result", closer.Wait(t.Context()), nil)
		same(t, "fault", c.Wait(), nil)
		same(t, "the other agent had its time to clean up", cleanedUp, true)
		same(t, "time to close", time.Since(start), time.Second)
	})
}

func TestCloseDoesNotWaitForEver(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		a := w.Spawn("closer", func(_ context.Context, a *platform.Agent) error { return a.Container().Close(context.Background()) })
		contains(t, a.Wait(t.Context()), "waiting for agent closer@test to stop")
	})
}

func TestSenderThatIgnoresItsContextIsStopped(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		w.Spawn("sink", platform.Answer(nil, func(acl.Message) acl.Message { return acl.Message{} }))
		a := w.Spawn("flood", func(ctx context.Context, a *platform.Agent) error {
			for range 1000 {
				if err := a.Send(ctx, message(acl.Inform, "sink", "")); err != nil {
					return err
				}
				time.Sleep(time.Second)
			}
			return errors.New("it was never stopped")
		})
		a.Stop()
		same(t, "result", a.Wait(t.Context()), nil)
	})
}

func TestRestartsWithNoWindowAreLimited(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		a := w.Spawn("a", func(context.Context, *platform.Agent) error { return errors.New("again") }, platform.Restart(2, 0))
		contains(t, a.Wait(t.Context()), "again")
		same(t, "restarts", a.Container().Stats().Restarts, 2)
	})
}

func init() {
	platform.Register("test-fragile", "Fails at once", struct{ Early bool }{}, func(s struct{ Early bool }) (platform.Behaviour, error) {
		if s.Early {
			panic("in build")
		}
		return func(context.Context, *platform.Agent) error { panic("at work") }, nil
	})
}

func TestPluginThatPanics(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		c := w.Container("main")
		_, err := c.SpawnKind("a", "test-fragile", map[string]string{"early": "true"})
		contains(t, err, `plugin "test-fragile": panic: in build`)
		contains(t, must(c.SpawnKind("a", "test-fragile", nil, platform.Restart(0, 0))).Wait(t.Context()), "at work")
		same(t, "restarts when none are wanted", c.Stats().Restarts, 0)
		contains(t, must(c.SpawnKind("a", "test-fragile", nil)).Wait(t.Context()), "at work")
		same(t, "restarts by default", c.Stats().Restarts, 5)
	})
}
