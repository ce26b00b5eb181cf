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

	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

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

func (all *outboxes) put(n *Network, addresses []string, o *outgoing) error {
	key := outboxKey{addresses: strings.Join(addresses, " ")}
	size := o.size()
	if n.trust != nil {
		key.platform = strings.ToLower(o.To.Platform())
	}
	all.mu.Lock()
	defer all.mu.Unlock()
	box := all.byKey[key]
	switch {
	case all.closed:
		return errClosing
	case all.waiting >= maxFullOutboxes*n.cfg.MaxOutbox || all.bytes/maxFullOutboxes >= n.cfg.outboxBytes():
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
	box.waiting += messages
	box.bytes += bytes
	all.waiting += messages
	all.bytes += bytes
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
	waiting := all.waiting
	empty := make(chan struct{})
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

// outboxKey has all of a receiver's addresses, so that order holds when one of them fails.
type outboxKey struct{ platform, addresses string }

const (
	// maxOutboxes bounds the destinations that have messages waiting or a connection open.
	maxOutboxes = 1024
	// maxAddresses is how many of an agent's addresses are tried.
	maxAddresses = 16
	// maxFullOutboxes is how many outboxes' worth of messages and bytes may wait in all of them.
	maxFullOutboxes = 4
	// outboxIdleTime is shorter than most servers keep an idle connection.
	outboxIdleTime = 20 * time.Second
)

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
		n.returnUndelivered(o.Parcel, errors.New("the receiver has no address"))
	} else if err := n.outboxes.put(n, addresses, &o); err != nil {
		n.returnUndelivered(o.Parcel, fmt.Errorf("%s: %w", strings.Join(addresses, ", "), err))
	}
}
