package platform

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

const (
	// strayTime is how long word of a new agent may take to reach this container.
	strayTime      = time.Second
	maxStrays      = 4096
	maxStrayMemory = 64 << 20
)

// strays are parcels for names that the container does not know yet. An agent
// started elsewhere can be written to before its directory entry has arrived.
type strays struct {
	mu    sync.Mutex
	byKey map[string]*strayGroup
	load  load
}

type strayGroup struct {
	parcels []stray
	timer   *time.Timer
}

type stray struct {
	link.Parcel
	way  origin
	size int
}

func (s *strays) keep(c *Container, key string, p link.Parcel, way origin) {
	size := sizeOf(&p.Message)
	s.mu.Lock()
	if s.load.messages >= maxStrays || s.load.bytes+size > maxStrayMemory {
		s.mu.Unlock()
		c.bounce(p.To, &p.Message, errNoSuchAgent)
		return
	}
	group := s.byKey[key]
	if group == nil {
		if s.byKey == nil {
			s.byKey = map[string]*strayGroup{}
		}
		group = &strayGroup{timer: time.AfterFunc(strayTime, func() { s.giveUp(c, key) })}
		s.byKey[key] = group
	}
	group.parcels = append(group.parcels, stray{p, way, size})
	s.load.messages++
	s.load.bytes += size
	s.mu.Unlock()

	// The entry may have come between the router's look and now.
	if row, ok := c.directory.Get(key); c.connected.Load() && (ok && row.Container != c.name || c.local(key) != nil) {
		s.releaseFor(c, key)
	}
}

func (s *strays) take(key string) []stray {
	s.mu.Lock()
	defer s.mu.Unlock()
	group := s.byKey[key]
	if group == nil {
		return nil
	}
	group.timer.Stop()
	delete(s.byKey, key)
	for i := range group.parcels {
		s.load.messages--
		s.load.bytes -= group.parcels[i].size
	}
	return group.parcels
}

// releaseFor routes the parcels for a name that has become known.
func (s *strays) releaseFor(c *Container, key string) {
	for _, p := range s.take(key) {
		c.route(&p.To, newLetter(&p.Message), p.way)
	}
}

func (s *strays) giveUp(c *Container, key string) {
	for _, p := range s.take(key) {
		if p.way == fromHere {
			c.resolveOrBounce(p.Parcel, errNoSuchAgent)
		} else {
			c.bounce(p.To, &p.Message, errNoSuchAgent)
		}
	}
}

// abandon gives up on all of them, when the container closes.
func (s *strays) abandon(c *Container) {
	s.mu.Lock()
	keys := slices.Collect(maps.Keys(s.byKey))
	s.mu.Unlock()
	for _, key := range keys {
		s.giveUp(c, key)
	}
}
