package network

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/platform/trust"
)

// start joins through the seeds that answer, and makes sure that this container's name is free.
func (c *cluster) start(ctx context.Context) error {
	n := c.n
	localClusters.add(c)
	results := make(chan error, len(n.cfg.Join))
	for _, seed := range n.cfg.Join {
		n.busy.Go(func() { c.keepJoined(seed, results) })
	}
	brief, cancel := context.WithTimeout(ctx, n.cfg.patience/2)
	defer cancel()
	for waiting := len(n.cfg.Join); waiting > 0; waiting-- {
		select {
		case err := <-results:
			if err == nil {
				waiting = 0
			}
		case <-brief.Done():
			waiting = 0
		}
	}
	c.applyEvents()
	if err := c.checkNameClaims(ctx, true); err != nil {
		return err
	}
	c.mu.Lock()
	c.joined = true
	for _, p := range c.peers {
		p.ensureStream()
	}
	c.mu.Unlock()
	n.busy.Go(c.run)
	n.busy.Go(c.rejoinLoop)
	brief, cancel = context.WithTimeout(ctx, n.cfg.patience)
	defer cancel()
	if err := c.sync(brief); err != nil && ctx.Err() == nil {
		n.log.Warn("starting without some of the platform's entries", "cause", err)
	}
	// A refusal during the sync may have named a holder of this name, of which gossip had not heard.
	return errors.Join(c.checkNameClaims(ctx, true), ctx.Err())
}

// errOwnSeed lets every site have the same list of seeds.
var errOwnSeed = errors.New("the seed is this container")

// keepJoined joins through a seed whenever that is not a live member, for ever. It reports its first try.
func (c *cluster) keepJoined(seed string, first chan<- error) {
	n := c.n
	var last error
	for pause := n.cfg.patience / firstJoinsPerPatience; ; {
		err := c.joinSeed(seed)
		if first != nil {
			first <- err
			first = nil
		}
		if errors.Is(err, errOwnSeed) || n.ctx.Err() != nil {
			return
		}
		if err != nil && last == nil && !c.isLeaving() {
			n.log.Warn("cannot join through a seed, and will keep trying", "seed", seed, "cause", err)
		}
		last = err
		pause = min(2*pause, n.cfg.checkPeriod())
		if !sleep(n.ctx, pause) {
			return
		}
	}
}

func (c *cluster) joinSeed(seed string) error {
	addresses, err := resolve(c.n.ctx, seed)
	own := 0
	joined := false
	for _, address := range addresses {
		if address == c.sockets.Address() {
			own++
		} else if c.hasMemberAt(address) || c.joinInMemory(address) {
			joined = true
		} else if joinErr := c.gossip.Join(c.n.ctx, address); joinErr == nil {
			joined = true
		} else {
			err = errors.Join(err, joinErr)
		}
	}
	if joined {
		return nil
	} else if own > 0 && own == len(addresses) {
		return errOwnSeed
	}
	return err
}

func (c *cluster) hasMemberAt(gossip netip.AddrPort) bool {
	text := gossip.String()
	c.mu.RLock()
	defer c.mu.RUnlock()
	for _, p := range c.byName {
		if p.alive && p.Gossip == text {
			return true
		}
	}
	return false
}

// rejoinLoop brings gossip back to members that only the stream has found, as after
// a partition, and looks out for another container with this one's name.
func (c *cluster) rejoinLoop() {
	n := c.n
	for sleep(n.ctx, n.cfg.checkPeriod()) {
		if err := c.checkNameClaims(n.ctx, false); err != nil {
			n.host.Fail(err)
			return
		}
		if address, ok := c.missingFromGossip(); ok {
			if err := c.gossip.Join(n.ctx, address); err != nil {
				n.log.Debug("cannot gossip with a member", "cause", err)
			}
		}
	}
}

// missingFromGossip picks at random a member that gossip has had time to hear of, and has not.
func (c *cluster) missingFromGossip() (netip.AddrPort, bool) {
	c.mu.RLock()
	defer c.mu.RUnlock()
	for _, p := range c.byName {
		if p.alive && !p.aliveInGossip && !p.inMemory && time.Since(p.since) > c.n.cfg.checkPeriod() {
			address, err := netip.ParseAddrPort(p.Gossip)
			return address, err == nil
		}
	}
	return netip.AddrPort{}, false
}

// noteNameClaim notes a run that is said to have this container's name.
func (c *cluster) noteNameClaim(of identity) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if _, ok := of.check(); ok && c.isOwnName(of.Name) && of.Boot != c.self.Boot && len(c.nameClaims) < maxLost {
		c.nameClaims[of.Boot] = of
	}
}

// checkNameClaims asks each run that is listed under this container's name whether
// it still runs. If so, the one that has run for longer keeps the name.
func (c *cluster) checkNameClaims(ctx context.Context, starting bool) error {
	n := c.n
	c.mu.RLock()
	claims := slices.Collect(maps.Values(c.nameClaims))
	c.mu.RUnlock()
	for _, claim := range claims {
		if c.self.succeeds(claim) {
			continue
		}
		address, _ := claim.check()
		brief, cancel := context.WithTimeout(ctx, n.cfg.checkPeriod())
		before := time.Since(n.started)
		status, site, err := askStatus(brief, n.calls, callee{address: address, platform: n.cfg.Platform, member: true}, "")
		after := time.Since(n.started)
		cancel()
		if err != nil || status.Boot != claim.Boot || !strings.EqualFold(status.Name, n.cfg.Name) ||
			(site != nil && !certifies(*site, n.cfg.Platform, n.cfg.Name)) {
			if isRefused(err) || err == nil {
				c.mu.Lock()
				delete(c.nameClaims, claim.Boot)
				c.mu.Unlock()
			}
			continue
		}
		// Times since the start need no agreement between clocks.
		if status.Uptime > after || (status.Uptime >= before && (starting || claim.Boot < n.boot)) {
			return fmt.Errorf("the container name %q is already taken in platform %q, by the container at %s: choose another with --name",
				n.cfg.Name, n.cfg.Platform, claim.Address)
		}
	}
	return nil
}

func readKeys(path string) (raw [][]byte, err error) {
	if path == "" {
		return nil, nil
	}
	keys, err := trust.ReadKeys(path)
	for _, key := range keys {
		raw = append(raw, key)
	}
	return raw, err
}

func (c *cluster) reloadKeys() error {
	keys, err := readKeys(c.n.cfg.GossipKeys)
	if err != nil || slices.EqualFunc(keys, *c.keys.Load(), slices.Equal) {
		return err
	}
	if err := c.gossip.SetKeys(keys); err != nil {
		return err
	}
	c.keys.Store(&keys)
	c.n.log.Info("the gossip keys have changed", "keys", len(keys), "encrypting", trust.Key(keys[0]).String())
	return nil
}

// dropUntrusted ends the streams of sites whose certificates have expired or been removed.
func (c *cluster) dropUntrusted() {
	for _, p := range c.all() {
		if site := p.site.Load(); site != nil {
			if _, err := c.n.trust.Trusted(site.Fingerprint); err != nil {
				p.session.Disconnect(err)
			}
		}
	}
}
