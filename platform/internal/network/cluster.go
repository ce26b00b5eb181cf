package network

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nephrite-agents/nephrite/platform/internal/gossip"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
	"github.com/nephrite-agents/nephrite/platform/internal/stream"
)

const (
	// maxPeers bounds the runs of containers that are kept track of.
	maxPeers = 4096
	// maxLost is how many dead containers are listed and called again.
	maxLost = 256

	// The most bytes in another container's address, name and boot id.
	maxAddressLength = 512
	maxNameLength    = 255
	maxBootIDLength  = 64

	// After sending entries, the cluster pauses for a millisecond and so much for each peer.
	flushPausePerPeer = 100 * time.Microsecond
	// leavePause is the time between two looks at a broken stream that still has parcels.
	leavePause = 5 * time.Millisecond
)

// cluster is the container's view of the others. Gossip and rosters tell it
// whom to call; a container counts as a member once it has answered on a
// stream, and until that stream cannot be made again.
type cluster struct {
	n       *Network
	self    identity
	sockets *gossip.Transport
	gossip  *gossip.Node
	keys    atomic.Pointer[[][]byte]
	streams stream.Shared
	// changed yields when there are new entries to send.
	changed chan struct{}
	// eventOrder puts gossip's events in order.
	eventOrder sync.Mutex
	// admitting is held while a name changes hands, and is taken before any other lock.
	admitting sync.Mutex

	mu sync.RWMutex
	// peers is by boot id, and byName holds each name's latest run that was admitted.
	peers, byName map[string]*peer
	// nameClaims are other runs with this container's name that others hold alive, by boot id.
	nameClaims map[string]identity
	// joined is set once Start has found this container's name free.
	joined, leaving bool
	// listed is the result of members, or nil after a change.
	listed []link.Member
}

func newCluster(ctx context.Context, n *Network) (*cluster, error) {
	cfg := &n.cfg
	c := &cluster{
		n: n, changed: make(chan struct{}, 1), peers: map[string]*peer{}, byName: map[string]*peer{}, nameClaims: map[string]identity{},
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
	c.sockets, err = gossip.Listen(bind, advertise)
	if err != nil {
		return nil, fmt.Errorf("cannot listen for gossip: %w", err)
	}
	c.self = identity{cfg.Name, n.boot, n.address.URL, c.sockets.Address().String()}
	c.gossip, err = gossip.Start(c.sockets, gossip.Config{
		Platform: cfg.Platform, Run: n.boot, Identity: encode(c.self), Keys: keys, Logger: n.log,
		FastProbes: cfg.patience < defaultPatience,
	})
	if err != nil {
		return nil, err
	}
	return c, nil
}

// encode is for this package's own types, which always marshal.
func encode[T identity | []identity | greeting | Status](value T) []byte {
	text, _ := json.Marshal(value)
	return text
}

// learn returns the peer for an identity, which it makes if need be. It
// returns nil for an identity that is of no use. The caller holds mu.
func (c *cluster) learn(of identity) *peer {
	if p := c.peers[of.Boot]; p != nil {
		if p.identity != of {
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

// applyEvents applies gossip's news.
func (c *cluster) applyEvents() {
	c.eventOrder.Lock()
	defer c.eventOrder.Unlock()
	for _, e := range c.gossip.Events() {
		var of identity
		if json.Unmarshal(e.Identity, &of) != nil || of.Boot == c.self.Boot {
			continue
		}
		c.mu.Lock()
		switch known := c.peers[of.Boot]; {
		case c.isOwnName(of.Name):
			if _, ok := of.check(); ok && (e.Alive || e.DirectJoin) && len(c.nameClaims) < maxLost {
				c.nameClaims[of.Boot] = of
			} else {
				delete(c.nameClaims, of.Boot)
			}
		case e.Alive || e.DirectJoin:
			if p := c.learn(of); p != nil {
				p.aliveInGossip = p.aliveInGossip || e.Alive
				if e.DirectJoin && (!c.joined || !p.alive) {
					p.awaitsRoster = true
					p.askRoster()
				}
				if known == nil && c.joined {
					// A newcomer calls everyone. Calling it at the same moment would only waste a connection.
					p.ensureStreamAfter(c.n.cfg.redialPause())
				}
				p.ensureStream()
			}
		case known != nil:
			// Gossip can be wrong, as where UDP is blocked. So the stream decides.
			known.aliveInGossip = false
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

// run applies gossip's news, sends changed entries and watches the streams, until the network closes.
func (c *cluster) run() {
	period := c.n.cfg.watchPeriod()
	tick := time.NewTicker(period)
	// This clock stands still while the process does, so that its own stalls are not blamed on peers.
	now := time.Now()
	defer tick.Stop()
	for {
		select {
		case <-c.n.ctx.Done():
			return
		case <-c.gossip.News():
			c.applyEvents()
		case <-c.changed:
			peers := c.all()
			for _, p := range peers {
				p.session.Flush()
			}
			// Let a burst of changes share its writes. A parcel or a ping takes them along sooner.
			sleep(c.n.ctx, time.Millisecond+time.Duration(len(peers))*flushPausePerPeer)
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
				for p.session.Queued() > 0 && (await(ctx, p.session.Ping()) || sleep(ctx, leavePause)) && ctx.Err() == nil {
				}
				cut.CompareAndSwap(false, p.session.Queued() > 0 && ctx.Err() != nil)
			})
		}
	}
	busy.Wait()
	c.mu.Lock()
	c.leaving = true
	c.mu.Unlock()
	localClusters.remove(c)
	peers := c.all()
	acks := make([]<-chan bool, len(peers))
	for i, p := range peers {
		acks[i] = p.session.Goodbye()
	}
	brief, cancel := context.WithTimeout(ctx, c.n.cfg.watchPeriod())
	defer cancel()
	for _, ack := range acks {
		await(brief, ack)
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

func (c *cluster) dropOldestLost() {
	lost := slices.DeleteFunc(slices.Collect(maps.Values(c.byName)), func(p *peer) bool { return p.alive })
	if len(lost) > maxLost {
		delete(c.byName, strings.ToLower(slices.MinFunc(lost, func(a, b *peer) int { return a.since.Compare(b.since) }).Name))
	}
}

func (c *cluster) isLeaving() bool {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.leaving
}
