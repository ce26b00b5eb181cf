package platform

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
)

// drainWidth is how many agents a drain moves at once.
const drainWidth = 16

// DrainResult is what became of one agent in a drain.
type DrainResult struct {
	Agent string `json:"agent"`
	// Container is where the agent went, or empty if it stays.
	Container string `json:"container,omitempty"`
	// Mobile is false for an agent that no drain could move.
	Mobile bool `json:"mobile"`
	// Reason says why it stays.
	Reason string `json:"reason,omitempty"`
}

// Drain moves every agent that can move to the containers named, or with none to any
// that takes it, and spreads them evenly. Meanwhile no agent moves in. It lists all the
// container's agents by name, without those that every container runs.
func (c *Container) Drain(ctx context.Context, to ...string) []DrainResult {
	c.mobility.arrivals.drains.Add(1)
	defer c.mobility.arrivals.drains.Add(-1)
	if len(to) == 0 {
		for _, m := range c.network.Members()[1:] {
			if m.Alive {
				to = append(to, m.Name)
			}
		}
	}
	agents := slices.DeleteFunc(c.localAgents(), func(a *Agent) bool { return a.perContainer })
	slices.SortFunc(agents, func(a, b *Agent) int { return cmp.Compare(a.key, b.key) })
	results := make([]DrainResult, len(agents))
	work := func(ctx context.Context) error {
		var moves sync.WaitGroup
		slots := make(chan struct{}, drainWidth)
		moved := 0
		for i, a := range agents {
			results[i].Agent = a.id.Name
			if err := a.checkKind(); err != nil {
				results[i].Reason = err.Error()
				continue
			}
			results[i].Mobile = true
			first := moved
			moved++
			slots <- struct{}{}
			moves.Go(func() {
				defer func() { <-slots }()
				a.drainTo(ctx, to, first, &results[i])
			})
		}
		moves.Wait()
		return nil
	}
	if caller := callerOf(ctx); caller != nil {
		_ = caller.Offload(ctx, work) // work has no error
	} else {
		_ = work(ctx)
	}
	return results
}

// drainTo tries each destination in turn, from the one with that number.
func (a *Agent) drainTo(ctx context.Context, destinations []string, first int, result *DrainResult) {
	result.Reason = "the platform has no other live container"
	for i := range destinations {
		destination := destinations[(first+i)%len(destinations)]
		err := fmt.Errorf("%w to the container that it is in", ErrCannotMove)
		if !a.container.hasName(destination) {
			err = a.Move(ctx, destination)
		}
		if err == nil {
			result.Container = destination
			result.Reason = ""
			return
		}
		result.Reason = err.Error()
		if ctx.Err() != nil || errors.Is(err, ErrStopped) {
			return
		}
	}
}
