package platform

import (
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

const (
	// strayTime is how long word of a new agent may take to reach this container.
	strayTime      = time.Second
	maxStrays      = 4096
	maxStrayMemory = 64 << 20
)

// strays are letters for names that the container does not know yet. An agent
// started elsewhere can be written to before its directory entry has arrived.
type strays struct {
	// waiting spares the router the lock while there are none.
	waiting atomic.Bool

	mu    sync.Mutex
	byKey map[string]*strayGroup
	load  load
}

// strayGroup is the letters for one name. It stays until the last has been routed, so that no later one overtakes it.
type strayGroup struct {
	letters   []stray
	timer     *time.Timer
	releasing bool
}

type stray struct {
	to     acl.AID
	letter *letter
	way    origin
}

// keep holds a letter until its receiver is known, or for strayTime.
func (s *strays) keep(c *Container, key string, to *acl.AID, l *letter, way origin) {
	s.mu.Lock()
	if s.byKey[key] == nil && s.hasRoomFor(l) {
		if s.byKey == nil {
			s.byKey = map[string]*strayGroup{}
		}
		s.byKey[key] = &strayGroup{timer: time.AfterFunc(strayTime, func() { s.releaseFor(c, key) })}
		s.waiting.Store(true)
	}
	s.add(c, key, stray{*to, l, way})

	// The entry may have come between the router's look and now.
	if _, listed := c.directory.get(key); c.connected.Load() && (listed || c.local(key) != nil) {
		s.releaseFor(c, key)
	}
}

// queueBehind keeps a letter if earlier ones wait for the same name, and reports whether they do.
func (s *strays) queueBehind(c *Container, key string, to *acl.AID, l *letter, way origin) bool {
	s.mu.Lock()
	if s.byKey[key] == nil {
		s.mu.Unlock()
		return false
	}
	s.add(c, key, stray{*to, l, way})
	return true
}

// hasRoomFor needs the lock.
func (s *strays) hasRoomFor(l *letter) bool {
	l.size = sizeOf(&l.message)
	return s.load.messages < maxStrays && s.load.bytes+l.size <= maxStrayMemory
}

// add takes the lock from its caller and releases it.
func (s *strays) add(c *Container, key string, p stray) {
	if !s.hasRoomFor(p.letter) {
		s.mu.Unlock()
		c.bounce(p.to, &p.letter.message, errNoSuchAgent)
		return
	}
	group := s.byKey[key]
	group.letters = append(group.letters, p)
	s.load.messages++
	s.load.bytes += p.letter.size
	s.mu.Unlock()
}

// releaseFor routes the letters for a name that has become known, or has had its time.
func (s *strays) releaseFor(c *Container, key string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	group := s.byKey[key]
	if group == nil || group.releasing {
		return
	}
	group.timer.Stop()
	for group.releasing = true; len(group.letters) > 0; {
		batch := group.letters
		group.letters = nil
		for _, p := range batch {
			s.load.messages--
			s.load.bytes -= p.letter.size
		}
		s.mu.Unlock()
		for _, p := range batch {
			p.lastTry(c)
		}
		s.mu.Lock()
	}
	delete(s.byKey, key)
	s.waiting.Store(len(s.byKey) > 0)
}

func (p *stray) lastTry(c *Container) {
	key, ours := c.keyOf(&p.to)
	switch {
	case c.dispatch(key, ours, &p.to, p.letter, p.way):
	case p.way == fromHere:
		c.resolveOrBounce(link.Parcel{To: p.to, Message: p.letter.message}, errNoSuchAgent)
	default:
		c.bounce(p.to, &p.letter.message, errNoSuchAgent)
	}
}

// releaseAll ends every wait, when the container closes.
func (s *strays) releaseAll(c *Container) {
	s.mu.Lock()
	keys := slices.Collect(maps.Keys(s.byKey))
	s.mu.Unlock()
	for _, key := range keys {
		s.releaseFor(c, key)
	}
}
