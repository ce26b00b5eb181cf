package network

import (
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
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
	defer box.sender.closeConnections()
	idle := time.NewTicker(outboxIdleTime / 2)
	defer idle.Stop()
	used := false
	for open := true; open; {
		select {
		case _, open = <-box.wake:
		case <-box.n.ctx.Done():
			open = false
		case <-idle.C:
			open = used || box.sender.isHeldOff() || !box.removeIfIdle()
			used = false
		}
		used = box.sendAll() || used
	}
}

// removeIfIdle takes the outbox out of use, unless a message has just come.
func (box *outbox) removeIfIdle() bool {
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
