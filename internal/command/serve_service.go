package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/internal/admin"
	"github.com/nephrite-agents/nephrite/internal/webhook"
	"github.com/nephrite-agents/nephrite/platform"
)

const (
	// joinPatience is how long a container that was told to join is not ready without a peer. Alone it can still do its own work.
	joinPatience = 10 * time.Second
	syncPatience = 2 * time.Second
)

// service is one run of a served container.
type service struct {
	serveOptions
	container   *platform.Container
	port        *admin.Server
	webhooks    *webhook.Dispatcher
	started     time.Time
	flushTraces func()

	joined, draining atomic.Bool
	// released is set when the container is closed to let a backup in. restoring is held until that is over.
	released  atomic.Bool
	restoring sync.Mutex
}

func startService(ctx context.Context, o serveOptions) (_ *service, err error) {
	var site *model.Site
	if o.site != "" {
		if site, err = model.ReadSite(o.site); err != nil {
			return nil, err
		}
		for _, warning := range site.Warnings {
			o.config.Logger.Warn(warning.String())
		}
	}
	if len(o.only) > 0 {
		o.config.Name = cmp.Or(o.config.Name, containerName(site)+"-"+strings.ReplaceAll(o.only[0], "@", "_"))
	}
	o.config.Name = cmp.Or(o.config.Name, defaultName(site, o.config.Listen))
	s := &service{serveOptions: o}
	if s.flushTraces, err = s.startTracing(ctx); err != nil {
		return nil, err
	}
	if s.container, err = startContainer(ctx, s.config); err != nil {
		s.flushTraces()
		return nil, err
	}
	s.started = time.Now()
	if site != nil && isDatabase(o.config.Data) {
		// A standby may have waited for months, while the owner edited the site.
		site, err = model.ReadSite(o.site)
	}
	if err == nil {
		err = s.populate(context.WithoutCancel(ctx), site)
	}
	if err != nil {
		return nil, errors.Join(err, s.stop())
	}
	c := s.container
	facts := []any{"platform", c.Platform(), "address", c.Address()}
	if gossip := c.Members()[0].Gossip; gossip != "" {
		facts = append(facts, "gossip", gossip)
	}
	if s.port != nil {
		facts = append(facts, "console", s.port.URL())
	}
	if site != nil && o.config.Data == "" {
		c.Log().Warn("without --data, contracts are forgotten when the container stops")
	}
	c.Log().Info("ready", facts...)
	return s, nil
}

// defaultName is the same after a restart, so that peers know the container again. Empty leaves a random one.
func defaultName(site *model.Site, listen string) string {
	if site != nil {
		return containerName(site)
	}
	_, port, _ := net.SplitHostPort(listen) // a bad address is the container's to report
	host, err := os.Hostname()
	if err != nil || port == "" || port == "0" {
		return ""
	}
	return host + "-" + port
}

func containerName(site *model.Site) string { return strings.ReplaceAll(site.Name, "@", "_") }

func (s *service) populate(ctx context.Context, site *model.Site) (err error) {
	c, port := s.container, s.admin
	if site != nil {
		running, err := s.startSite(ctx, site)
		if err != nil {
			return err
		}
		port.Sites = []admin.Site{running}
	}
	for _, spec := range s.agents {
		if err := spawnUnlessMoved(c, spec.name, spec.kind, spec.settings); err != nil {
			return err
		}
	}
	for _, partner := range s.partners {
		if err := df.Federate(ctx, c, partner); err != nil {
			return fmt.Errorf("--federate %s: %w", partner.Platform(), err)
		}
	}
	// Also with no admin port: suppliers in doubt about an earlier order ask the desk.
	if port.Desk, err = s.startDesk(ctx, site); err != nil {
		return err
	}
	briefly, cancel := context.WithTimeout(ctx, syncPatience)
	defer cancel()
	_ = c.Sync(briefly) // a peer that is slow to hear of us hears later
	if s.webhooks, err = webhook.Start(c); err != nil || port.Listen == "" {
		return err
	}
	port.Webhooks = s.webhooks
	port.Container, port.Version, port.Ready = c, version(), s.ready
	if s.config.Data != "" {
		port.Restore = s.restore
	}
	s.port, err = admin.Start(ctx, port)
	return err
}

// startDesk keeps the desk's first name, under which its orders are stored and known to suppliers.
func (s *service) startDesk(ctx context.Context, site *model.Site) (*agents.Desk, error) {
	store := s.container.Store("serve")
	name, err := platform.Load[string](store, "desk")
	if err != nil || name == "" && site == nil && s.admin.Listen == "" {
		return nil, err
	}
	if name == "" {
		name = s.container.Name()
		if err := platform.Save(store, "desk", name); err != nil {
			return nil, err
		}
	}
	return agents.StartDesk(ctx, s.container, name)
}

func (s *service) startSite(ctx context.Context, site *model.Site) (admin.Site, error) {
	if len(s.only) == 0 {
		return startSite(ctx, s.container, site, s.without...)
	}
	running, err := agents.StartResources(ctx, s.container, site, s.only...)
	return admin.Site{Dir: site.Dir, Container: s.container, Agents: running}, err
}

// startSite starts a site's supply-chain agents, and the others that its file lists.
func startSite(ctx context.Context, c *platform.Container, site *model.Site, without ...string) (admin.Site, error) {
	running, err := agents.StartSiteWithout(ctx, c, site, without...)
	if err != nil {
		return admin.Site{}, err
	}
	for _, a := range site.Agents {
		if err := spawnUnlessMoved(c, a.Name, a.Kind, a.Settings); err != nil {
			return admin.Site{}, fmt.Errorf("%s:%d: <agent>: %w", filepath.Join(site.Dir, "site.xml"), a.Line, err)
		}
	}
	return admin.Site{Dir: site.Dir, Container: c, Agents: running}, nil
}

func (s *service) ready() error {
	if s.draining.Load() || s.released.Load() {
		return errors.New("the container is stopping")
	}
	if s.joined.Load() {
		return nil
	}
	seeds := s.config.Join
	alone := !slices.ContainsFunc(s.container.Members()[1:], func(m platform.Member) bool { return m.Alive })
	if len(seeds) > 0 && alone && time.Since(s.started) < joinPatience {
		return fmt.Errorf("no answer yet from %s", strings.Join(seeds, ", "))
	}
	ctx, cancel := context.WithTimeout(context.Background(), syncPatience)
	defer cancel()
	_ = s.container.Sync(ctx) // as at the start
	s.joined.Store(true)
	return nil
}

func (s *service) restore(backup io.Reader) error {
	s.restoring.Lock()
	defer s.restoring.Unlock()
	return platform.Restore(s.config.Data, backup, func() error {
		if s.released.Swap(true) || s.draining.Load() {
			return errors.New("the container is stopping")
		}
		ctx, cancel := context.WithTimeout(context.Background(), s.drain)
		defer cancel()
		return s.container.Close(ctx)
	})
}

// stop lets the calls under way at the admin port finish, and then closes the container.
func (s *service) stop() error {
	defer s.flushTraces()
	s.draining.Store(true)
	if s.port != nil {
		calls, cancel := context.WithTimeout(context.Background(), s.drain/2)
		defer cancel()
		if err := s.port.Close(calls); err != nil {
			s.container.Log().Warn("calls to the admin port were cut short", "error", err)
		}
	}
	if s.webhooks != nil {
		s.webhooks.Close()
	}
	s.restoring.Lock()
	defer s.restoring.Unlock()
	ctx, cancel := context.WithTimeout(context.Background(), s.drain/2)
	defer cancel()
	if err := s.container.Close(ctx); err != nil {
		return err
	}
	return s.container.Wait()
}
