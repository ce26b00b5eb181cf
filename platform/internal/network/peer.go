package network

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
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

// peer is one run of another container.
type peer struct {
	card
	c       *cluster
	address mtp.Address
	session *stream.Session
	// site is nil without TLS.
	site atomic.Pointer[trust.Site]
	// tried is closed once the peer has been reached, or a call to it has failed.
	tried     chan struct{}
	triedOnce sync.Once

	copied copied

	// The cluster's mu guards the rest.
	// alive is set from admission until death, and vouched while gossip holds the peer alive.
	alive, vouched, calling bool
	// inMemory is set if the stream is within this process, and so needs no watching.
	inMemory bool
	// introduces is set from a join through the peer until its roster has come.
	introduces bool
	// since is when the stream last came up or went down, and pinged when it was last tested.
	since, pinged time.Time
}

func newPeer(c *cluster, of card, address mtp.Address) *peer {
	p := &peer{card: of, c: c, address: address, tried: make(chan struct{}), since: time.Now()}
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
	return ponged && !p.introduces || !p.alive && !p.session.Connected()
}

// askRoster needs the cluster's mu. Gossip would bring the same news, but a second later.
func (p *peer) askRoster() {
	if p.introduces {
		p.session.Note(rosterRequest)
	}
}

// call makes sure that there is a stream, or that one is being tried. It needs the cluster's mu.
func (p *peer) call() { p.callAfter(0) }

func (p *peer) callAfter(delay time.Duration) {
	if p.c.joined && !p.calling && !p.session.Connected() {
		p.calling = p.c.n.busy.Go(func() { p.keepCalling(delay) })
	}
}

// wanted reports whether to go on calling, and if not, notes that the calling has ended.
func (p *peer) wanted() bool {
	c := p.c
	c.mu.Lock()
	defer c.mu.Unlock()
	p.calling = c.peers[p.Boot] == p && !c.leaving && !p.session.Connected()
	return p.calling
}

func (p *peer) keepCalling(delay time.Duration) {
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
	complained := false
	for pause := n.cfg.patience / 500; p.wanted(); {
		err := p.dial()
		p.markTried()
		if err != nil && n.ctx.Err() == nil {
			if !complained && !errors.Is(err, errAbsent) && !p.session.Connected() {
				complained = true
				n.complain("cannot reach a container", "peer", p.Name, "address", p.Address, "cause", err)
			}
			p.judge(err)
		}
		if !p.wanted() || !sleep(n.ctx, pause/2+rand.N(pause)) {
			return
		}
		if pause = min(2*pause, n.cfg.patience/2); p.isAlive() {
			pause = min(pause, n.cfg.patience/20)
		}
	}
}

// judge draws the consequence of a failed call.
func (p *peer) judge(cause error) {
	c, patience := p.c, p.c.n.cfg.patience
	c.admitting.Lock()
	defer c.admitting.Unlock()
	if p.session.Connected() {
		return
	}
	c.mu.Lock()
	down := time.Since(p.since)
	// A port that says no, a certificate that was removed, or gossip's agreement, is surer than silence.
	sure := !p.vouched || errors.Is(cause, errAbsent) || errors.Is(cause, errNotAllowed) || errors.Is(cause, errUntrusted)
	dead := p.alive && (down > patience || sure && down > patience/5)
	if c.byName[strings.ToLower(p.Name)] != p && !p.vouched && down > patience {
		delete(c.peers, p.Boot)
	}
	c.mu.Unlock()
	if dead {
		c.n.log.Warn("lost a container", "peer", p.Name, "cause", cause)
		p.bury(fmt.Errorf("the container cannot be reached: %w", cause), false)
	}
}

// bury ends a peer's membership. Unless that is for good, it is called until it answers. It needs the admitting lock.
func (p *peer) bury(cause error, forGood bool) {
	c := p.c
	c.mu.Lock()
	wasAlive := p.alive
	p.alive, c.listed = false, nil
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

func (c *cluster) dropOldestLost() {
	lost := slices.DeleteFunc(slices.Collect(maps.Values(c.byName)), func(p *peer) bool { return p.alive })
	if len(lost) > maxLost {
		delete(c.byName, strings.ToLower(slices.MinFunc(lost, func(a, b *peer) int { return a.since.Compare(b.since) }).Name))
	}
}

// watch ends a stream that has stalled. One whose peer gossip does not watch is tested now and then.
func (p *peer) watch(now time.Time) {
	patience := p.c.n.cfg.patience
	p.c.mu.Lock()
	due := p.alive && !p.vouched && !p.inMemory && now.Sub(p.pinged) > patience/2
	if due || p.pinged.IsZero() {
		due, p.pinged = !p.pinged.IsZero(), now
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
		p.bury(cause, true)
		return
	}
	c.n.log.Debug("a stream has ended", "peer", p.Name, "cause", cause)
	c.mu.Lock()
	defer c.mu.Unlock()
	p.since = time.Now()
	p.call()
}

// Deliver checks a parcel from the stream and hands it to the container.
func (p *peer) Deliver(parcel link.Parcel) error {
	n, m := p.c.n, &parcel.Message
	if err := n.checkSender(&m.Sender, m.Performative, p.site.Load(), true); err != nil {
		n.counts.strangers.Add(1)
		n.complain("refused a message", "peer", p.Name, "cause", err)
		return err
	}
	parcel.Forwarded = true
	parcel.From = p.Name
	n.host.Deliver(parcel)
	return nil
}

// Undelivered names the peer in the cause.
func (p *peer) Undelivered(parcel link.Parcel, cause error) {
	p.c.n.giveBack(parcel, fmt.Errorf("container %s at %s: %w", p.Name, p.Address, cause))
}

// Note answers a request for a roster, or takes one.
func (p *peer) Note(text string) {
	c := p.c
	var roster []card
	if text != rosterRequest && (len(text) > maxPeers<<10 || json.Unmarshal([]byte(text), &roster) != nil) {
		roster = nil
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	p.introduces = p.introduces && text == rosterRequest
	for _, of := range roster {
		if other := c.learn(of); other != nil {
			other.call()
		}
	}
	if text == rosterRequest {
		for _, other := range c.byName {
			if other.alive && other != p {
				roster = append(roster, other.card)
			}
		}
		p.session.Note(string(encode(roster)))
	}
}
