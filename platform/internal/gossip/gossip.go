// Package gossip finds a platform's containers and notices their silence, with
// memberlist, which implements SWIM (Das, Gupta and Motivala, 2002): nodes probe each other at
// random, and pass news on with the probes. It carries each container's name and addresses, and nothing else.
//
// A node is named by its run, not by its container. So a restart, on any
// address, is a new node that memberlist takes at once, and whether a
// container's name is free is left to those who can ask its holder.
package gossip

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/memberlist"
)

// Config sets up a node.
type Config struct {
	// Platform keeps platforms apart, and Run is unique to this start of this container.
	Platform, Run string
	// Identity is what the others learn of this node.
	Identity []byte
	// Keys encrypt the traffic. The first is for sending.
	Keys [][]byte
	// FastProbes notices silence within seconds, for tests.
	FastProbes bool
	Logger     *slog.Logger
}

// Event is news of another node.
type Event struct {
	Identity []byte
	// Alive is false once the node has failed or left.
	Alive bool
	// DirectJoin is set if the node has just joined through this one, or this one through it. Alive then says nothing.
	DirectJoin bool
}

// Node is this container's part in the gossip.
type Node struct {
	list      *memberlist.Memberlist
	transport *Transport
	keyring   *memberlist.Keyring
	delegate  *delegate
	closeOnce sync.Once
}

// Start gossips over t, which it closes on Close or failure.
func Start(t *Transport, cfg Config) (_ *Node, err error) {
	defer func() {
		if err != nil {
			t.Close()
		}
	}()
	if len(cfg.Identity) > memberlist.MetaMaxSize {
		return nil, fmt.Errorf("the container's name and addresses take %d bytes, and gossip has room for %d", len(cfg.Identity), memberlist.MetaMaxSize)
	}
	n := &Node{transport: t, delegate: &delegate{run: cfg.Run, identity: cfg.Identity, news: make(chan struct{}, 1)}}
	// Also on loopback: on a busy machine quicker probes fail, and their suspicions make it busier still.
	c := memberlist.DefaultWANConfig()
	if cfg.FastProbes {
		c = memberlist.DefaultLocalConfig()
		c.TCPTimeout = 10 * time.Second
	}
	if t.Address().Addr().IsLoopback() {
		c.RetransmitMult = 1 // nothing is lost there
	}
	c.Name = cfg.Run
	c.Label = strings.ToLower(cfg.Platform)
	c.Transport = t
	c.AdvertiseAddr = t.Address().Addr().String()
	c.AdvertisePort = int(t.Address().Port())
	c.Delegate = n.delegate
	c.Events = n.delegate
	c.EnableCompression = false
	// Its warnings are routine whenever a node stops.
	c.Logger = slog.NewLogLogger(cfg.Logger.Handler(), slog.LevelDebug)
	if len(cfg.Keys) > 0 {
		n.keyring, err = memberlist.NewKeyring(cfg.Keys, cfg.Keys[0])
		if err != nil {
			return nil, err
		}
		c.Keyring = n.keyring
	}
	n.list, err = memberlist.Create(c)
	if err != nil {
		return nil, err
	}
	return n, nil
}

// Join exchanges member lists with the node at that address.
func (n *Node) Join(ctx context.Context, address netip.AddrPort) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if _, err := n.list.Join([]string{address.String()}); err != nil {
		// The error is a list of one, set out over several lines.
		_, cause, _ := strings.Cut(err.Error(), address.String()+": ")
		cause = strings.TrimSpace(cause)
		if !strings.HasPrefix(cause, "dial") {
			cause += " (is it a gossip port, with the same platform name and gossip key?)"
		}
		return fmt.Errorf("%v: %s", address, cause)
	}
	return nil
}

// News yields when Events has something.
func (n *Node) News() <-chan struct{} { return n.delegate.news }

// Events returns the news since the last call, oldest first.
func (n *Node) Events() []Event {
	d := n.delegate
	d.mu.Lock()
	defer d.mu.Unlock()
	events := d.events
	d.events = nil
	return events
}

// SetKeys replaces the keys of a node that was started with some.
func (n *Node) SetKeys(keys [][]byte) error {
	for _, key := range keys {
		if err := n.keyring.AddKey(key); err != nil {
			return err
		}
	}
	if err := n.keyring.UseKey(keys[0]); err != nil {
		return err
	}
	for {
		// RemoveKey shifts the list in place, under readers that hold it, unless the key is the last.
		held := n.keyring.GetKeys()
		stale := slices.IndexFunc(held, func(old []byte) bool {
			return !slices.ContainsFunc(keys, func(key []byte) bool { return bytes.Equal(key, old) })
		})
		if stale < 0 {
			return nil
		}
		// UseKey builds a new list, and moving each later key to the front leaves the stale one last.
		for _, key := range append(slices.Clone(held[stale+1:]), keys[0]) {
			if err := n.keyring.UseKey(key); err != nil {
				return err
			}
		}
		if err := n.keyring.RemoveKey(held[stale]); err != nil {
			return err
		}
	}
}

// Close leaves, waiting at most that long for that to be announced. It is safe to call twice.
func (n *Node) Close(wait time.Duration) {
	n.closeOnce.Do(func() {
		// Zero would wait for ever. If the announcement is lost, the others find out by probing.
		_ = n.list.Leave(max(wait, time.Nanosecond))
		_ = n.list.Shutdown() // only ever logs
	})
}
