package platform

import (
	"cmp"
	"errors"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

// host is the container's side of the seam with its network.
type host struct{ *Container }

var _ link.Host = host{}

func (h host) Deliver(p link.Parcel) {
	if p.To.Name == h.mobility.id.Name {
		h.mobility.receive(p)
		return
	}
	l := newLetter(&p.Message)
	if h.tracer != nil {
		h.tracer.Arrived(p.To, &l.message)
	}
	h.monitor.received.Add(1)
	h.monitor.observe(&p.To, &l.message)
	from := fromOutside
	if p.Forwarded {
		from = fromContainer
	}
	h.route(&p.To, l, from)
}

func (h host) Undelivered(p link.Parcel, cause error) {
	neverLeft := link.CodeOf(cause) == link.Code(ErrUnreachable) && !errors.Is(cause, ErrInDoubt)
	switch {
	case p.Message.Sender.Name == h.mobility.id.Name:
		h.mobility.undelivered(&p.Message, cause)
	case neverLeft && p.Forwarded && keptSince(&p.Message) != 0 && !h.isClosing():
		h.kept.keep(p.To, &p.Message, true)
	default:
		h.resolveOrBounce(p, cause)
	}
}

func (h host) Learn(container string, e link.Entry) {
	if e.Table != directoryTable {
		h.Table(e.Table).apply(Row{Key: e.Key, Value: e.Value, Container: container}, e.Removed)
		return
	}
	if e.Removed {
		h.directory.remove(e.Key, container)
		return
	}
	row := listing{key: e.Key, value: e.Value, container: container}
	h.directory.put(row)
	h.settleNameClash(row)
	if h.connected.Load() {
		h.releaseLettersFor(e.Key)
	}
}

func (h host) Forget(container string) {
	lost := h.agentsIn(container)
	h.directory.forget(container)
	for _, t := range h.tables.all() {
		t.forget(container)
	}
	h.reportLost(container, lost)
}

func (h host) Owner(agent string) (string, bool) {
	key, ours := h.keyOf(&acl.AID{Name: agent})
	if !ours {
		return "", false
	}
	// An agent in transit has sent its last from its old container, so the new one speaks for it.
	if a := h.local(key); a != nil {
		return cmp.Or(a.sentTo(), h.name), true
	}
	row, ok := h.directory.get(key)
	return cmp.Or(row.heldFor, row.container), ok
}

func (h host) Fail(cause error) {
	go func() {
		<-h.connecting
		if h.connected.Load() {
			h.closeFor(cause)
		}
	}()
}
