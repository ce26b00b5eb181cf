package platformtest

import (
	"cmp"
	"context"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

// World is the containers of one test. Their platform is "test" unless [World.Start] says otherwise.
type World struct {
	t        *testing.T
	services []func(*platform.Container) error
	events   events
	trace    trace

	mu     sync.Mutex
	nodes  map[string]*node
	disks  map[string]*disk
	apart  map[string]bool
	faults faults
	// lastDue is when the latest delayed event from one container reaches another.
	lastDue map[[2]string]time.Time
}

// Run runs a test in a new world, and closes its containers afterwards. Each
// container starts with the services given, such as ams.Start and df.Start.
func Run(t *testing.T, test func(t *testing.T, w *World), services ...func(*platform.Container) error) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		w := &World{t: t, services: services, nodes: map[string]*node{}, disks: map[string]*disk{}, lastDue: map[[2]string]time.Time{}}
		w.trace.start = time.Now()
		t.Cleanup(w.close)
		test(t, w)
	})
}

func (w *World) close() {
	if w.t.Failed() {
		w.t.Log("messages:\n" + w.Diagram())
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	w.mu.Lock()
	names := slices.Sorted(maps.Keys(w.nodes))
	w.mu.Unlock()
	for _, name := range names {
		if c := w.running(name); c != nil {
			if err := c.Close(ctx); err != nil {
				w.t.Errorf("closing container %s: %v", name, err)
			}
		}
	}
	w.events.stop()
}

func (w *World) running(name string) *platform.Container {
	w.mu.Lock()
	defer w.mu.Unlock()
	if n := w.nodes[name]; n != nil && !n.down {
		return n.container
	}
	return nil
}

// Container returns the container of that name, and starts it if it is not
// running. One that ran before has its store back, and of its agents only those that have moved.
func (w *World) Container(name string) *platform.Container {
	w.t.Helper()
	if c := w.running(name); c != nil {
		return c
	}
	w.mu.Lock()
	cfg := platform.Config{Name: name}
	if n := w.nodes[name]; n != nil {
		cfg = n.config
	}
	w.mu.Unlock()
	return w.Start(cfg)
}

// Start starts a container with settings of its own, of which those for the
// network and the data folder are ignored. Containers of one platform join each
// other, and those of different platforms reach each other by address.
func (w *World) Start(cfg platform.Config) *platform.Container {
	w.t.Helper()
	cfg.Name = cmp.Or(cfg.Name, "main")
	cfg.Platform = cmp.Or(cfg.Platform, "test")
	if w.running(cfg.Name) != nil {
		w.t.Fatalf("container %s is running already", cfg.Name)
	}
	if cfg.Logger == nil {
		cfg.Logger = slog.New(slog.NewTextHandler(w.t.Output(), &slog.HandlerOptions{Level: slog.LevelWarn}))
	}
	n := newNode(w, cfg)
	c, err := platform.New(link.WithTestbed(context.Background(), link.Testbed{
		Connect: n.connect, Storage: mount{w.disk(cfg.Name), n}, Tamper: n.tamper,
	}), cfg)
	if err != nil {
		w.t.Fatalf("starting container %s: %v", cfg.Name, err)
	}
	n.join(c)
	for _, start := range w.services {
		if err := start(c); err != nil {
			w.t.Fatalf("starting a service of container %s: %v", cfg.Name, err)
		}
	}
	if err := platform.StartMobility(c); err != nil {
		w.t.Fatalf("starting container %s: %v", cfg.Name, err)
	}
	w.events.flush()
	return c
}

// Spawn starts an agent in the container "main", and returns once it waits.
func (w *World) Spawn(name string, b platform.Behaviour, opts ...platform.Option) *platform.Agent {
	w.t.Helper()
	a, err := w.Container("main").Spawn(name, b, opts...)
	if err != nil {
		w.t.Fatal(err)
	}
	w.Settle()
	return a
}

// Settle returns once every agent waits and nothing is on its way. The clock does not move; time.Sleep moves it.
func (*World) Settle() { synctest.Wait() }

// Crash ends a container as kill -9 would: from this moment it sends nothing
// and stores nothing. The others notice after five seconds.
func (w *World) Crash(name string) {
	w.mu.Lock()
	n := w.nodes[name]
	w.mu.Unlock()
	if n == nil || !n.cut(detectionTime) {
		return
	}
	var agents []*platform.Agent
	for _, info := range n.container.Agents() {
		if a, ok := n.container.Agent(info.ID.Name); ok {
			agents = append(agents, a)
		}
	}
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	_ = n.container.Close(ctx) // it has no time to close cleanly
	for _, a := range agents {
		<-a.Done()
	}
}

// Partition cuts the named containers off from all others, in place of any
// earlier partition. Messages across it fail, and after five seconds each side
// takes the other for dead.
func (w *World) Partition(names ...string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.apart = map[string]bool{}
	for _, name := range names {
		w.apart[name] = true
	}
	w.reviewLinks(detectionTime)
}

// Heal ends a partition.
func (w *World) Heal() { w.Partition() }
