package platform

import "github.com/nephrite-agents/nephrite/acl"

// receiverCache holds the receiver that an agent last wrote to by a bare name. The
// next message to that name needs no new identifier and no look-up. It never changes.
type receiverCache struct {
	name      string
	receivers [1]acl.AID
	// local is nil unless the receiver ran in this container.
	local *Agent
}

// address qualifies m's receivers. If they are one agent of this container, it returns that.
func (a *Agent) address(m *acl.Message) *Agent {
	c := a.container
	to := &m.Receivers[0]
	if len(m.Receivers) > 1 {
		m.Receivers = c.qualify(m.Receivers)
		return nil
	}
	nameOnly := len(to.Addresses)+len(to.Resolvers)+len(to.Params) == 0
	s := a.lastReceiver.Load()
	if !nameOnly || s == nil || s.name != to.Name || s.local != nil && s.local.isGone() {
		if !nameOnly || to.Platform() != "" {
			m.Receivers = c.qualify(m.Receivers)
			return c.soleLocal(&m.Receivers[0])
		}
		s = &receiverCache{name: to.Name}
		s.receivers[0] = acl.AID{Name: to.Name + "@" + c.platform, Addresses: c.addresses}
		s.local = c.soleLocal(&s.receivers[0])
		a.lastReceiver.Store(s)
	}
	m.Receivers = s.receivers[:]
	return s.local
}

// soleLocal returns the agent that id names, if it runs in this container and in no other.
func (c *Container) soleLocal(id *acl.AID) *Agent {
	key, ours := c.keyOf(id)
	if a := c.local(key); ours && a != nil && !a.perContainer {
		return a
	}
	return nil
}

// postTo is post for a message whose one receiver is known. That may be nil.
func (c *Container) postTo(receiver *Agent, m *acl.Message) {
	if receiver == nil || c.tamper != nil || c.holdsLetters() {
		c.post(m)
		return
	}
	c.monitor.sent.Add(1)
	to := &m.Receivers[0]
	l := newLetter(m)
	c.monitor.observe(to, &l.message)
	receiver.mu.Lock()
	err := receiver.accept(l)
	launched := receiver.turn.launch.toAwait(receiver.mail.generalLoad.messages)
	receiver.mu.Unlock()
	if err != nil {
		c.route(to, l, fromHere)
	} else if launched != nil {
		<-launched
	}
}
