package agents

import (
	"context"
	"fmt"
	"sync"

	"github.com/nephrite-agents/nephrite/platform"
)

const (
	orderKind     = "order"
	workflowKind  = "workflow"
	resourceKind  = "resource"
	optimizerKind = "optimizer"
)

type siteSettings struct {
	Site string `setting:"site,required" help:"the name of a site that this container runs"`
}

type memberSettings struct {
	Site string `setting:"site,required" help:"the name of a site that this container runs"`
	Name string `setting:"name,required" help:"its name in the site file"`
}

func init() {
	platform.Register(orderKind, "places orders and keeps them; is named NAME.orders", struct{}{},
		func(struct{}) (platform.Behaviour, error) { return runDesk, nil })
	platform.Register(optimizerKind, "schedules a site's workflows; started with the site, as SITE.optimizer", siteSettings{},
		func(s siteSettings) (platform.Behaviour, error) {
			return ofSite(s.Site, roleName(optimizerRole, s.Site), (*Site).runOptimizer), nil
		})
	member := func(s memberSettings) (platform.Behaviour, error) {
		return ofSite(s.Site, memberName(s.Name, s.Site), func(site *Site, ctx context.Context, a *platform.Agent) error {
			return site.runMember(ctx, a, s.Name)
		}), nil
	}
	platform.Register(workflowKind, "makes one part type; started with its site, as SITE.NAME", memberSettings{}, member)
	platform.Register(resourceKind, "keeps a machine's or a crew's calendar; started with its site, as SITE.NAME", memberSettings{}, member)
}

func ofSite(site, agent string, run func(*Site, context.Context, *platform.Agent) error) platform.Behaviour {
	return func(ctx context.Context, a *platform.Agent) error {
		s, ok := sites.get(a.Container(), site)
		if !ok {
			return fmt.Errorf("setting site: this container runs no site %q", site)
		}
		if a.ID().Local() != agent {
			return fmt.Errorf("its partners know this agent as %q, so it must have that name", agent)
		}
		return run(s, ctx, a)
	}
}

// An agent is started by kind, with settings that are text. These lead it to the rest of its site, or to its desk.
var (
	sites registry[*Site]
	desks registry[*Desk]
)

// registry holds values by container and name, until that container closes.
type registry[V any] struct {
	mu     sync.Mutex
	values map[*platform.Container]map[string]V
}

func (r *registry[V]) get(c *platform.Container, name string) (V, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	v, ok := r.values[c][name]
	return v, ok
}

// add returns the value of that name, and whether it is the one given.
func (r *registry[V]) add(c *platform.Container, name string, v V) (V, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if known, ok := r.values[c][name]; ok {
		return known, false
	}
	if r.values == nil {
		r.values = map[*platform.Container]map[string]V{}
	}
	if r.values[c] == nil {
		r.values[c] = map[string]V{}
		go func() {
			<-c.Done()
			r.mu.Lock()
			defer r.mu.Unlock()
			delete(r.values, c)
		}()
	}
	r.values[c][name] = v
	return v, true
}

func (r *registry[V]) remove(c *platform.Container, name string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.values[c], name)
}

// launch starts an agent of a kind, and waits until its behaviour reports on ready.
func launch(ctx context.Context, c *platform.Container, name, kind string, settings map[string]string, ready <-chan error) error {
	a, err := c.SpawnKind(name, kind, settings)
	if err != nil {
		return err
	}
	select {
	case err = <-ready:
	case <-ctx.Done():
		err = ctx.Err()
	case <-a.Done():
		err = fmt.Errorf("agent %s has %w", name, platform.ErrStopped)
	}
	if err != nil {
		a.Stop()
		<-a.Done()
	}
	return err
}

// briefly bounds a look at an agent's state, since an operator may have suspended that agent.
func briefly(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, patience)
}

// report tells launch how the start went. After a restart nobody listens.
func report(ready chan<- error, err error) error {
	select {
	case ready <- err:
	default:
	}
	return err
}
