package host

import (
	"context"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// The pause between two alerts of one trouble doubles from the first to the longest.
const (
	firstPause   = 5 * time.Second
	longestPause = 5 * time.Minute
)

// Alerter repeats an agent's alerts while their cause lasts. That outlasts lost messages and
// crashes, and tries again for an order that found no new plan. It belongs to the agent's turn.
type Alerter struct {
	changes int
}

// Changed has the alerts worked out again at once.
func (a *Alerter) Changed() { a.changes++ }

// Behaviour raises what current returns. If that is not settled, it is asked again even without alerts.
func (a *Alerter) Behaviour(party *wire.Party, current func() (alerts []multilevel.Alert, settled bool)) platform.Behaviour {
	return func(ctx context.Context, agent *platform.Agent) error {
		for pause := firstPause; ; {
			seen := a.changes
			alerts, settled := current()
			for _, alert := range alerts {
				party.Alert(alert)
			}
			wait, cancel := ctx, func() {}
			if len(alerts) > 0 || !settled {
				wait, cancel = context.WithTimeout(ctx, pause)
			}
			err := agent.Await(wait, func() bool { return a.changes != seen })
			timedOut := ctx.Err() == nil && wait.Err() != nil
			cancel()
			switch {
			case err == nil:
				pause = firstPause
			case timedOut:
				pause = min(2*pause, longestPause)
			default:
				return err
			}
		}
	}
}
