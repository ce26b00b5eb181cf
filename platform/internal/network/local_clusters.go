package network

import (
	"errors"
	"net/netip"
	"sync"

	"github.com/nephrite-agents/nephrite/platform/internal/stream"
)

// maxOnSockets is how many containers of one platform a process may run before new ones
// connect to the others in memory. On sockets, 130 would take 17,000 descriptors and
// spend seconds gossiping about nodes that cannot fail apart.
const maxOnSockets = 8

// localClusters are this process's gossiping containers that are plainly addressed and have no TLS.
var localClusters = clusterRegistry{byAddress: map[string]*cluster{}, counts: map[string]int{}}

type clusterRegistry struct {
	mu sync.RWMutex
	// byAddress has each under both its HTTP-MTP and its gossip address, and counts is by platform.
	byAddress map[string]*cluster
	counts    map[string]int
}

func (h *clusterRegistry) add(c *cluster) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if cfg := &c.n.cfg; c.n.trust == nil && cfg.Advertise == "" && cfg.GossipAdvertise == "" && !cfg.sockets {
		h.byAddress[c.self.Address] = c
		h.byAddress[c.self.Gossip] = c
		h.counts[cfg.Platform]++
	}
}

func (h *clusterRegistry) remove(c *cluster) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if platform := c.n.cfg.Platform; h.byAddress[c.self.Address] == c {
		delete(h.byAddress, c.self.Address)
		delete(h.byAddress, c.self.Gossip)
		h.counts[platform]--
		if h.counts[platform] == 0 {
			delete(h.counts, platform)
		}
	}
}

// find returns the container at an address, or nil if it is to be reached on sockets.
func (h *clusterRegistry) find(from *cluster, address string) *cluster {
	h.mu.RLock()
	defer h.mu.RUnlock()
	to := h.byAddress[address]
	platform := from.n.cfg.Platform
	if to == nil || to.n.cfg.Platform != platform || h.counts[platform] <= maxOnSockets || h.byAddress[from.self.Address] != from {
		return nil
	}
	return to
}

// checkEachOther makes the checks that greetings would.
func checkEachOther(a, b *cluster, name string) error {
	there := a.greeting(name)
	back := b.greeting(a.self.Name)
	return errors.Join(b.checkGreeting(&there), a.checkGreeting(&back))
}

// joinInMemory does what a gossip join does, if the seed is one. Containers
// of other processes still hear of this one, since it calls every member.
func (c *cluster) joinInMemory(address netip.AddrPort) bool {
	seed := localClusters.find(c, address.String())
	if seed == nil || checkEachOther(c, seed, seed.self.Name) != nil {
		return false
	}
	c.noteNameClaim(seed.self)
	if holder := seed.named(c.self.Name); holder != nil {
		c.noteNameClaim(holder.identity)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	p := c.learn(seed.self)
	if p != nil {
		p.awaitsRoster = true
		p.askRoster()
		p.ensureStream()
	}
	return p != nil
}

// connectInMemory makes a stream to a container of this process.
func (p *peer) connectInMemory(to *cluster) error {
	c := p.c
	if err := checkEachOther(c, to, p.Name); err != nil {
		return err
	}
	if !to.n.busy.enter() {
		return errAbsent
	}
	defer to.n.busy.leave()
	near, far := stream.Direct()
	preferred := c.self.Boot < to.self.Boot
	if err := to.admit(c.self, nil, far, nil, preferred); err != nil {
		return err
	}
	err := c.admit(to.self, nil, near, nil, preferred)
	if err != nil {
		near.Close()
	}
	return err
}
