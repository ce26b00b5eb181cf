package platform_test

import (
	"context"
	"errors"
	"strconv"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

func TestChildrenAreStartedAfreshWithTheirParent(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		probe, lives := w.Probe("probe"), 0
		parent := w.Spawn("parent", func(ctx context.Context, a *platform.Agent) error {
			lives++
			answer := answering(nil, strconv.Itoa(lives))
			slowToStop := func(ctx context.Context, child *platform.Agent) error {
				defer func() { same(t, "cleaning up", child.Sleep(context.WithoutCancel(ctx), time.Second), nil) }()
				must(child.Container().Attach("grandchild", platform.ChildOf(child)))
				return answer(ctx, child)
			}
			must(a.Container().Spawn("child", slowToStop, platform.ChildOf(a)))
			_, err := a.Receive(ctx, nil)
			return errors.Join(err, errors.New("told to fail"))
		}, platform.Restart(1, 0))

		probe.Send(message(acl.Inform, "parent", "fail"))
		time.Sleep(2 * time.Second)
		probe.Send(message(acl.Request, "child", ""))
		same(t, "the life that the child is of", probe.Expect(nil).Content, "2")

		parent.Stop()
		<-parent.Done()
		c := w.Container("main")
		same(t, "agents beside the probe", c.Stats().Agents-1, 0)
		_, err := c.Spawn("orphan", idle, platform.ChildOf(parent))
		same(t, "a child of a stopped parent is refused", errors.Is(err, platform.ErrStopped), true)
	})
}

func TestParentOutlivesItsChildrenAndEndsThemByReturning(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		var last *platform.Agent
		parent := w.Spawn("parent", func(ctx context.Context, a *platform.Agent) error {
			fail := func(context.Context, *platform.Agent) error { return errors.New("no luck") }
			contains(t, must(a.Container().Spawn("first", fail, platform.ChildOf(a))).Wait(ctx), "no luck")
			_, err := a.Container().Spawn("parent", idle, platform.ChildOf(a))
			contains(t, err, "taken")
			last = must(a.Container().Spawn("last", idle, platform.ChildOf(a)))
			return nil
		})
		same(t, "the parent's end", parent.Wait(t.Context()), nil)
		_, runs := last.Container().Agent("last")
		same(t, "the child runs", runs, false)
	})
}
