package order

import (
	"context"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/df"
)

// timeLeft returns how long the chain may search, or 0 for no limit.
func (p *placing) timeLeft() time.Duration {
	if p.search == nil {
		return 0
	}
	if p.search.Err() != nil {
		return time.Nanosecond
	}
	if deadline, limited := p.search.Deadline(); limited {
		return max(time.Until(deadline), time.Nanosecond)
	}
	return 0
}

// watchCutoff tells the optimizers of the desk's platform when the caller ends the search.
// Those of other platforms know only the deadline, which the enquiry has brought them.
func (c *customerJob) watchCutoff() (stop func()) {
	if c.search == nil {
		return func() {}
	}
	// The job's context stands for its turn, which another goroutine must not use.
	ctx, cancel := context.WithCancel(context.Background())
	unwatch := context.AfterFunc(c.search, func() {
		_ = c.desk.Do(ctx, c.sendCutoff) // without it, the searches under way run to their end
	})
	return func() {
		unwatch()
		cancel()
	}
}

func (c *customerJob) sendCutoff(ctx context.Context) error {
	a := c.desk.agent
	optimizers, err := wire.FindAtHome(ctx, a, df.Service{Type: wire.OptimizerService})
	if err != nil || len(optimizers) == 0 {
		return err
	}
	return a.Send(ctx, acl.Message{
		Performative: acl.Inform, Receivers: optimizers, ConversationID: c.job.ID() + wire.SideTalk,
		Ontology: wire.Ontology, Content: wire.Cutoff,
	})
}
