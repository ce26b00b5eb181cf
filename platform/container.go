package platform

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nephrite-agents/nephrite/platform/internal/link"
	"github.com/nephrite-agents/nephrite/platform/internal/storage"
)

const (
	// drainTime bounds a close that nobody waits for.
	drainTime = 10 * time.Second
	// longestClose keeps an agent that never returns from holding up Close for ever.
	longestClose = 30 * time.Second
)

// Container hosts agents and routes their messages. It is safe for concurrent use.
type Container struct {
	name, platform string
	addresses      []string
	limits         Limits
	log            *slog.Logger
	storage        storage.Engine
	// lease is nil unless a standby can take the store over.
	lease  storage.Lease
	tracer Tracer

	// started is what the arrivals of letters are timed from, as that needs only the monotonic clock.
	started time.Time

	tamper func(link.Parcel, func())

	network link.Network
	// standsAlone is set if no other container can ever join this one.
	standsAlone bool
	// connected is set once network and addresses may be read; connecting is closed then.
	connected  atomic.Bool
	connecting chan struct{}

	mu      sync.RWMutex
	agents  map[string]*Agent // by key
	closing bool

	tables    tables
	directory directory
	pending   pendingMail
	kept      keptMail
	mobility  mobility
	// routing has a reader from each look-up in the directory until that parcel is on the stream.
	routing   gracePeriod
	monitor   monitor
	resolving atomic.Int32
	// unstarted counts the first behaviours whose goroutines have yet to run.
	unstarted atomic.Int32

	closeOnce sync.Once
	closed    chan struct{}
	cause     error
}

// New starts a bare container, which runs until ctx ends or Close is called.
// Most programs want nephrite.Start, which adds the AMS and the DF.
func New(ctx context.Context, cfg Config) (*Container, error) {
	cfg, err := cfg.withDefaults()
	if err != nil {
		return nil, err
	}
	c := &Container{
		name: cfg.Name, platform: cfg.Platform, limits: cfg.Limits,
		log:        cfg.Logger.With("container", cfg.Name),
		tracer:     cfg.Tracer,
		started:    time.Now(),
		agents:     map[string]*Agent{},
		connecting: make(chan struct{}),
		closed:     make(chan struct{}),
	}
	c.directory.container = c
	c.mobility.init(c, cfg.Security)
	if err := c.open(ctx, cfg); err != nil {
		return nil, err
	}
	if address := c.network.Members()[0].Address; address != "" {
		c.addresses = []string{address}
	}
	c.mobility.announce()
	c.connected.Store(true)
	c.kept.resume()
	close(c.connecting)
	go c.watchLease()
	go func() {
		select {
		case <-ctx.Done():
			c.closeFor(nil)
		case <-c.closed:
		}
	}()
	return c, nil
}

func (c *Container) open(ctx context.Context, cfg Config) (err error) {
	defer func() {
		if err != nil {
			close(c.connecting)
		}
	}()
	if testbed, ok := link.TestbedOf(ctx); ok {
		c.storage = testbed.Storage
		c.tamper = testbed.Tamper
		c.network = testbed.Connect(host{c})
		return c.kept.open(c)
	}
	c.standsAlone = cfg.Gossip == "" && len(cfg.Join) == 0
	if err := c.openStore(ctx, cfg.Data); err != nil {
		return err
	}
	if err := c.kept.open(c); err != nil {
		return errors.Join(err, c.storage.Close())
	}
	c.network, err = c.connect(ctx, cfg, host{c})
	if err != nil {
		return errors.Join(err, c.storage.Close())
	}
	return nil
}

// Name returns the container's name.
func (c *Container) Name() string { return c.name }

func (c *Container) hasName(name string) bool { return strings.EqualFold(name, c.name) }

// Platform returns the name of the platform that the container belongs to.
func (c *Container) Platform() string { return c.platform }

// Address returns the HTTP-MTP URL that the container advertises.
func (c *Container) Address() string {
	if len(c.addresses) == 0 {
		return ""
	}
	return c.addresses[0]
}

// Log returns the container's logger.
func (c *Container) Log() *slog.Logger { return c.log }

// Member is a container of the platform, as last heard of.
type Member struct {
	Name string `json:"name"`
	// Address is its HTTP-MTP URL.
	Address string `json:"address"`
	// Gossip is the host:port to join it at, or empty if it does not gossip.
	Gossip string `json:"gossip,omitempty"`
	Alive  bool   `json:"alive"`
}

// Members lists the platform's containers, this one first.
func (c *Container) Members() []Member {
	var members []Member
	for _, m := range c.network.Members() {
		members = append(members, Member{m.Name, m.Address, m.Gossip, m.Alive})
	}
	return members
}

func (c *Container) isAlive(container string) bool {
	return slices.ContainsFunc(c.network.Members(), func(m link.Member) bool { return m.Name == container && m.Alive })
}

func (c *Container) isClosing() bool {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.closing
}

// Done is closed once the container has closed.
func (c *Container) Done() <-chan struct{} { return c.closed }

// Wait blocks until the container has closed, and returns the fault that closed it, if any.
// It is for the program that started the container, not for its behaviours.
func (c *Container) Wait() error {
	<-c.closed
	return c.cause
}

// Close stops the agents, sends what they have queued, and leaves the platform.
// It gives up waiting when ctx ends, or after 30 seconds if ctx has no deadline.
// It is safe to call twice. Called with the context of one of the container's own
// behaviours, it starts the closing and returns, so that the behaviour can.
func (c *Container) Close(ctx context.Context) error {
	if a := callerOf(ctx); a != nil && a.container == c {
		go c.closeFor(nil)
		return nil
	}
	if _, bounded := ctx.Deadline(); !bounded {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, longestClose)
		defer cancel()
	}
	return c.close(ctx, nil)
}

// closeFor closes the container for a cause, or none, when nobody waits for that.
func (c *Container) closeFor(cause error) {
	ctx, cancel := context.WithTimeout(context.Background(), drainTime)
	defer cancel()
	if err := c.close(ctx, cause); err != nil && cause == nil {
		c.log.Warn("the container did not close cleanly", "error", err)
	}
}

func (c *Container) close(ctx context.Context, cause error) (err error) {
	first := false
	c.closeOnce.Do(func() { first = true })
	if !first {
		select {
		case <-c.closed:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	c.mu.Lock()
	c.closing = true
	c.mu.Unlock()
	agents := c.localAgents()

	// The AMS and DF go last, since the others may call them as they clean up.
	err = errors.Join(stopAll(ctx, agents, false), stopAll(ctx, agents, true))
	c.pending.releaseAll(c)
	err = errors.Join(err, c.network.Close(ctx), c.storage.Close())
	c.cause = cause
	close(c.closed)
	return err
}

func (c *Container) localAgents() []*Agent {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return slices.Collect(maps.Values(c.agents))
}

func stopAll(ctx context.Context, agents []*Agent, perContainer bool) (err error) {
	for _, a := range agents {
		if a.perContainer == perContainer {
			a.Stop()
		}
	}
	for _, a := range agents {
		if a.perContainer == perContainer && !a.stopsBefore(ctx) {
			a.halt()
			err = fmt.Errorf("waiting for agent %s to stop: %w", a.id.Name, ctx.Err())
		}
	}
	return err
}
