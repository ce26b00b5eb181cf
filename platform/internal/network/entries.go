package network

import (
	"hash/maphash"
	"sync"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

// The most that one container may have the others hold.
const (
	maxEntries    = 2_000_000
	maxEntryBytes = 1 << 29
	maxWithheld   = 1024
)

var entrySeed = maphash.MakeSeed()

func hashOf(table, key string) uint64 { return maphash.Comparable(entrySeed, [2]string{table, key}) }

// entryQuota accounts for the entries taken from one peer. Both maps are by a hash of table and key.
type entryQuota struct {
	mu    sync.Mutex
	sizes map[uint64]int32
	bytes int
	// withheld are entries about another container's agent. They take effect if
	// that ends, since news of an agent that has moved may come in either order.
	withheld map[uint64]link.Entry
}

// Learn checks an entry from the stream and hands it to the container.
func (p *peer) Learn(e link.Entry) {
	n := p.c.n
	c := &p.entries
	key := hashOf(e.Table, e.Key)
	size := sizeOf(&e)
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.withheld, key)
	if !e.Removed && (len(c.sizes) >= maxEntries || c.bytes+size > maxEntryBytes) {
		n.counts.overLimit.Add(1)
		n.warnLimited("ignored an entry, since the container has too many", "peer", p.Name)
		return
	}
	c.bytes -= int(c.sizes[key])
	if e.Removed {
		delete(c.sizes, key)
		p.pass(e)
		return
	}
	if c.sizes == nil {
		c.sizes = map[uint64]int32{}
		c.withheld = map[uint64]link.Entry{}
	}
	c.sizes[key] = int32(size)
	c.bytes += size
	if err := p.checkEntry(&e); err != nil {
		n.counts.strangers.Add(1)
		n.warnLimited("withheld an entry about another container's agent", "peer", p.Name, "cause", err)
		if len(c.withheld) < maxWithheld {
			c.withheld[key] = e
		}
		return
	}
	p.pass(e)
}

func (p *peer) pass(e link.Entry) {
	if e.Table != sendersTable {
		p.c.n.host.Learn(p.Name, e)
	}
}

func (p *peer) holds(table, key string) bool {
	p.entries.mu.Lock()
	defer p.entries.mu.Unlock()
	_, held := p.entries.sizes[hashOf(table, key)]
	return held
}

func sizeOf(e *link.Entry) int { return len(e.Table) + len(e.Key) + len(e.Value) }

// checkEntry refuses a partner's row whose key names another container's agent, as those of the AMS and DF do.
func (p *peer) checkEntry(e *link.Entry) error {
	n := p.c.n
	site := p.site.Load()
	if site == nil || site.Container == "" {
		return nil
	}
	if e.Table == n.cfg.AgentTable {
		return n.checkClaim(e.Key, site.Container)
	}
	if id := (acl.AID{Name: e.Key}); id.Platform() != "" && n.isOurs(&id) {
		return n.checkClaim(id.Local(), site.Container)
	}
	return nil
}

func (p *peer) retryClaims() {
	c := &p.entries
	c.mu.Lock()
	defer c.mu.Unlock()
	for key, e := range c.withheld {
		if p.checkEntry(&e) == nil {
			delete(c.withheld, key)
			p.pass(e)
		}
	}
}

// Forget drops the peer's entries.
func (p *peer) Forget() {
	c := &p.entries
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.sizes) > 0 && !p.c.isLeaving() {
		p.c.n.host.Forget(p.Name)
	}
	c.sizes = nil
	c.withheld = nil
	c.bytes = 0
}
