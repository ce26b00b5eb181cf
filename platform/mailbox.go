package platform

import (
	"cmp"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// mailbox is all that waits for one agent. It is guarded by the agent's lock.
type mailbox struct {
	general inbox
	// conversations holds the newest claim on each id, which links to the older ones.
	conversations map[string]*Conversation
	// Conversations have a limit of their own, so that unwanted messages cannot crowd out replies.
	generalLoad, claimedLoad load
	// expiry runs only while letters wait, so an idle agent has no timer.
	expiry *time.Timer
	// arrivals numbers the letters that have had to wait.
	arrivals uint64
	// While the agent moves, it is first paused, so that only open conversations get letters, and then sealed, so that it takes none.
	paused, sealed bool
	// interests are those that behaviours have declared, and that pick anything.
	interests []*Interest
}

func (m *mailbox) depth() int { return m.generalLoad.messages + m.claimedLoad.messages }

func (m *mailbox) holdsBack(in *inbox) bool { return m.paused && in == &m.general }

// drain empties the mailbox.
func (m *mailbox) drain() []*letter {
	m.closeConversations()
	if m.expiry != nil {
		m.expiry.Stop()
		m.expiry = nil
	}
	return m.general.takeAll(nil, nil)
}

func (m *mailbox) closeConversations() {
	var unread []*letter
	for _, c := range m.conversations {
		for ; c != nil; c = c.older {
			c.inbox.closed = true
			unread = c.inbox.takeAll(unread, nil)
		}
	}
	m.conversations = nil
	slices.SortFunc(unread, func(a, b *letter) int { return cmp.Compare(a.number, b.number) })
	var last *letter
	for _, l := range unread {
		m.general.putBack(l, last)
		last = l
	}
}

// deliver hands l to the agent, or says why it cannot.
func (a *Agent) deliver(l *letter) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.accept(l)
}

func (a *Agent) takesLetters() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return !a.mail.sealed && !a.finished
}

// accept is deliver for a caller that has the lock.
func (a *Agent) accept(l *letter) error {
	if a.mail.sealed {
		return errStillMoving
	}
	if a.finished {
		return errNoSuchAgent
	}
	in := a.inboxFor(l)
	if a.handOver(in, l) {
		return nil
	}
	if in == &a.mail.general && a.isUnwanted(l) && a.checkUnwanted(l, a.mail.arrivals+1) {
		return a.errUnwanted(&l.message)
	}
	limits := &a.container.limits
	l.size = sizeOf(&l.message)
	if in.load.messages >= limits.MailboxMessages || in.load.bytes+l.size > limits.MailboxBytes {
		a.noteOverflow(in, l)
		return errMailboxFull
	}
	a.enqueue(in, l)
	return nil
}

// enqueue has a letter of known size wait. It needs the lock.
func (a *Agent) enqueue(in *inbox, l *letter) {
	a.mail.arrivals++
	l.arrived = a.turn.launch.arrivalTime(a.container.started)
	l.number = a.mail.arrivals
	in.push(l)
	if a.mail.expiry == nil {
		a.mail.expiry = time.AfterFunc(a.container.limits.MailboxAge, a.expire)
	}
}

// inboxFor needs the lock.
func (a *Agent) inboxFor(l *letter) *inbox {
	if len(a.mail.conversations) > 0 {
		for c := a.mail.conversations[l.message.ConversationID]; c != nil; c = c.older {
			if a.picks(c.template, l) {
				return &c.inbox
			}
		}
	}
	return &a.mail.general
}

// handOver gives l to the longest waiter that wants it, or else to a reaction. It needs the lock.
func (a *Agent) handOver(in *inbox, l *letter) bool {
	if a.mail.holdsBack(in) {
		return false
	}
	for _, w := range in.waiters {
		if a.picks(w.template, l) {
			w.letter = l
			w.handling = true
			a.fire(w, nil)
			return true
		}
	}
	return in == &a.mail.general && a.react(l)
}

// take removes the oldest letter that the template picks. It needs the lock.
func (a *Agent) take(in *inbox, template acl.Template) *letter {
	if a.mail.holdsBack(in) {
		return nil
	}
	return in.take(func(l *letter) bool { return a.picks(template, l) })
}

// picks needs the lock.
func (a *Agent) picks(template acl.Template, l *letter) bool {
	return template == nil || a.picksSafely(template, l)
}

// picksSafely makes a template's panic fail the template's agent, and not the sender, on whose goroutine it runs.
func (a *Agent) picksSafely(template acl.Template, l *letter) bool {
	defer func() {
		if value := recover(); value != nil {
			go a.fail(a.life, panicError(value))
		}
	}()
	return template(&l.message)
}

// expire turns the letters that have waited too long into dead letters.
func (a *Agent) expire() {
	age := a.container.limits.MailboxAge
	now := time.Since(a.container.started)
	oldest := now
	tooOld := func(l *letter) bool {
		if now-l.arrived >= age {
			return true
		}
		oldest = min(oldest, l.arrived)
		return false
	}
	a.mu.Lock()
	expired := a.mail.general.takeAll(nil, tooOld)
	for _, c := range a.mail.conversations {
		for ; c != nil; c = c.older {
			expired = c.takeExpired(expired, tooOld)
		}
	}
	if a.mail.depth() == 0 {
		a.mail.expiry = nil
	} else if a.mail.expiry != nil {
		// Sweeping in batches keeps a steady trickle of old letters from costing a scan each.
		const sweepsPerAge = 16
		a.mail.expiry.Reset(max(age-(now-oldest), age/sweepsPerAge))
	}
	a.mu.Unlock()
	if len(expired) > 0 {
		first := &expired[0].message
		a.Log().Warn("messages that no behaviour took are now dead letters", "count", len(expired), "after", age,
			"first_from", clip(first.Sender.Name, maxNameLength), "first_act", clip(string(first.Performative), maxNameLength))
	}
	a.container.discard(a.id, expired, errUnwanted)
}
