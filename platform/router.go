package platform

import (
	"context"
	"errors"
	"slices"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

// Send sends m from this agent to each of its receivers, and does not wait for
// them. Messages to one receiver arrive in order. The error is for a message
// that cannot be sent at all: if a receiver is unknown, unreachable or full, a
// failure comes back from the AMS in m's conversation; see [ErrorOf]. Send
// works after ctx has ended, for as long as the agent may clean up.
func (a *Agent) Send(ctx context.Context, m acl.Message) error { return a.send(ctx, &m) }

func (a *Agent) send(ctx context.Context, m *acl.Message) error {
	c := a.container
	if m.Performative == "" {
		return errors.New("the message has no performative")
	}
	if len(m.Receivers) == 0 {
		return errors.New("the message has no receiver")
	}
	t := a.taskOf(ctx)
	if t != nil && t.halted || t == nil && a.isGone() {
		return a.errStopped()
	}
	m.Sender = a.id
	receiver := a.address(m)
	if len(m.ReplyTo) > 0 {
		m.ReplyTo = c.qualify(m.ReplyTo)
	}
	if c.tracer != nil {
		c.traceSending(ctx, m)
	}
	c.postTo(receiver, m)
	if t != nil {
		t.giveWay()
	}
	return nil
}

// qualify gives bare names their platform, and an address for those who read them elsewhere.
func (c *Container) qualify(ids []acl.AID) []acl.AID {
	copied := false
	for i := range ids {
		if ids[i].Platform() != "" {
			continue
		}
		if !copied {
			ids, copied = slices.Clone(ids), true
		}
		ids[i].Name += "@" + c.platform
		if len(ids[i].Addresses) == 0 {
			ids[i].Addresses = c.addresses
		}
	}
	return ids
}

// post routes a copy of m to each receiver.
func (c *Container) post(m *acl.Message) {
	c.monitor.sent.Add(uint64(len(m.Receivers)))
	for i := range m.Receivers {
		l := newLetter(m)
		c.monitor.observe(&m.Receivers[i], &l.message)
		if c.tamper != nil {
			c.routeTampered(m.Receivers[i], l)
		} else {
			c.route(&m.Receivers[i], l, fromHere)
		}
	}
}

func (c *Container) routeTampered(to acl.AID, l *letter) {
	c.tamper(link.Parcel{To: to, Message: l.message}, func() { c.route(&to, newLetter(&l.message), fromHere) })
}

// origin is how a message came to be routed, which limits where it may go next.
type origin int

const (
	fromHere origin = iota
	// fromOutside is never passed on to an address that it names: that would make an open relay.
	fromOutside
	// fromContainer has been routed once, and is for this container or none.
	fromContainer
)

// route sends l on its way to one receiver, and owns it from then on.
func (c *Container) route(to *acl.AID, l *letter, way origin) {
	key, ours := c.keyOf(to)
	if ours && c.strays.waiting.Load() && c.strays.queueBehind(c, key, to, l, way) {
		return
	}
	if !c.dispatch(key, ours, to, l, way) {
		c.strays.keep(c, key, to, l, way)
	}
}

// holdsLetters reports whether any letter waits outside a mailbox, which a later one must not overtake.
func (c *Container) holdsLetters() bool { return c.strays.waiting.Load() }

// releaseLettersFor routes the letters that have waited for an agent which is now known.
func (c *Container) releaseLettersFor(key string) {
	if c.strays.waiting.Load() {
		c.strays.releaseFor(c, key)
	}
}

// dispatch is route, but leaves l to the caller and returns false if word of its receiver may yet come.
func (c *Container) dispatch(key string, ours bool, to *acl.AID, l *letter, way origin) bool {
	if a := c.local(key); ours && a != nil && (!a.perContainer || way == fromContainer || c.memberAt(to) == "") {
		if err := a.deliver(l); err != nil {
			c.bounce(*to, &l.message, err)
		}
		return true
	}
	if !c.connected.Load() || !c.sendOn(key, ours, link.Parcel{To: *to, Message: l.message}, way) {
		return false
	}
	l.recycle()
	return true
}

// sendOn handles a parcel for an agent that is not here. It returns false if
// that may be an agent of this platform whose start has yet to be heard of.
func (c *Container) sendOn(key string, ours bool, p link.Parcel, way origin) bool {
	if c.Fenced() {
		c.bury(p.To, &p.Message, ErrStoreLost)
		return true
	}
	if !ours {
		switch {
		case way != fromHere:
			c.bounce(p.To, &p.Message, errNoSuchAgent)
		case len(p.To.Addresses) > 0:
			c.network.ToAddresses(p)
		default:
			c.resolveOrBounce(p, errNoAddress)
		}
		return true
	}
	if way == fromContainer {
		c.bounce(p.To, &p.Message, errNoSuchAgent)
		return true
	}
	owner := ""
	if row, ok := c.directory.get(key); ok {
		owner = row.container
	} else {
		owner = c.memberAt(&p.To)
	}
	switch {
	case owner != "":
		p.Forwarded = true
		c.network.ToContainer(owner, p)
	case way == fromHere && c.addressedElsewhere(&p.To):
		c.network.ToAddresses(p)
	case len(c.network.Members()) > 1:
		return false
	case way == fromHere:
		c.resolveOrBounce(p, errNoSuchAgent)
	default:
		c.bounce(p.To, &p.Message, errNoSuchAgent)
	}
	return true
}

func (c *Container) addressedElsewhere(id *acl.AID) bool {
	return len(id.Addresses) > 0 && !slices.Contains(id.Addresses, c.Address())
}

// memberAt returns the other live container of the platform whose address id has, or "".
func (c *Container) memberAt(id *acl.AID) string {
	if !c.connected.Load() || !c.addressedElsewhere(id) {
		return ""
	}
	for _, m := range c.network.Members()[1:] {
		if m.Alive && m.Address == id.Addresses[0] {
			return m.Name
		}
	}
	return ""
}
