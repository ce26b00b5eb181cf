package network

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

const (
	// maxOutboxes bounds the destinations that have messages waiting or a connection open.
	maxOutboxes = 1024
	// maxAddresses is how many of an agent's addresses are tried.
	maxAddresses = 16
	// outboxIdleTime is shorter than most servers keep an idle connection.
	outboxIdleTime = 20 * time.Second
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

// outboxes holds an outbox for each destination, so that a stalled one delays no other.
type outboxes struct {
	mu     sync.Mutex
	byKey  map[outboxKey]*outbox
	made   int
	closed bool
	// waiting and bytes count what is in all outboxes, and empty is closed when that is nothing.
	waiting, bytes int
	empty          chan struct{}
}

// outboxKey has all of a receiver's addresses, so that order holds when one of them fails.
type outboxKey struct{ platform, addresses string }

// ToAddresses queues p for HTTP-MTP.
func (n *Network) ToAddresses(p link.Parcel) { n.enqueue(outgoing{Parcel: p}) }

func (n *Network) enqueue(o outgoing) {
	addresses := o.To.Addresses[:min(len(o.To.Addresses), maxAddresses)]
	if len(addresses) == 0 {
		n.giveBack(o.Parcel, errors.New("the receiver has no address"))
	} else if err := n.outboxes.put(n, addresses, &o); err != nil {
		n.giveBack(o.Parcel, fmt.Errorf("%s: %w", strings.Join(addresses, ", "), err))
	}
}

func (all *outboxes) put(n *Network, addresses []string, o *outgoing) error {
	key, size := outboxKey{addresses: strings.Join(addresses, " ")}, o.size()
	if n.trust != nil {
		key.platform = strings.ToLower(o.To.Platform())
	}
	all.mu.Lock()
	defer all.mu.Unlock()
	box := all.byKey[key]
	switch {
	case all.closed:
		return errClosing
	case all.waiting >= 4*n.cfg.MaxOutbox || all.bytes/4 >= n.cfg.outboxBytes():
		return link.WithCode(link.OutboxFull, errors.New("the outboxes are full"))
	case box == nil && len(all.byKey) >= maxOutboxes && !all.evict():
		return link.WithCode(link.OutboxFull, fmt.Errorf("messages are waiting for %d other destinations", maxOutboxes))
	case box == nil:
		all.made++
		box = newOutbox(n, key, n.boot+"."+strconv.Itoa(all.made), addresses)
		if !n.busy.Go(box.run) {
			return errClosing
		}
		if all.byKey == nil {
			all.byKey = map[outboxKey]*outbox{}
		}
		all.byKey[box.key] = box
	case box.waiting >= n.cfg.MaxOutbox || box.bytes >= n.cfg.outboxBytes():
		return link.WithCode(link.OutboxFull, fmt.Errorf("the outbox is full (%d messages, %d bytes)", box.waiting, box.bytes))
	}
	box.queue = append(box.queue, *o)
	all.account(box, 1, size)
	if box.waiting == 1 {
		select {
		case box.wake <- struct{}{}:
		default:
		}
	}
	return nil
}

func (all *outboxes) account(box *outbox, messages, bytes int) {
	box.waiting, box.bytes = box.waiting+messages, box.bytes+bytes
	all.waiting, all.bytes = all.waiting+messages, all.bytes+bytes
	if all.waiting == 0 && all.empty != nil {
		close(all.empty)
		all.empty = nil
	}
}

// evict ends one idle outbox, if there is any.
func (all *outboxes) evict() bool {
	for key, box := range all.byKey {
		if box.waiting == 0 {
			delete(all.byKey, key)
			close(box.wake)
			return true
		}
	}
	return false
}

func (all *outboxes) count() int {
	all.mu.Lock()
	defer all.mu.Unlock()
	return all.waiting
}

// drain takes no more, and reports whether all that waits was dealt with before ctx ended.
func (all *outboxes) drain(ctx context.Context) bool {
	all.mu.Lock()
	all.closed = true
	waiting, empty := all.waiting, make(chan struct{})
	all.empty = empty
	all.mu.Unlock()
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

// outbox holds the messages for one list of addresses.
type outbox struct {
	key  outboxKey
	wake chan struct{}
	// outboxes.mu guards these. waiting and bytes include the batch being sent.
	queue          []outgoing
	waiting, bytes int

	n      *Network
	sender *sender
}

func newOutbox(n *Network, key outboxKey, id string, addresses []string) *outbox {
	key = outboxKey{strings.Clone(key.platform), strings.Clone(key.addresses)}
	return &outbox{key: key, wake: make(chan struct{}, 1), n: n, sender: newSender(n, id, key.platform, addresses)}
}

func (box *outbox) run() {
	defer box.sender.hangUp()
	all := &box.n.outboxes
	idle := time.NewTicker(outboxIdleTime / 2)
	defer idle.Stop()
	var batch []outgoing
	for used, open := false, true; open; {
		select {
		case _, open = <-box.wake:
		case <-box.n.ctx.Done():
			open = false
		case <-idle.C:
			all.mu.Lock()
			if open = used || box.waiting > 0 || box.sender.isHeldOff(); !open && all.byKey[box.key] == box {
				delete(all.byKey, box.key)
			}
			all.mu.Unlock()
			used = false
		}
		for bytes := 0; ; used = true {
			all.mu.Lock()
			all.account(box, -len(batch), -bytes)
			batch, box.queue, bytes = box.queue, batch[:0], box.bytes
			all.mu.Unlock()
			if len(batch) == 0 {
				break
			}
			box.sender.send(batch)
			clear(batch)
		}
	}
}
