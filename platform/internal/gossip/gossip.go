// Package gossip finds a platform's containers and notices their silence, with
// memberlist. It carries one small card for each and nothing else.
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
	// Card is what the others learn of this node.
	Card []byte
	// Keys encrypt the traffic. The first is for sending.
	Keys [][]byte
	// Hasty notices silence within seconds, for tests.
	Hasty  bool
	Logger *slog.Logger
}

// Event is news of another node.
type Event struct {
	Card []byte
	// Alive is false once the node has failed or left.
	Alive bool
	// Met is set if the node has just joined through this one, or this one through it. Alive then says nothing.
	Met bool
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
	if len(cfg.Card) > memberlist.MetaMaxSize {
		return nil, fmt.Errorf("the container's name and addresses take %d bytes, and gossip has room for %d", len(cfg.Card), memberlist.MetaMaxSize)
	}
	n := &Node{transport: t, delegate: &delegate{run: cfg.Run, card: cfg.Card, news: make(chan struct{}, 1)}}
	// Also on loopback: on a busy machine quicker probes fail, and their suspicions make it busier still.
	c := memberlist.DefaultWANConfig()
	if cfg.Hasty {
		c = memberlist.DefaultLocalConfig()
		c.TCPTimeout = 10 * time.Second
	}
	if t.Address().Addr().IsLoopback() {
		c.RetransmitMult = 1 // nothing is lost there
	}
	c.Name, c.Label, c.Transport = cfg.Run, strings.ToLower(cfg.Platform), t
	c.AdvertiseAddr, c.AdvertisePort = t.Address().Addr().String(), int(t.Address().Port())
	c.Delegate, c.Events = n.delegate, n.delegate
	c.EnableCompression = false
	// Its warnings are routine whenever a node stops.
	c.Logger = slog.NewLogLogger(cfg.Logger.Handler(), slog.LevelDebug)
	if len(cfg.Keys) > 0 {
		if n.keyring, err = memberlist.NewKeyring(cfg.Keys, cfg.Keys[0]); err != nil {
			return nil, err
		}
		c.Keyring = n.keyring
	}
	if n.list, err = memberlist.Create(c); err != nil {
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
		if cause = strings.TrimSpace(cause); !strings.HasPrefix(cause, "dial") {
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

// Close leaves, waiting at most that long for the word to go out. It is safe to call twice.
func (n *Node) Close(wait time.Duration) {
	n.closeOnce.Do(func() {
		// Zero would wait for ever. If the word is lost, the others find out by probing.
		_ = n.list.Leave(max(wait, time.Nanosecond))
		_ = n.list.Shutdown() // only ever logs
	})
}

// maxEvents bounds the news that waits. What is lost beyond it, the streams make up for.
const maxEvents = 1 << 14

// delegate is called under memberlist's locks, so it only copies and never waits.
type delegate struct {
	run  string
	card []byte
	news chan struct{}

	mu     sync.Mutex
	events []Event
}

func (d *delegate) add(e Event) {
	if len(e.Card) > memberlist.MetaMaxSize {
		return
	}
	e.Card = slices.Clone(e.Card)
	d.mu.Lock()
	if len(d.events) < maxEvents {
		d.events = append(d.events, e)
	}
	d.mu.Unlock()
	select {
	case d.news <- struct{}{}:
	default:
	}
}

func (d *delegate) notify(node *memberlist.Node, alive bool) {
	if node.Name != d.run {
		d.add(Event{Card: node.Meta, Alive: alive})
	}
}

func (d *delegate) NotifyJoin(node *memberlist.Node)   { d.notify(node, true) }
func (d *delegate) NotifyUpdate(node *memberlist.Node) { d.notify(node, true) }
func (d *delegate) NotifyLeave(node *memberlist.Node)  { d.notify(node, false) }
func (d *delegate) NodeMeta(int) []byte                { return d.card }
func (d *delegate) LocalState(bool) []byte             { return d.card }
func (d *delegate) NotifyMsg([]byte)                   {}
func (d *delegate) GetBroadcasts(int, int) [][]byte    { return nil }

func (d *delegate) MergeRemoteState(card []byte, join bool) {
	if join {
		d.add(Event{Card: card, Met: true})
	}
}
