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

// IsPosting reports whether a message of that agent waits in an outbox, or is on its way. It reads every queue.
func (n *Network) IsPosting(sender string) bool {
	isFrom := func(o outgoing) bool { return o.Message.Sender.Name == sender }
	n.outboxes.mu.Lock()
	defer n.outboxes.mu.Unlock()
	for _, box := range n.outboxes.byKey {
		if slices.ContainsFunc(box.sending, isFrom) || slices.ContainsFunc(box.queue, isFrom) {
			return true
		}
	}
	return false
}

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
	// outboxes.mu guards these. waiting and bytes count both slices.
	queue, sending []outgoing
	waiting, bytes int

	n      *Network
	sender *sender
}

func newOutbox(n *Network, key outboxKey, id string, addresses []string) *outbox {
	key = outboxKey{strings.Clone(key.platform), strings.Clone(key.addresses)}
	return &outbox{key: key, wake: make(chan struct{}, 1), n: n, sender: newSender(n, id, key.platform, addresses)}
}

// run sends until the outbox has been idle for a while, is evicted, or the network closes.
func (box *outbox) run() {
	defer box.sender.hangUp()
	idle := time.NewTicker(outboxIdleTime / 2)
	defer idle.Stop()
	for used, open := false, true; open; {
		select {
		case _, open = <-box.wake:
		case <-box.n.ctx.Done():
			open = false
		case <-idle.C:
			open = used || box.sender.isHeldOff() || !box.retire()
			used = false
		}
		used = box.sendAll() || used
	}
}

// retire takes the outbox out of use, unless a message has just come.
func (box *outbox) retire() bool {
	all := &box.n.outboxes
	all.mu.Lock()
	defer all.mu.Unlock()
	if box.waiting == 0 && all.byKey[box.key] == box {
		delete(all.byKey, box.key)
	}
	return box.waiting == 0
}

// sendAll empties the queue, and reports whether it held anything.
func (box *outbox) sendAll() (used bool) {
	all := &box.n.outboxes
	for bytes := 0; ; used = true {
		all.mu.Lock()
		all.account(box, -len(box.sending), -bytes)
		clear(box.sending)
		box.sending, box.queue = box.queue, box.sending[:0]
		bytes = box.bytes
		all.mu.Unlock()
		if len(box.sending) == 0 {
			return used
		}
		box.sender.send(box.sending)
	}
}
