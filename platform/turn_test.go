package platform_test

import (
	"context"
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

// On one core, a goroutine that is ready runs only when the busy pair yields or has used up a time slice. The
// test counts exchanges and not time: a loaded machine ends slices sooner, which can only make the waits shorter.
func TestBusyAgentsYieldTheirCore(t *testing.T) {
	// An exchange is two calls of each agent, so yields come every 512.
	const mostPerWait, waits = 1000, 20
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	for name, responder := range map[string]platform.Behaviour{"behaviour": echo, "reactive": platform.Reactive(echo)} {
		t.Run(name, func(t *testing.T) {
			c := must(platform.New(t.Context(), platform.Config{}))
			defer c.Close(context.Background())
			var exchanges atomic.Int64
			ping := func(ctx context.Context, a *platform.Agent) error {
				exchanges.Add(1)
				return a.Send(ctx, message(acl.Request, "pong", ""))
			}
			must(c.Spawn("pong", responder))
			loop := platform.Handle(nil, func(ctx context.Context, a *platform.Agent, _ acl.Message) error { return ping(ctx, a) })
			if name == "reactive" {
				loop = platform.Reactive(loop)
			}
			must(c.Spawn("ping", platform.Sequence(ping, loop)))
			for exchanges.Load() == 0 {
				runtime.Gosched()
			}
			before := exchanges.Load()
			for range waits {
				runtime.Gosched()
			}
			if perWait := (exchanges.Load() - before) / waits; perWait > mostPerWait {
				t.Errorf("another goroutine waited for %d exchanges each time, want at most %d", perWait, mostPerWait)
			}
		})
	}
}
