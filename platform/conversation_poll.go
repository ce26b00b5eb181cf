package platform

import "github.com/nephrite-agents/nephrite/acl"

// Poll is [Conversation.Receive] without the wait.
func (c *Conversation) Poll(template acl.Template) (m acl.Message, ok bool) {
	a := c.agent
	a.mu.Lock()
	l := c.inbox.take(func(l *letter) bool { return a.picks(template, l) })
	a.mu.Unlock()
	m, _ = unwrap(l, nil)
	return m, l != nil
}
