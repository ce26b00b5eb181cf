package command

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/internal/admin"
	"github.com/nephrite-agents/nephrite/platform"
)

const (
	chainStartTimeout = 2 * time.Minute
	chainStopTimeout  = 5 * time.Second
	// maxContainers keeps time and memory in proportion to the chain, as each container holds the whole directory.
	maxContainers = 8
)

// localChain is a whole case in this process: containers joined on loopback as served ones are. Past maxContainers, sites share them.
type localChain struct {
	// containers and sites start with the one that has the desk.
	containers []*platform.Container
	sites      []admin.Site
	desk       *agents.Desk
}

func startChain(ctx context.Context, planned *model.Case, log *slog.Logger) (*localChain, error) {
	chain := &localChain{}
	if err := chain.start(ctx, planned, log); err != nil {
		chain.stop()
		return nil, err
	}
	return chain, nil
}

func (l *localChain) start(ctx context.Context, planned *model.Case, log *slog.Logger) (err error) {
	// Ctrl-C first releases what is held, for which the containers must still run.
	containerCtx := context.WithoutCancel(ctx)
	ctx, cancel := context.WithTimeout(ctx, chainStartTimeout)
	defer cancel()
	cfg := nephrite.Config{Gossip: "127.0.0.1:0", Logger: log}
	for i, site := range sellerFirst(planned) {
		if i < maxContainers {
			cfg.Name = containerName(site)
			c, err := nephrite.Start(containerCtx, cfg)
			if err != nil {
				return fmt.Errorf("site %s: %w", site.Name, err)
			}
			l.containers = append(l.containers, c)
			cfg.Join = []string{l.containers[0].Members()[0].Gossip}
		}
		running, err := startSite(containerCtx, l.containers[i%maxContainers], site)
		if err := errors.Join(err, ctx.Err()); err != nil {
			return err
		}
		l.sites = append(l.sites, running)
	}
	if l.desk, err = agents.StartDesk(containerCtx, l.containers[0], l.containers[0].Name()); err != nil {
		return err
	}
	var all errgroup.Group
	for _, c := range l.containers {
		all.Go(func() error { return c.Sync(ctx) })
	}
	if err := all.Wait(); err != nil {
		return fmt.Errorf("waiting for the containers to find each other: %w", err)
	}
	return l.desk.Await(ctx, planned.Sites...)
}

// sellerFirst puts first a site that makes what is ordered, since orders are placed there.
func sellerFirst(planned *model.Case) []*model.Site {
	sites := slices.Clone(planned.Sites)
	sells := func(w *model.Workflow) bool {
		return slices.ContainsFunc(planned.Orders.Orders, func(o model.Order) bool { return o.Product == w.Product })
	}
	if i := slices.IndexFunc(sites, func(s *model.Site) bool { return slices.ContainsFunc(s.Workflows, sells) }); i > 0 {
		sites[0], sites[i] = sites[i], sites[0]
	}
	return sites
}

func (l *localChain) stop() {
	ctx, cancel := context.WithTimeout(context.Background(), chainStopTimeout)
	defer cancel()
	var all errgroup.Group
	for _, c := range l.containers {
		all.Go(func() error { return c.Close(ctx) })
	}
	_ = all.Wait() // nothing here outlasts the process
}
