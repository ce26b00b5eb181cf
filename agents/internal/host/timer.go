package host

import (
	"context"
	"time"

	"github.com/nephrite-agents/nephrite/platform"
)

// AwaitTime gives way until the time has come that *at holds, and then clears it.
// The agent's other behaviours may change it meanwhile. Zero is never, and costs no timer.
func AwaitTime(ctx context.Context, a *platform.Agent, at *time.Time) error {
	for at.IsZero() || at.After(time.Now()) {
		planned := *at
		waiting, stop := ctx, context.CancelFunc(func() {})
		if !planned.IsZero() {
			waiting, stop = context.WithDeadline(ctx, planned)
		}
		err := a.Await(waiting, func() bool { return !at.Equal(planned) })
		timedOut := waiting.Err() != nil && ctx.Err() == nil
		stop()
		if err != nil && !timedOut {
			return err
		}
	}
	*at = time.Time{}
	return ctx.Err()
}
