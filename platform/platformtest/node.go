package platformtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

// detectionTime is how long a container that has gone silent is still taken for alive.
const detectionTime = 5 * time.Second

var errUnreachable = errors.New("the container cannot be reached")

// node is one run of a container: the in-memory twin of its network.
type node struct {
	world   *World
	config  platform.Config
	address string
	host    link.Host

	// The rest is guarded by the world's lock.
	container *platform.Container
	// A node is down once it has crashed or left. One that has left still counts its dead letters.
	down, left bool
	entries    map[[2]string]link.Entry
	// peers are the containers that this one takes for alive.
	peers map[string]*peer
}

type peer struct {
	*node
	// lost is when it was last heard, or zero while it is.
	lost time.Time
}

func newNode(w *World, cfg platform.Config) *node {
	return &node{
		world: w, config: cfg, address: "http://localhost:7778/" + url.PathEscape(cfg.Name),
		entries: map[[2]string]link.Entry{}, peers: map[string]*peer{},
	}
}

func (n *node) connect(host link.Host) link.Network {
	n.host = host
	return n
}

func (n *node) join(c *platform.Container) {
	w := n.world
	w.mu.Lock()
	defer w.mu.Unlock()
	n.container = c
	w.nodes[n.config.Name] = n
	w.reviewLinks(detectionTime)
}

// cut takes the node off the network, and reports whether it was on it.
func (n *node) cut(noticedAfter time.Duration) bool {
	w := n.world
	w.mu.Lock()
	defer w.mu.Unlock()
	if n.down {
		return false
	}
	n.down = true
	w.reviewLinks(noticedAfter)
	return true
}

// reaches needs the world's lock.
func (n *node) reaches(other *node) bool {
	apart := n.world.apart
	return other != nil && !n.down && !other.down && apart[n.config.Name] == apart[other.config.Name]
}

// reviewLinks tells each container of those that it has gained or lost. It needs the lock.
func (w *World) reviewLinks(noticedAfter time.Duration) {
	names := slices.Sorted(maps.Keys(w.nodes))
	for _, name := range names {
		for _, otherName := range names {
			n := w.nodes[name]
			other := w.nodes[otherName]
			if n == other || n.down || n.config.Platform != other.config.Platform {
				continue
			}
			known := n.peers[otherName]
			heard := known != nil && known.lost.IsZero()
			if reachable := n.reaches(other); reachable && (!heard || known.node != other) {
				n.meet(other, known)
			} else if !reachable && heard {
				known.lost = time.Now()
				w.events.after(noticedAfter, func() { n.lose(otherName, known) })
			}
		}
	}
}

// meet copies the other's entries. It needs the world's lock.
func (n *node) meet(other *node, known *peer) {
	name := other.config.Name
	n.peers[name] = &peer{node: other}
	entries := slices.SortedFunc(maps.Values(other.entries), func(a, b link.Entry) int {
		return cmp.Or(cmp.Compare(a.Table, b.Table), cmp.Compare(a.Key, b.Key))
	})
	restarted := known != nil && known.node != other
	n.world.carry(name, n.config.Name, func() {
		if restarted {
			n.host.Forget(name)
		}
		for _, e := range entries {
			n.host.Learn(name, e)
		}
	})
}

func (n *node) lose(name string, silent *peer) {
	n.world.mu.Lock()
	stillSilent := n.peers[name] == silent
	if stillSilent {
		delete(n.peers, name)
	}
	n.world.mu.Unlock()
	if stillSilent {
		n.host.Forget(name)
	}
}

func (n *node) Members() []link.Member {
	n.world.mu.Lock()
	defer n.world.mu.Unlock()
	members := []link.Member{{Name: n.config.Name, Address: n.address, Alive: true}}
	for _, name := range slices.Sorted(maps.Keys(n.world.nodes)) {
		if other := n.world.nodes[name]; other != n && other.config.Platform == n.config.Platform {
			members = append(members, link.Member{Name: name, Address: other.address, Alive: n.peers[name] != nil})
		}
	}
	return members
}

// Publish keeps removals too, so that a container which was cut off learns of them.
func (n *node) Publish(e link.Entry) {
	w := n.world
	w.mu.Lock()
	defer w.mu.Unlock()
	n.entries[[2]string{e.Table, e.Key}] = e
	for _, name := range slices.Sorted(maps.Keys(n.peers)) {
		if other := n.peers[name].node; n.reaches(other) {
			w.carry(n.config.Name, name, func() { other.host.Learn(n.config.Name, e) })
		}
	}
}

func (n *node) ToContainer(name string, p link.Parcel) {
	w := n.world
	w.mu.Lock()
	defer w.mu.Unlock()
	if other := w.nodes[name]; n.reaches(other) {
		p.From = n.config.Name
		w.carry(n.config.Name, name, func() { other.host.Deliver(p) })
	} else if !n.down || n.left {
		w.events.add(func() { n.host.Undelivered(p, fmt.Errorf("container %s: %w", name, errUnreachable)) })
	}
}

func (n *node) ToAddresses(p link.Parcel) {
	w := n.world
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, address := range p.To.Addresses {
		for _, other := range w.nodes {
			if other.address == address && n.reaches(other) {
				w.events.add(func() { other.host.Deliver(link.Parcel{To: p.To, Message: p.Message}) })
				return
			}
		}
	}
	if !n.down || n.left {
		w.events.add(func() {
			n.host.Undelivered(p, fmt.Errorf("%s: %w", strings.Join(p.To.Addresses, ", "), errUnreachable))
		})
	}
}

func (n *node) Close(context.Context) error {
	n.world.mu.Lock()
	n.left = !n.down
	n.world.mu.Unlock()
	n.cut(0)
	return nil
}
