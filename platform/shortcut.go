package platform

import "github.com/nephrite-agents/nephrite/acl"

// shortcut is the way to the receiver that an agent last wrote to by a bare name. The
// next message to that name needs no new identifier and no look-up. It never changes.
type shortcut struct {
	name      string
	receivers [1]acl.AID
	// local is nil unless the receiver ran in this container.
	local *Agent
}

// shortcutTo returns nil unless the receivers are one bare name.
func (a *Agent) shortcutTo(receivers []acl.AID) *shortcut {
	to := &receivers[0]
	if len(receivers) > 1 || len(to.Addresses)+len(to.Resolvers)+len(to.Params) > 0 {
		return nil
	}
	s := a.shortcut.Load()
	if s != nil && s.name == to.Name {
		return s
	}
	if to.Platform() != "" {
		return nil
	}
	c := a.container
	s = &shortcut{name: to.Name}
	s.receivers[0] = acl.AID{Name: to.Name + "@" + c.platform, Addresses: c.addresses}
	key, _ := c.keyOf(&s.receivers[0])
	s.local = c.local(key)
	a.shortcut.Store(s)
	return s
}

// postBy is post for a message to the receiver of s.
func (a *Agent) postBy(s *shortcut, m *acl.Message) {
	c, to := a.container, &s.receivers[0]
	if s.local == nil || c.tamper != nil || c.holdsLetters() {
		c.post(m)
		return
	}
	c.monitor.sent.Add(1)
	l := newLetter(m)
	c.monitor.observe(to, &l.message)
	if s.local.deliver(l) != nil {
		a.shortcut.Store(nil)
		c.route(to, l, fromHere)
	}
}
