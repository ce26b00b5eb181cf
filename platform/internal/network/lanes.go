package network

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

const (
	// maxLanes bounds the destinations that have messages waiting or a connection open.
	maxLanes = 1024
	// maxAddresses is how many of an agent's addresses are tried.
	maxAddresses = 16
	// laneIdleTime is shorter than most servers keep an idle connection.
	laneIdleTime = 20 * time.Second
)

// outgoing is a parcel on its way out by HTTP-MTP.
type outgoing struct {
	link.Parcel
	// relayed is set if it came from another platform.
	relayed *relayed
}

type relayed struct {
	envelope acl.Envelope
	payload  []byte
}

func (o *outgoing) size() int {
	if o.relayed != nil {
		return 2 * len(o.relayed.payload)
	}
	m := &o.Message
	size := len(m.Content) + len(m.ConversationID) + len(m.InReplyTo) + len(m.ReplyWith) + len(m.Language) + len(m.Ontology) + len(m.Protocol) + len(o.To.Name)
	for _, p := range m.Params {
		size += len(p.Value)
	}
	return size
}

// lanes holds an outbox for each destination, so that a stalled one delays no other.
type lanes struct {
	mu     sync.Mutex
	byKey  map[laneKey]*lane
	made   int
	closed bool
	// waiting and bytes count what is in all lanes, and empty is closed when that is nothing.
	waiting, bytes int
	empty          chan struct{}
}

// laneKey has all of a receiver's addresses, so that order holds when one of them fails.
type laneKey struct{ platform, addresses string }

// ToAddresses queues p for HTTP-MTP.
func (n *Network) ToAddresses(p link.Parcel) { n.enqueue(outgoing{Parcel: p}) }

func (n *Network) enqueue(o outgoing) {
	addresses := o.To.Addresses[:min(len(o.To.Addresses), maxAddresses)]
	if len(addresses) == 0 {
		n.giveBack(o.Parcel, errors.New("the receiver has no address"))
	} else if err := n.lanes.put(n, addresses, &o); err != nil {
		n.giveBack(o.Parcel, fmt.Errorf("%s: %w", strings.Join(addresses, ", "), err))
	}
}

func (ls *lanes) put(n *Network, addresses []string, o *outgoing) error {
	key, size := laneKey{addresses: strings.Join(addresses, " ")}, o.size()
	if n.trust != nil {
		key.platform = strings.ToLower(o.To.Platform())
	}
	ls.mu.Lock()
	defer ls.mu.Unlock()
	l := ls.byKey[key]
	switch {
	case ls.closed:
		return errClosing
	case ls.waiting >= 4*n.cfg.MaxOutbox || ls.bytes/4 >= n.cfg.outboxBytes():
		return errors.New("the outboxes are full")
	case l == nil && len(ls.byKey) >= maxLanes && !ls.evict():
		return fmt.Errorf("messages are waiting for %d other destinations", maxLanes)
	case l == nil:
		ls.made++
		l = newLane(n, key, n.boot+"."+strconv.Itoa(ls.made), addresses)
		if !n.busy.Go(l.run) {
			return errClosing
		}
		if ls.byKey == nil {
			ls.byKey = map[laneKey]*lane{}
		}
		ls.byKey[l.key] = l
	case l.waiting >= n.cfg.MaxOutbox || l.bytes >= n.cfg.outboxBytes():
		return fmt.Errorf("the outbox is full (%d messages, %d bytes)", l.waiting, l.bytes)
	}
	l.queue = append(l.queue, *o)
	ls.account(l, 1, size)
	if l.waiting == 1 {
		select {
		case l.wake <- struct{}{}:
		default:
		}
	}
	return nil
}

func (ls *lanes) account(l *lane, messages, bytes int) {
	l.waiting, l.bytes = l.waiting+messages, l.bytes+bytes
	ls.waiting, ls.bytes = ls.waiting+messages, ls.bytes+bytes
	if ls.waiting == 0 && ls.empty != nil {
		close(ls.empty)
		ls.empty = nil
	}
}

// evict ends one idle lane, if there is any.
func (ls *lanes) evict() bool {
	for key, l := range ls.byKey {
		if l.waiting == 0 {
			delete(ls.byKey, key)
			close(l.wake)
			return true
		}
	}
	return false
}

func (ls *lanes) count() int {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	return ls.waiting
}

// drain takes no more, and reports whether all that waits was dealt with before ctx ended.
func (ls *lanes) drain(ctx context.Context) bool {
	ls.mu.Lock()
	ls.closed = true
	waiting, empty := ls.waiting, make(chan struct{})
	ls.empty = empty
	ls.mu.Unlock()
	if waiting == 0 {
		return true
	}
	select {
	case <-empty:
		return true
	case <-ctx.Done():
		return false
	}
}

// lane is the outbox for one list of addresses.
type lane struct {
	key  laneKey
	wake chan struct{}
	// lanes.mu guards these. waiting and bytes include the batch being sent.
	queue          []outgoing
	waiting, bytes int

	courier
}

func newLane(n *Network, key laneKey, id string, addresses []string) *lane {
	key = laneKey{strings.Clone(key.platform), strings.Clone(key.addresses)}
	return &lane{key: key, wake: make(chan struct{}, 1), courier: newCourier(n, id, key.platform, slices.Clone(addresses))}
}

func (l *lane) run() {
	defer l.hangUp()
	ls := &l.n.lanes
	idle := time.NewTicker(laneIdleTime / 2)
	defer idle.Stop()
	var batch []outgoing
	for used, open := false, true; open; {
		select {
		case _, open = <-l.wake:
		case <-l.n.ctx.Done():
			open = false
		case <-idle.C:
			ls.mu.Lock()
			if open = used || l.waiting > 0; !open && ls.byKey[l.key] == l {
				delete(ls.byKey, l.key)
			}
			ls.mu.Unlock()
			used = false
		}
		for bytes := 0; ; used = true {
			ls.mu.Lock()
			ls.account(l, -len(batch), -bytes)
			batch, l.queue, bytes = l.queue, batch[:0], l.bytes
			ls.mu.Unlock()
			if len(batch) == 0 {
				break
			}
			l.carry(batch)
			clear(batch)
		}
	}
}
