package nephrite

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"

	"github.com/nephrite-agents/nephrite/platform"
)

// Agents are a program's agents: each one's first behaviour, by its name.
type Agents map[string]platform.Behaviour

// Main is [Run] for a main function. Ctrl-C ends it, and an error exits
// with status 1. An agent's failure is in the log, and any other error is printed.
func Main(cfg Config, agents Agents) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal drains; the second kills.
	context.AfterFunc(ctx, stop)
	err := Run(ctx, cfg, agents)
	if stop(); err != nil {
		// The container has logged an agent's failure, but a logger of the program's own may write elsewhere.
		if _, logged := err.(agentFailure); !logged || cfg.Logger != nil { //nolint:errorlint // an error joined with it is news
			fmt.Fprintln(os.Stderr, err)
		}
		os.Exit(1)
	}
}

// agentFailure is the error that ended one of a program's agents.
type agentFailure struct {
	name  string
	cause error
}

func (f agentFailure) Error() string { return "agent " + f.name + ": " + f.cause.Error() }
func (f agentFailure) Unwrap() error { return f.cause }

// closeTime is how long Run gives agents to stop, and their last messages to leave.
const closeTime = 10 * time.Second

// Run runs the agents in a new container until one of them ends, or ctx does.
// It then closes the container, and returns the error that ended the agent, if any.
// No agent runs before all of them can be written to.
func Run(ctx context.Context, cfg Config, agents Agents) error {
	c, err := Start(ctx, cfg)
	if err != nil {
		return err
	}
	ended := make(chan error, len(agents))
	if err = spawnTogether(c, agents, ended); err == nil {
		log := c.Log().With("platform", c.Platform(), "address", c.Address())
		if gossip := c.Members()[0].Gossip; gossip != "" {
			log = log.With("gossip", gossip)
		}
		log.Info("the container is running")
		select {
		case err = <-ended:
		case <-c.Done():
		}
	}
	closing, stop := context.WithTimeout(context.WithoutCancel(ctx), closeTime)
	defer stop()
	closeErr := c.Close(closing)
	if closeErr == nil {
		closeErr = c.Wait()
	}
	if closeErr != nil {
		return errors.Join(err, closeErr)
	}
	return err
}

func spawnTogether(c *platform.Container, agents Agents, ended chan<- error) error {
	all := make(chan struct{})
	for _, name := range slices.Sorted(maps.Keys(agents)) {
		first := agents[name]
		if first == nil {
			return fmt.Errorf("agent %q has no behaviour", name)
		}
		a, err := c.Spawn(name, func(ctx context.Context, a *platform.Agent) error {
			select {
			case <-all:
				a.Go(ctx, first)
			case <-ctx.Done():
			}
			return nil
		})
		if err != nil {
			return err
		}
		go func() {
			err := a.Wait(context.Background())
			if err != nil {
				err = agentFailure{name, err}
			}
			ended <- err
		}()
	}
	close(all)
	return nil
}
