package gossip

import (
	"slices"
	"sync"

	"github.com/hashicorp/memberlist"
)

// maxEvents bounds the news that waits. What is lost beyond it, the streams make up for.
const maxEvents = 1 << 14

// delegate is called under memberlist's locks, so it only copies and never waits.
type delegate struct {
	run      string
	identity []byte
	news     chan struct{}

	mu     sync.Mutex
	events []Event
}

func (d *delegate) add(e Event) {
	if len(e.Identity) > memberlist.MetaMaxSize {
		return
	}
	e.Identity = slices.Clone(e.Identity)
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
		d.add(Event{Identity: node.Meta, Alive: alive})
	}
}

func (d *delegate) NotifyJoin(node *memberlist.Node) { d.notify(node, true) }

func (d *delegate) NotifyUpdate(node *memberlist.Node) { d.notify(node, true) }

func (d *delegate) NotifyLeave(node *memberlist.Node) { d.notify(node, false) }

func (d *delegate) NodeMeta(int) []byte { return d.identity }

func (d *delegate) LocalState(bool) []byte { return d.identity }

func (d *delegate) NotifyMsg([]byte) {}

func (d *delegate) GetBroadcasts(int, int) [][]byte { return nil }

func (d *delegate) MergeRemoteState(identity []byte, join bool) {
	if join {
		d.add(Event{Identity: identity, DirectJoin: true})
	}
}
