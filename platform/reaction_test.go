package platform_test

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"strconv"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

func answering(template acl.Template, content string) platform.Behaviour {
	return platform.Answer(template, func(m acl.Message) acl.Message { return m.Reply(acl.Inform, content) })
}

func TestReactiveAgentsWaitWithoutGoroutines(t *testing.T) {
	const agents = 500
	platformtest.Run(t, func(t *testing.T, w *world) {
		probe := w.Probe("probe")
		before := runtime.NumGoroutine()
		for i := range agents {
			w.Spawn(fmt.Sprint("echo", i), platform.Reactive(echo))
		}
		for i := range agents {
			probe.Send(message(acl.Request, fmt.Sprint("echo", i), strconv.Itoa(i)))
			same(t, "the answer", probe.Expect(nil).Content, strconv.Itoa(i))
		}
		w.Settle()
		if grown := runtime.NumGoroutine() - before; grown > agents/10 {
			t.Errorf("%d idle agents hold %d goroutines", agents, grown)
		}
		same(t, "agents", w.Container("main").Stats().Agents, agents+1)
	})
}

func TestReactionsFollowTheirTemplates(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		probe := w.Probe("probe")
		w.Spawn("clerk", platform.Reactive(
			func(ctx context.Context, a *platform.Agent) error { return a.Sleep(ctx, time.Second) },
			answering(acl.ByAct(acl.Request), "done"),
			answering(acl.ByAct(acl.QueryIf), "yes"),
		))
		probe.Send(message(acl.QueryIf, "clerk", "sent before the handlers were there"))
		same(t, "the answer", probe.Expect(nil).Content, "yes")
		probe.Send(message(acl.Propose, "clerk", "wanted by neither"))
		probe.Send(message(acl.Request, "clerk", ""))
		same(t, "the answer", probe.Expect(nil).Content, "done")
		contains(t, platform.ErrorOf(probe.Expect(nil)), "no behaviour took")
	})
}

func TestReactionWaitsAndKeepsTheOrder(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		probe := w.Probe("probe")
		w.Spawn("echo", platform.Reactive(echo))
		relay := w.Spawn("relay", platform.Reactive(platform.Handle(nil, func(ctx context.Context, a *platform.Agent, m acl.Message) error {
			answer, err := a.Request(ctx, message(acl.Request, "echo", m.Content))
			return errors.Join(err, a.Send(ctx, m.Reply(acl.Inform, answer.Content)))
		})))
		relay.Suspend()
		for i := range 300 {
			probe.Send(message(acl.Request, "relay", strconv.Itoa(i)))
		}
		probe.ExpectNone(time.Minute)
		relay.Resume()
		for i := range 300 {
			same(t, "the answer", probe.Expect(nil).Content, strconv.Itoa(i))
		}
	})
}

func TestReactiveAgentIsSupervised(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		probe := w.Probe("probe")
		a := w.Spawn("brittle", platform.Reactive(platform.Answer(nil, func(m acl.Message) acl.Message {
			if m.Content == "break" {
				panic("broken")
			}
			return m.Reply(acl.Inform, m.Content)
		})), platform.Restart(1, 0))
		probe.Send(message(acl.Inform, "brittle", "break"))
		probe.Send(message(acl.Request, "brittle", "next"))
		same(t, "the answer after the restart", probe.Expect(nil).Content, "next")
		probe.Send(message(acl.Inform, "brittle", "break"))
		contains(t, a.Wait(t.Context()), "broken")
	})
}

func TestReactionEndsWithItsContext(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		probe := w.Probe("probe")
		var stop context.CancelFunc
		a := w.Spawn("brief", func(ctx context.Context, a *platform.Agent) error {
			ctx, stop = context.WithCancel(ctx)
			return platform.Reactive(echo)(ctx, a)
		})
		probe.Send(message(acl.Request, "brief", "hello"))
		probe.Expect(acl.ByAct(acl.Inform))
		stop()
		same(t, "the agent's end", a.Wait(t.Context()), nil)
	})
}

func TestBareNameFindsTheNextAgentOfThatName(t *testing.T) {
	c := must(platform.New(t.Context(), platform.Config{}))
	defer c.Close(context.Background())
	caller := must(c.Attach("caller"))
	for _, want := range []string{"first", "second"} {
		a := must(c.Spawn("clerk", answering(nil, want)))
		same(t, "sending", caller.Send(t.Context(), message(acl.Request, "clerk", "")), nil)
		same(t, "the answer", must(caller.Receive(t.Context(), nil)).Content, want)
		a.Stop()
		<-a.Done()
	}
}
