package network

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nephrite-agents/nephrite/platform/internal/link"
	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
	"github.com/nephrite-agents/nephrite/platform/internal/stream"
	"github.com/nephrite-agents/nephrite/platform/trust"
)

// rosterRequest is the note that asks for a roster. Any other note is one.
const rosterRequest = "?"

// maxRosterBytes leaves 1 KiB for each container.
const maxRosterBytes = maxPeers << 10

// peer is one run of another container.
type peer struct {
	identity
	c       *cluster
	address mtp.Address
	session *stream.Session
	// site is nil without TLS.
	site atomic.Pointer[trust.Site]
	// tried is closed once the peer has been reached, or a call to it has failed.
	tried     chan struct{}
	triedOnce sync.Once

	entries entryQuota

	// The cluster's mu guards the rest.
	// alive is set from admission until the peer is dropped, and aliveInGossip while gossip has it as alive.
	alive, aliveInGossip, dialling bool
	// inMemory is set if the stream is within this process, and so needs no watching.
	inMemory bool
	// awaitsRoster is set from a join through the peer until its roster has come.
	awaitsRoster bool
	// since is when the stream last came up or went down, and pinged when it was last tested.
	since, pinged time.Time
}

func newPeer(c *cluster, of identity, address mtp.Address) *peer {
	p := &peer{identity: of, c: c, address: address, tried: make(chan struct{}), since: time.Now()}
	p.session = stream.New(&c.streams, p)
	return p
}

func (p *peer) markTried() { p.triedOnce.Do(func() { close(p.tried) }) }

func (p *peer) isAlive() bool {
	p.c.mu.RLock()
	defer p.c.mu.RUnlock()
	return p.alive
}

// synced reports whether there is no more to wait for from the peer, given the result of a ping.
func (p *peer) synced(ponged bool) bool {
	p.c.mu.RLock()
	defer p.c.mu.RUnlock()
	return ponged && !p.awaitsRoster || !p.alive && !p.session.Connected()
}

// askRoster needs the cluster's mu. Gossip would bring the same news, but a second later.
func (p *peer) askRoster() {
	if p.awaitsRoster {
		p.session.Note(rosterRequest)
	}
}

// ensureStream makes sure that there is a stream, or that one is being tried. It needs the cluster's mu.
func (p *peer) ensureStream() { p.ensureStreamAfter(0) }

func (p *peer) ensureStreamAfter(delay time.Duration) {
	if p.c.joined && !p.dialling && !p.session.Connected() {
		p.dialling = p.c.n.busy.Go(func() { p.dialLoop(delay) })
	}
}

// shouldDial reports whether to go on dialling, and if not, notes that it has ended.
func (p *peer) shouldDial() bool {
	c := p.c
	c.mu.Lock()
	defer c.mu.Unlock()
	p.dialling = c.peers[p.Boot] == p && !c.leaving && !p.session.Connected()
	return p.dialling
}

func (p *peer) dialLoop(delay time.Duration) {
	defer p.markTried()
	n := p.c.n
	if delay > 0 {
		brief, cancel := context.WithTimeout(n.ctx, delay)
		select {
		case <-p.tried:
		case <-brief.Done():
		}
		cancel()
	}
	warned := false
	for pause := n.cfg.patience / firstDialsPerPatience; p.shouldDial(); {
		err := p.dial()
		p.markTried()
		if err != nil && n.ctx.Err() == nil {
			if !warned && !errors.Is(err, errAbsent) && !p.session.Connected() {
				warned = true
				n.warnLimited("cannot reach a container", "peer", p.Name, "address", p.Address, "cause", err)
			}
			p.handleDialFailure(err)
		}
		if !p.shouldDial() || !sleep(n.ctx, pause/2+rand.N(pause)) {
			return
		}
		pause = min(2*pause, n.cfg.patience/2)
		if p.isAlive() {
			pause = min(pause, n.cfg.redialPause())
		}
	}
}

// handleDialFailure drops the peer after a failed call, if it has been out of reach for long enough.
func (p *peer) handleDialFailure(cause error) {
	c := p.c
	patience := p.c.n.cfg.patience
	c.admitting.Lock()
	defer c.admitting.Unlock()
	if p.session.Connected() {
		return
	}
	c.mu.Lock()
	down := time.Since(p.since)
	// A refused connection, a removed certificate or gossip's agreement is surer evidence than silence.
	sure := !p.aliveInGossip || errors.Is(cause, errAbsent) || errors.Is(cause, errNotAllowed) || errors.Is(cause, errUntrusted)
	dead := p.alive && (down > patience || sure && down > c.n.cfg.checkPeriod())
	if c.byName[strings.ToLower(p.Name)] != p && !p.aliveInGossip && down > patience {
		delete(c.peers, p.Boot)
	}
	c.mu.Unlock()
	if dead {
		c.n.log.Warn("lost a container", "peer", p.Name, "cause", cause)
		p.drop(fmt.Errorf("the container cannot be reached: %w", cause), false)
	}
}

// drop ends a peer's membership. Unless that is for good, it is called until it answers. It needs the admitting lock.
func (p *peer) drop(cause error, forGood bool) {
	c := p.c
	c.mu.Lock()
	wasAlive := p.alive
	p.alive = false
	c.listed = nil
	if forGood {
		delete(c.peers, p.Boot)
	}
	if len(c.byName) > maxLost {
		c.dropOldestLost()
	}
	c.mu.Unlock()
	if wasAlive {
		p.session.Close(cause)
	}
}

// watch ends a stream that has stalled. One whose peer gossip does not watch is tested now and then.
func (p *peer) watch(now time.Time) {
	patience := p.c.n.cfg.patience
	p.c.mu.Lock()
	due := p.alive && !p.aliveInGossip && !p.inMemory && now.Sub(p.pinged) > patience/2
	if due || p.pinged.IsZero() {
		due = !p.pinged.IsZero()
		p.pinged = now
	}
	p.c.mu.Unlock()
	if due {
		p.session.Ping()
	}
	p.session.Watch(now, patience)
	p.retryClaims()
}

// Down is the session's news that the stream has ended.
func (p *peer) Down(cause error) {
	c := p.c
	if errors.Is(cause, stream.ErrGoodbye) {
		c.admitting.Lock()
		defer c.admitting.Unlock()
		c.n.log.Info("a container has left", "peer", p.Name)
		p.drop(cause, true)
		return
	}
	c.n.log.Debug("a stream has ended", "peer", p.Name, "cause", cause)
	c.mu.Lock()
	defer c.mu.Unlock()
	p.since = time.Now()
	p.ensureStream()
}

// Deliver checks a parcel from the stream and hands it to the container.
func (p *peer) Deliver(parcel link.Parcel) error {
	n := p.c.n
	m := &parcel.Message
	if err := n.checkSender(&m.Sender, m.Performative, p.site.Load(), true); err != nil {
		n.counts.strangers.Add(1)
		n.warnLimited("refused a message", "peer", p.Name, "cause", err)
		return err
	}
	parcel.Forwarded = true
	parcel.From = p.Name
	n.host.Deliver(parcel)
	return nil
}

// Undelivered names the peer in the cause.
func (p *peer) Undelivered(parcel link.Parcel, cause error) {
	p.c.n.returnUndelivered(parcel, fmt.Errorf("container %s at %s: %w", p.Name, p.Address, cause))
}

// Note answers a request for a roster, or takes one.
func (p *peer) Note(text string) {
	c := p.c
	var roster []identity
	if text != rosterRequest && (len(text) > maxRosterBytes || json.Unmarshal([]byte(text), &roster) != nil) {
		roster = nil
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	p.awaitsRoster = p.awaitsRoster && text == rosterRequest
	for _, of := range roster {
		if other := c.learn(of); other != nil {
			other.ensureStream()
		}
	}
	if text == rosterRequest {
		for _, other := range c.byName {
			if other.alive && other != p {
				roster = append(roster, other.identity)
			}
		}
		p.session.Note(string(encode(roster)))
	}
}
