package platform_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

func TestEachRequestEndsAtItsOwnDeadline(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		w.Spawn("echo", echo)
		w.Spawn("stalling", platform.Answer(nil, func(m acl.Message) acl.Message { return m.Reply(acl.Agree, "") }))
		start := time.Now()
		ask := func(after, replyBy, want time.Duration) platform.Behaviour {
			return platform.After(after, func(ctx context.Context, a *platform.Agent) error {
				m := message(acl.Request, "echo", "")
				must(a.Request(ctx, m))
				m.Receivers = acl.To("stalling")
				if replyBy > 0 {
					m.ReplyBy = start.Add(replyBy)
				}
				_, err := a.Request(ctx, m)
				same(t, "the request has timed out", errors.Is(err, context.DeadlineExceeded), true)
				same(t, "the end of the request", time.Since(start), want)
				return nil
			})
		}
		const s = time.Second
		asker := w.Spawn("asker", platform.Parallel(ask(0, 100*s, 100*s), ask(s, 0, 31*s), ask(2*s, 5*s, 5*s), ask(200*s, s, 230*s)))
		same(t, "the asker's end", asker.Wait(t.Context()), nil)
	})
}
