package network

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unicode"

	"github.com/nephrite-agents/nephrite/platform/internal/gossip"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
	"github.com/nephrite-agents/nephrite/platform/internal/stream"
)

const (
	// maxPeers bounds the runs of containers that are kept track of.
	maxPeers = 4096
	// maxLost is how many dead containers are listed and called again.
	maxLost = 256
)

// card is how one run of a container introduces itself.
type card struct {
	Name    string `json:"name"`
	Boot    string `json:"boot"`
	Address string `json:"address"`
	Gossip  string `json:"gossip"`
}

// check returns the card's HTTP-MTP address if all of it is well formed.
func (c card) check() (mtp.Address, bool) {
	address, err := mtp.ParseAddress(c.Address)
	_, gossipErr := netip.ParseAddrPort(c.Gossip)
	return address, err == nil && gossipErr == nil && len(c.Address) <= 512 &&
		c.Name != "" && len(c.Name) <= 255 && !strings.ContainsFunc(c.Name, unicode.IsControl) &&
		c.Boot != "" && len(c.Boot) <= 64
}

// cluster is the container's view of the others. Gossip and rosters tell it
// whom to call; a container counts as a member once it has answered on a
// stream, and until that stream cannot be made again.
type cluster struct {
	n       *Network
	self    card
	sockets *gossip.Transport
	gossip  *gossip.Node
	keys    atomic.Pointer[[][]byte]
	streams stream.Shared
	// changed yields when there are new entries to send.
	changed chan struct{}
	// hearing puts gossip's events in order.
	hearing sync.Mutex
	// admitting is held while a name changes hands, and is taken before any other lock.
	admitting sync.Mutex

	mu sync.RWMutex
	// peers is by boot id, and byName holds each name's latest run that was admitted.
	peers, byName map[string]*peer
	// twins are other runs with this container's name that others hold alive, by boot id.
	twins map[string]card
	// joined is set once Start has found this container's name free.
	joined, leaving bool
	// listed is the result of members, or nil after a change.
	listed []link.Member
}

func newCluster(ctx context.Context, n *Network) (*cluster, error) {
	cfg := &n.cfg
	c := &cluster{
		n: n, changed: make(chan struct{}, 1), peers: map[string]*peer{}, byName: map[string]*peer{}, twins: map[string]card{},
		streams: stream.Shared{MaxMessage: cfg.MaxMessageBytes, MaxQueued: cfg.MaxOutbox, MaxQueuedBytes: cfg.outboxBytes()},
	}
	keys, err := readKeys(cfg.GossipKeys)
	if err != nil {
		return nil, err
	}
	c.keys.Store(&keys)
	bind, advertise, err := cfg.gossipAddresses(ctx, n.address.Host)
	if err != nil {
		return nil, err
	}
	if c.sockets, err = gossip.Listen(bind, advertise); err != nil {
		return nil, fmt.Errorf("cannot listen for gossip: %w", err)
	}
	c.self = card{cfg.Name, n.boot, n.address.URL, c.sockets.Address().String()}
	c.gossip, err = gossip.Start(c.sockets, gossip.Config{
		Platform: cfg.Platform, Run: n.boot, Card: encode(c.self), Keys: keys, Logger: n.log,
		Hasty: cfg.patience < defaultPatience,
	})
	if err != nil {
		return nil, err
	}
	return c, nil
}

// encode is for this package's own types, which always marshal.
func encode[T card | []card | greeting | Status](value T) []byte {
	text, _ := json.Marshal(value)
	return text
}

// learn returns the peer for a card, and starts calling it if it is new. It
// returns nil for a card that is of no use. The caller holds mu.
func (c *cluster) learn(of card) *peer {
	if p := c.peers[of.Boot]; p != nil {
		if p.card != of {
			return nil
		}
		return p
	}
	address, ok := of.check()
	if !ok || c.isOwnName(of.Name) || len(c.peers) >= maxPeers || c.leaving {
		return nil
	}
	p := newPeer(c, of, address)
	c.peers[of.Boot] = p
	return p
}

func (c *cluster) isOwnName(name string) bool { return strings.EqualFold(name, c.self.Name) }

// hear applies gossip's news.
func (c *cluster) hear() {
	c.hearing.Lock()
	defer c.hearing.Unlock()
	for _, e := range c.gossip.Events() {
		var of card
		if json.Unmarshal(e.Card, &of) != nil || of.Boot == c.self.Boot {
			continue
		}
		c.mu.Lock()
		switch known := c.peers[of.Boot]; {
		case c.isOwnName(of.Name):
			if _, ok := of.check(); ok && (e.Alive || e.Met) && len(c.twins) < maxLost {
				c.twins[of.Boot] = of
			} else {
				delete(c.twins, of.Boot)
			}
		case e.Alive || e.Met:
			if p := c.learn(of); p != nil {
				p.vouched = p.vouched || e.Alive
				if e.Met && (!c.joined || !p.alive) {
					p.introduces = true
					p.askRoster()
				}
				if known == nil && c.joined {
					// A newcomer calls everyone. Calling it at the same moment would only waste a connection.
					p.callAfter(c.n.cfg.patience / 20)
				}
				p.call()
			}
		case known != nil:
			// Gossip can be wrong, as where UDP is blocked. The stream has the last word.
			known.vouched = false
			known.session.Ping()
		}
		c.mu.Unlock()
	}
}

func (c *cluster) named(name string) *peer {
	if c == nil {
		return nil
	}
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.byName[strings.ToLower(name)]
}

func (c *cluster) all() []*peer {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return slices.Collect(maps.Values(c.peers))
}

func (c *cluster) members() []link.Member {
	c.mu.RLock()
	listed := c.listed
	c.mu.RUnlock()
	if listed != nil {
		return listed
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	listed = append(listed, link.Member{Name: c.self.Name, Address: c.self.Address, Gossip: c.self.Gossip, Alive: true})
	for _, p := range c.byName {
		listed = append(listed, link.Member{Name: p.Name, Address: p.Address, Gossip: p.Gossip, Alive: p.alive})
	}
	slices.SortFunc(listed[1:], func(a, b link.Member) int { return cmp.Compare(a.Name, b.Name) })
	c.listed = slices.Clip(listed)
	return c.listed
}

func (c *cluster) publish(e link.Entry) {
	c.streams.Log.Put(e)
	select {
	case c.changed <- struct{}{}:
	default:
	}
}

// run does the cluster's chores until the network closes.
func (c *cluster) run() {
	period := c.n.cfg.patience / 10
	tick := time.NewTicker(period)
	// This clock stands still while the process does, so that its own stalls are not blamed on peers.
	now := time.Now()
	defer tick.Stop()
	for {
		select {
		case <-c.n.ctx.Done():
			return
		case <-c.gossip.News():
			c.hear()
		case <-c.changed:
			peers := c.all()
			for _, p := range peers {
				p.session.Flush()
			}
			// Let a burst of changes share its writes. A parcel or a ping takes them along sooner.
			sleep(c.n.ctx, time.Millisecond+time.Duration(len(peers))*100*time.Microsecond)
		case <-tick.C:
			now = now.Add(period)
			for _, p := range c.all() {
				p.watch(now)
			}
		}
	}
}

// sync waits for a ping to come back from each peer, also from those that the others' rosters bring up.
func (c *cluster) sync(ctx context.Context) error {
	done := map[*peer]bool{}
	for {
		peers := slices.DeleteFunc(c.all(), func(p *peer) bool { return done[p] })
		if len(peers) == 0 {
			return nil
		}
		pongs := make([]<-chan bool, len(peers))
		for i, p := range peers {
			select {
			case <-p.tried:
				pongs[i] = p.session.Ping()
			case <-ctx.Done():
				return fmt.Errorf("container %s has not answered: %w", p.Name, context.Cause(ctx))
			}
		}
		for i, p := range peers {
			select {
			case ok := <-pongs[i]:
				done[p] = p.synced(ok)
			case <-ctx.Done():
			}
			if !done[p] && !sleep(ctx, time.Millisecond) {
				return fmt.Errorf("container %s has not answered: %w", p.Name, context.Cause(ctx))
			}
		}
	}
}

// leave says goodbye to each peer once that has all its parcels, and reports whether all had before ctx ended.
func (c *cluster) leave(ctx context.Context) bool {
	var busy sync.WaitGroup
	var cut atomic.Bool
	for _, p := range c.all() {
		if p.session.Queued() > 0 {
			busy.Go(func() {
				// A broken stream is made again, or else its peer is given up and the queue emptied.
				for p.session.Queued() > 0 && (await(ctx, p.session.Ping()) || sleep(ctx, 5*time.Millisecond)) && ctx.Err() == nil {
				}
				cut.CompareAndSwap(false, p.session.Queued() > 0 && ctx.Err() != nil)
			})
		}
	}
	busy.Wait()
	c.mu.Lock()
	c.leaving = true
	c.mu.Unlock()
	neighbours.remove(c)
	peers := c.all()
	farewells := make([]<-chan bool, len(peers))
	for i, p := range peers {
		farewells[i] = p.session.Goodbye()
	}
	brief, cancel := context.WithTimeout(ctx, c.n.cfg.patience/10)
	defer cancel()
	for _, farewell := range farewells {
		await(brief, farewell)
	}
	return !cut.Load()
}

func await(ctx context.Context, pong <-chan bool) bool {
	select {
	case ok := <-pong:
		return ok
	case <-ctx.Done():
		return false
	}
}

// stop ends gossip and every stream.
func (c *cluster) stop(ctx context.Context) {
	// The members know already. This only spares memberlist some probing, which on loopback is free.
	wait := time.Second
	if c.sockets.Address().Addr().IsLoopback() || ctx.Err() != nil {
		wait = 0
	}
	c.gossip.Close(wait)
	c.admitting.Lock()
	defer c.admitting.Unlock()
	for _, p := range c.all() {
		p.session.Close(errClosing)
	}
}
