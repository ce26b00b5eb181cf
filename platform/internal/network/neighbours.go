package network

import (
	"net"
	"sync"
)

// crowd is how many containers a process may run before new streams between
// them use memory. Each pair takes two descriptors, so 130 would take 17,000.
const crowd = 16

// neighbours are this process's gossiping containers that have no TLS, by address.
var neighbours = neighbourhood{byAddress: map[string]*cluster{}}

type neighbourhood struct {
	mu        sync.Mutex
	byAddress map[string]*cluster
}

func (h *neighbourhood) add(c *cluster) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if cfg := &c.n.cfg; c.n.trust == nil && cfg.Advertise == "" && !cfg.sockets {
		h.byAddress[c.self.Address] = c
	}
}

func (h *neighbourhood) remove(c *cluster) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.byAddress[c.self.Address] == c {
		delete(h.byAddress, c.self.Address)
	}
}

// dial returns nil if the stream is to use TCP.
func (h *neighbourhood) dial(from *cluster, address string) net.Conn {
	h.mu.Lock()
	to := h.byAddress[address]
	crowded := len(h.byAddress) > crowd && h.byAddress[from.self.Address] == from
	h.mu.Unlock()
	if to == nil || !crowded {
		return nil
	}
	near, far := net.Pipe()
	if !to.n.busy.Go(func() { to.answer(far, far) }) {
		return nil
	}
	return near
}
