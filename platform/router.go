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
			ids = slices.Clone(ids)
			copied = true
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

// outcome is what became of a try at routing a letter. Unless it is routed, the caller still owns the letter.
type outcome int

const (
	// routed is also for a letter that has gone back to its sender.
	routed outcome = iota
	// unlisted is for a receiver of this platform whose start this container may yet learn of.
	unlisted
	// delayed is for a receiver that is moving, or has older mail to get first.
	delayed
	// absent is for a letter that asks to be kept, and whose receiver does not run.
	absent
)

// route sends l to one receiver, and owns it from then on.
func (c *Container) route(to *acl.AID, l *letter, from origin) {
	key, ours := c.keyOf(to)
	if ours && from != fromContainer && asksToBeKept(&l.message) {
		c.kept.stamp(&l.message)
	}
	if ours && c.pending.waiting.Load() && c.pending.queueBehind(c, key, to, l, from) {
		return
	}
	if result := c.dispatch(key, ours, to, l, from); result != routed {
		c.pending.keep(c, key, newPendingLetter(to, l, from), result)
	}
}

// holdsLetters reports whether any letter waits outside a mailbox, which a later one must not overtake.
func (c *Container) holdsLetters() bool { return c.pending.waiting.Load() || c.kept.holding.Load() }

// releaseLettersFor routes the letters that have waited for an agent of which there is news.
func (c *Container) releaseLettersFor(key string) {
	c.kept.releaseFor(key)
	if c.pending.waiting.Load() {
		c.pending.releaseFor(c, key)
	}
}

// hasUnsentFrom reports whether a message that the agent has sent has yet to be put on an ordered stream, or posted.
func (c *Container) hasUnsentFrom(a *Agent) bool {
	n, posts := c.network.(interface{ IsPosting(sender string) bool })
	return c.pending.holdsFrom(a.id.Name) || posts && n.IsPosting(a.id.Name)
}

func (c *Container) isListed(key string) bool {
	_, listed := c.directory.get(key)
	return listed || c.local(key) != nil
}

// canReach reports whether the agent runs, here or elsewhere, and is not in transit.
func (c *Container) canReach(key string) bool {
	if a := c.local(key); a != nil {
		return a.takesLetters()
	}
	row, listed := c.directory.get(key)
	return listed && row.heldFor == ""
}

// dispatch is forward, with kept mail: a letter joins it, or waits behind it.
func (c *Container) dispatch(key string, ours bool, to *acl.AID, l *letter, from origin) outcome {
	switch {
	case !ours || from == fromContainer || !c.kept.holdsFor(key):
		if result := c.forward(key, ours, to, l, from); result != absent {
			return result
		}
	case asksToBeKept(&l.message):
	case c.isListed(key):
		return delayed
	default:
		return unlisted
	}
	c.kept.keep(*to, &l.message, false)
	return routed
}

// forward puts l in its receiver's mailbox, or on the network.
func (c *Container) forward(key string, ours bool, to *acl.AID, l *letter, from origin) outcome {
	if a := c.local(key); ours && a != nil && (!a.perContainer || from == fromContainer || c.memberAt(to) == "") {
		err := a.deliver(l)
		mayGoOn := err != nil && from != fromContainer
		switch {
		case mayGoOn && errors.Is(err, errStillMoving):
			return delayed
		case mayGoOn && errors.Is(err, errNoSuchAgent) && asksToBeKept(&l.message):
			return absent
		case err != nil:
			c.bounce(*to, &l.message, err)
		}
		return routed
	}
	if !c.connected.Load() {
		return unlisted
	}
	result := c.sendOn(key, ours, link.Parcel{To: *to, Message: l.message}, from)
	if result == routed {
		l.recycle()
	}
	return result
}

// sendOn handles a parcel for an agent that is not here.
func (c *Container) sendOn(key string, ours bool, p link.Parcel, from origin) outcome {
	switch {
	case c.Fenced():
		c.noteDeadLetter(p.To, &p.Message, ErrStoreLost)
	case ours && from != fromContainer:
		return c.sendWithinPlatform(key, p, from)
	case from != fromHere:
		c.bounce(p.To, &p.Message, errNoSuchAgent)
	case len(p.To.Addresses) > 0:
		c.network.ToAddresses(p)
	default:
		c.resolveOrBounce(p, errNoAddress)
	}
	return routed
}

func (c *Container) sendWithinPlatform(key string, p link.Parcel, from origin) outcome {
	if result := c.sendToListed(key, &p); result != unlisted {
		return result
	}
	local := c.local(key)
	if local != nil && !local.perContainer {
		return delayed // it has come since the router looked
	}
	if local == nil && asksToBeKept(&p.Message) {
		return absent
	}
	switch owner := c.memberAt(&p.To); {
	case owner != "":
		p.Forwarded = true
		c.network.ToContainer(owner, p)
	case from == fromHere && c.addressedElsewhere(&p.To):
		c.network.ToAddresses(p)
	case len(c.network.Members()) > 1:
		return unlisted
	case from == fromHere:
		c.resolveOrBounce(p, errNoSuchAgent)
	default:
		c.bounce(p.To, &p.Message, errNoSuchAgent)
	}
	return routed
}

// sendToListed sends p to the container that lists its receiver.
func (c *Container) sendToListed(key string, p *link.Parcel) outcome {
	defer c.routing.enter().Add(-1)
	row, listed := c.directory.get(key)
	switch {
	case !listed:
		return unlisted
	case row.heldFor != "":
		return delayed
	}
	p.Forwarded = true
	c.network.ToContainer(row.container, *p)
	return routed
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
