package platform

import (
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unicode/utf8"

	"github.com/nephrite-agents/nephrite/acl"
)

const (
	keptDeadLetters = 1000
	keptContent     = 4096
	keptReceivers   = 16
	keptAddresses   = 4
)

type sniffer = func(to acl.AID, m acl.Message)

// monitor is what operators see of a container's traffic.
type monitor struct {
	sent, received, dead, restarts, failures atomic.Uint64
	sniffers                                 atomic.Pointer[[]*sniffer]

	mu          sync.Mutex
	deadLetters []DeadLetter
}

// Stats are a container's counts. Messages count once for each receiver.
type Stats struct {
	// Agents is how many agents run here, and Waiting how many messages are in their mailboxes.
	Agents  int `json:"agents"`
	Waiting int `json:"waiting"`
	// Kept is how many messages the container keeps for absent agents.
	Kept int `json:"kept"`
	// Sent counts messages from this container, and Received those that reached it from others.
	Sent        uint64 `json:"sent"`
	Received    uint64 `json:"received"`
	DeadLetters uint64 `json:"dead_letters"`
	// Restarts counts agents' failures that a restart followed, and Failures those that were final.
	Restarts uint64 `json:"restarts"`
	Failures uint64 `json:"failures"`
}

// Stats returns the container's counts since it started.
func (c *Container) Stats() Stats {
	m := &c.monitor
	stats := Stats{
		Sent: m.sent.Load(), Received: m.received.Load(), DeadLetters: m.dead.Load(),
		Kept: c.kept.size(), Restarts: m.restarts.Load(), Failures: m.failures.Load(),
	}
	for _, a := range c.localAgents() {
		stats.Agents++
		a.mu.Lock()
		stats.Waiting += a.mail.depth()
		a.mu.Unlock()
	}
	return stats
}

// DeadLetter is a message that did not reach one of its receivers.
type DeadLetter struct {
	Time     time.Time `json:"time"`
	Receiver acl.AID   `json:"receiver"`
	Cause    string    `json:"cause"`
	// Message has the first 4 KiB of the content.
	Message acl.Message `json:"message"`
}

// DeadLetters returns the container's latest 1,000 dead letters, oldest first.
func (c *Container) DeadLetters() []DeadLetter {
	m := &c.monitor
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clone(m.deadLetters)
}

func (m *monitor) noteDead(to acl.AID, message acl.Message, cause error) {
	m.dead.Add(1)
	dead := DeadLetter{time.Now(), detachID(to), clip(cause.Error(), keptContent), detach(message)}
	m.mu.Lock()
	defer m.mu.Unlock()
	if len(m.deadLetters) == keptDeadLetters {
		m.deadLetters = m.deadLetters[1:]
	}
	m.deadLetters = append(m.deadLetters, dead)
}

// detach returns a small copy of m. A parsed message's strings would keep its whole payload in memory.
func detach(m acl.Message) acl.Message {
	small := acl.Message{
		Performative: acl.Performative(clip(string(m.Performative), maxNameLength)),
		Sender:       detachID(m.Sender), Content: clip(m.Content, keptContent), ReplyBy: m.ReplyBy,
		Language: clip(m.Language, maxNameLength), Encoding: clip(m.Encoding, maxNameLength),
		Ontology: clip(m.Ontology, maxNameLength), Protocol: clip(m.Protocol, maxNameLength),
		ConversationID: clip(m.ConversationID, maxNameLength),
		ReplyWith:      clip(m.ReplyWith, maxNameLength), InReplyTo: clip(m.InReplyTo, maxNameLength),
	}
	for _, id := range m.Receivers[:min(len(m.Receivers), keptReceivers)] {
		small.Receivers = append(small.Receivers, detachID(id))
	}
	return small
}

func detachID(id acl.AID) acl.AID {
	small := acl.AID{Name: clip(id.Name, 2*maxNameLength)}
	for _, address := range id.Addresses[:min(len(id.Addresses), keptAddresses)] {
		small.Addresses = append(small.Addresses, clip(address, maxNameLength))
	}
	return small
}

// clip copies at most limit bytes of s, and does not cut a character in two.
func clip(s string, limit int) string {
	if len(s) > limit {
		for end := limit - utf8.UTFMax; limit > end && !utf8.RuneStart(s[limit]); {
			limit--
		}
		s = s[:limit]
	}
	return strings.Clone(s)
}

// Sniff calls see for each message that this container sends or receives, once
// for each receiver, until stop is called. The calls come from many goroutines
// and hold up the message, so see must not block.
func (c *Container) Sniff(see func(to acl.AID, m acl.Message)) (stop func()) {
	m := &c.monitor
	m.editSniffers(func(all []*sniffer) []*sniffer { return append(all, &see) })
	return func() {
		m.editSniffers(func(all []*sniffer) []*sniffer {
			return slices.DeleteFunc(all, func(s *sniffer) bool { return s == &see })
		})
	}
}

func (m *monitor) editSniffers(edit func([]*sniffer) []*sniffer) {
	m.mu.Lock()
	defer m.mu.Unlock()
	var all []*sniffer
	if old := m.sniffers.Load(); old != nil {
		all = slices.Clone(*old)
	}
	all = edit(all)
	m.sniffers.Store(&all)
}

func (m *monitor) observe(to *acl.AID, message *acl.Message) {
	if all := m.sniffers.Load(); all != nil {
		for _, see := range *all {
			(*see)(*to, *message)
		}
	}
}
