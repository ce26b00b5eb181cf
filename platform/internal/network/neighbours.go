package network

import (
	"errors"
	"net/netip"
	"sync"

	"github.com/nephrite-agents/nephrite/platform/internal/stream"
)

// crowd is how many containers of one platform a process may run before new ones
// meet the others in memory. On sockets, 130 would take 17,000 descriptors and
// spend seconds gossiping about nodes that cannot fail apart.
const crowd = 8

// neighbours are this process's gossiping containers that are plainly addressed and have no TLS.
var neighbours = neighbourhood{byAddress: map[string]*cluster{}, counts: map[string]int{}}

type neighbourhood struct {
	mu sync.RWMutex
	// byAddress has each under both its HTTP-MTP and its gossip address, and counts is by platform.
	byAddress map[string]*cluster
	counts    map[string]int
}

func (h *neighbourhood) add(c *cluster) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if cfg := &c.n.cfg; c.n.trust == nil && cfg.Advertise == "" && cfg.GossipAdvertise == "" && !cfg.sockets {
		h.byAddress[c.self.Address], h.byAddress[c.self.Gossip] = c, c
		h.counts[cfg.Platform]++
	}
}

func (h *neighbourhood) remove(c *cluster) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if platform := c.n.cfg.Platform; h.byAddress[c.self.Address] == c {
		delete(h.byAddress, c.self.Address)
		delete(h.byAddress, c.self.Gossip)
		if h.counts[platform]--; h.counts[platform] == 0 {
			delete(h.counts, platform)
		}
	}
}

// find returns the container at an address, or nil if it is to be reached on sockets.
func (h *neighbourhood) find(from *cluster, address string) *cluster {
	h.mu.RLock()
	defer h.mu.RUnlock()
	to, platform := h.byAddress[address], from.n.cfg.Platform
	if to == nil || to.n.cfg.Platform != platform || h.counts[platform] <= crowd || h.byAddress[from.self.Address] != from {
		return nil
	}
	return to
}

// checkEachOther makes the checks that greetings would.
func checkEachOther(a, b *cluster, name string) error {
	there, back := a.greeting(name), b.greeting(a.self.Name)
	return errors.Join(b.checkGreeting(&there), a.checkGreeting(&back))
}

// joinNeighbour does what a gossip join does, if the seed is one. Containers
// of other processes still hear of this one, since it calls every member.
func (c *cluster) joinNeighbour(address netip.AddrPort) bool {
	seed := neighbours.find(c, address.String())
	if seed == nil || checkEachOther(c, seed, seed.self.Name) != nil {
		return false
	}
	c.suspectTwin(seed.self)
	if holder := seed.named(c.self.Name); holder != nil {
		c.suspectTwin(holder.card)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	p := c.learn(seed.self)
	if p != nil {
		p.introduces = true
		p.askRoster()
		p.call()
	}
	return p != nil
}

// meet makes a stream to a neighbour.
func (p *peer) meet(to *cluster) error {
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
