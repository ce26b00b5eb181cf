package platform_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

type world = platformtest.World

var echo = platform.Answer(nil, func(m acl.Message) acl.Message { return m.Reply(acl.Inform, m.Content) })

func message(act acl.Performative, to, content string) acl.Message {
	return acl.Message{Performative: act, Receivers: acl.To(to), Content: content}
}

func idle(ctx context.Context, a *platform.Agent) error { return a.Sleep(ctx, 1000*time.Hour) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func same[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

func contains(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("error = %v, want one with %q", err, want)
	}
}

func TestBehavioursTakeTurns(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		total := 0
		count := func(ctx context.Context, a *platform.Agent) error {
			for range 500 {
				total++
				if err := a.Sleep(ctx, time.Millisecond); err != nil {
					return err
				}
			}
			return nil
		}
		a := w.Spawn("counter", platform.Parallel(slices.Repeat([]platform.Behaviour{count}, 8)...))
		same(t, "result", a.Wait(t.Context()), nil)
		same(t, "total", total, 4000)
	})
}

func TestBusySenderDoesNotStarveOthers(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		w.Spawn("sink", platform.Answer(nil, func(acl.Message) acl.Message { return acl.Message{} }))
		ran := false
		a := w.Spawn("busy", func(ctx context.Context, a *platform.Agent) error {
			a.Go(ctx, func(context.Context, *platform.Agent) error { ran = true; return nil })
			for sent := 0; !ran; sent++ {
				if sent > 100 {
					return errors.New("starved")
				}
				if err := a.Send(ctx, message(acl.Inform, "sink", "")); err != nil {
					return err
				}
			}
			return nil
		})
		same(t, "result", a.Wait(t.Context()), nil)
	})
}

func TestAgentLivesUntilItsLastBehaviourReturns(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		start := time.Now()
		a := w.Spawn("a", func(ctx context.Context, a *platform.Agent) error {
			a.Go(ctx, func(ctx context.Context, a *platform.Agent) error { return a.Sleep(ctx, time.Hour) })
			return nil
		})
		same(t, "result", a.Wait(t.Context()), nil)
		same(t, "life", time.Since(start), time.Hour)
		w.Spawn("A", idle)
	})
}

func TestPanicIsContainedAndRestartsAreLimited(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		w.Spawn("echo", echo)
		lives := 0
		a := w.Spawn("fragile", func(ctx context.Context, a *platform.Agent) error {
			lives++
			a.Go(ctx, idle)
			panic("boom")
		}, platform.Restart(3, time.Minute))
		contains(t, a.Wait(t.Context()), "panic: boom")
		same(t, "lives", lives, 4)
		stats := a.Container().Stats()
		same(t, "restarts", stats.Restarts, 3)
		same(t, "failures", stats.Failures, 1)
		probe := w.Probe("probe")
		probe.Send(message(acl.Request, "echo", "still here"))
		same(t, "reply", probe.Expect(nil).Content, "still here")
	})
}

func TestRestartKeepsTheMailbox(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		a := w.Spawn("echo", platform.Answer(nil, func(m acl.Message) acl.Message {
			if m.Content == "poison" {
				panic("poisoned")
			}
			return m.Reply(acl.Inform, m.Content)
		}), platform.Restart(1, time.Minute))
		probe := w.Probe("probe")
		for range 3 {
			probe.Send(message(acl.Request, "echo", "poison"))
			probe.Send(message(acl.Request, "echo", "next"))
			same(t, "reply", probe.Expect(acl.ByAct(acl.Inform)).Content, "next")
			time.Sleep(2 * time.Minute)
		}
		probe.Send(message(acl.Request, "echo", "poison"))
		w.Settle()
		a.Stop()
		same(t, "result of a stop between lives", a.Wait(t.Context()), nil)
	})
}

func TestPanicInTemplateFailsItsOwnAgent(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		a := w.Spawn("picky", platform.Answer(func(*acl.Message) bool { panic("bad template") }, nil))
		w.Probe("probe").Send(message(acl.Inform, "picky", ""))
		contains(t, a.Wait(t.Context()), "bad template")
	})
}

func TestSuspendedAgentKeepsItsMessages(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		a, probe := w.Spawn("echo", echo), w.ProbeIn(w.Container("other"), "probe")
		a.Suspend()
		probe.Send(message(acl.Request, "echo", "1"))
		probe.Send(message(acl.Request, "echo", "2"))
		probe.ExpectNone(time.Minute)
		info, _ := w.Container("other").Lookup("echo")
		same(t, "state seen from another container", info.State, platform.Suspended)
		a.Resume()
		same(t, "replies", probe.Expect(nil).Content+probe.Expect(nil).Content, "12")
		a.Suspend()
		a.Stop()
		same(t, "result", a.Wait(t.Context()), nil)
	})
}

func TestStoppingAgentMayCleanUpForAWhile(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		w.Spawn("echo", echo)
		var farewell string
		var last error
		a := w.Spawn("a", func(ctx context.Context, a *platform.Agent) error {
			err := idle(ctx, a)
			ctx = context.WithoutCancel(ctx)
			farewell = must(a.Request(ctx, message(acl.Request, "echo", "bye"))).Content
			_, last = a.Receive(ctx, nil)
			return err
		})
		start := time.Now()
		a.Stop()
		same(t, "result", a.Wait(t.Context()), nil)
		same(t, "farewell", farewell, "bye")
		same(t, "last wait", last, platform.ErrStopped)
		same(t, "time to stop", time.Since(start), 5*time.Second)
		same(t, "send after stop", errors.Is(a.Send(t.Context(), message(acl.Inform, "echo", "")), platform.ErrStopped), true)
	})
}

func TestOffloadAwaitAndDo(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		var steps []string
		release := make(chan struct{})
		a := w.Spawn("a", platform.Parallel(
			func(ctx context.Context, a *platform.Agent) error {
				err := a.Offload(ctx, func(context.Context) error { <-release; return nil })
				steps = append(steps, "offloaded")
				return err
			},
			func(ctx context.Context, a *platform.Agent) error {
				err := a.Await(ctx, func() bool { return len(steps) == 2 })
				steps = append(steps, "awaited")
				return err
			},
		))
		err := a.Do(t.Context(), func(context.Context, *platform.Agent) error {
			steps = append(steps, "done")
			return errors.New("for the caller")
		})
		contains(t, err, "for the caller")
		close(release)
		same(t, "result", a.Wait(t.Context()), nil)
		same(t, "steps", strings.Join(steps, " "), "done offloaded awaited")
		same(t, "Do after stop", errors.Is(a.Do(t.Context(), idle), platform.ErrStopped), true)
	})
}

func TestComposedBehaviours(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		start := time.Now()
		var log []string
		note := func(what string) platform.Behaviour {
			return func(context.Context, *platform.Agent) error {
				log = append(log, what+"@"+time.Since(start).String())
				return nil
			}
		}
		laps := 0
		var lap platform.Step
		lap = func(context.Context, *platform.Agent) (platform.Step, error) {
			if laps++; laps < 3 {
				return lap, nil
			}
			return nil, nil
		}
		broken := func(context.Context, *platform.Agent) error { return errors.New("broken") }
		a := w.Spawn("a", platform.Sequence(
			platform.Race(platform.Every(2*time.Second, note("tick")), platform.After(5*time.Second, note("wake"))),
			platform.Parallel(platform.After(2*time.Second, note("slow")), platform.After(time.Second, note("quick"))),
			platform.StateMachine(lap),
			platform.Parallel(idle, broken),
			note("never"),
		))
		contains(t, a.Wait(t.Context()), "broken")
		same(t, "log", strings.Join(log, " "), "tick@2s tick@4s wake@5s quick@6s slow@7s")
		same(t, "laps", laps, 3)
	})
}

func TestNames(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		w.Spawn("Bob", idle)
		for name, want := range map[string]string{
			"bob": "taken", "BOB@test": "taken", "df": "reserves", "": "empty", "a@b": "@", "a\nb": "printable",
			strings.Repeat("x", 300): "longer",
		} {
			for _, container := range []string{"main", "other"} {
				_, err := w.Container(container).Spawn(name, idle)
				contains(t, err, want)
			}
		}
	})
}

func TestYoungerAgentLosesItsNameWhenAPartitionHeals(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		a, z := w.Container("a"), w.Container("z")
		w.Partition("z")
		must(z.Spawn("twin", echo))
		time.Sleep(time.Minute)
		younger := must(a.Spawn("twin", idle))
		w.Heal()
		same(t, "name taken", errors.Is(younger.Wait(t.Context()), platform.ErrNameTaken), true)
		probe := w.ProbeIn(a, "probe")
		probe.Send(message(acl.Request, "twin", "older"))
		same(t, "reply", probe.Expect(acl.ByAct(acl.Inform)).Content, "older")
	})
}
