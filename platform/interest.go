package platform

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// Interest is what a behaviour takes from its agent's mailbox. The zero Interest is nothing.
type Interest struct {
	Template acl.Template
	// Description tells a sender what it could have asked, such as "request in fipa-request".
	Description string
}

var noInterest Interest

// Declare states that the calling behaviour takes nothing but its interest, until
// it declares another or nil. The responders of package protocols do so.
//
// A message that opens a protocol which none of an agent's interests picks goes back
// to its sender with [ErrUnread] and their descriptions: at once if all the agent's
// behaviours have declared, and otherwise shortly before its reply-by.
func (a *Agent) Declare(ctx context.Context, interest *Interest) {
	t := a.taskOf(ctx)
	if t == nil {
		return
	}
	before := t.interest.Swap(interest)
	if !before.picksAny() && !interest.picksAny() {
		return
	}
	a.mu.Lock()
	a.dropInterest(before)
	if !interest.picksAny() {
		a.mu.Unlock()
		return
	}
	a.mail.interests = append(a.mail.interests, interest)
	a.returnUnwanted(func(l *letter) bool { return a.isUnwanted(l) && a.checkUnwanted(l, l.number) })
}

func (i *Interest) picksAny() bool { return i != nil && i.Template != nil }

// isUnwanted reports whether l opens a protocol that the agent has not declared. It needs the lock.
func (a *Agent) isUnwanted(l *letter) bool {
	m := &l.message
	if len(a.mail.interests) == 0 || m.Protocol == "" || m.InReplyTo != "" || !awaitsAnswer(m) {
		return false
	}
	return !slices.ContainsFunc(a.mail.interests, func(i *Interest) bool { return a.picks(i.Template, l) })
}

// checkUnwanted reports whether no behaviour can ever take l. If one still may, l has
// until shortly before its sender gives up. Number is l's in the mailbox. It needs the lock.
func (a *Agent) checkUnwanted(l *letter, number uint64) bool {
	if a.allHaveDeclared() {
		return true
	}
	const shareForTheWayBack = 10
	if wait := time.Until(l.message.ReplyBy); wait > 0 && wait < a.container.limits.MailboxAge {
		a.recheckUnwanted(number, firstRecheck, time.Now().Add(wait-min(wait/shareForTheWayBack, time.Second)))
	}
	return false
}

// firstRecheck is about how long a handler that has just answered takes to end.
const firstRecheck = 20 * time.Millisecond

// recheckUnwanted looks at a waiting letter after ever longer pauses, since the behaviours that might take it may end meanwhile.
func (a *Agent) recheckUnwanted(number uint64, pause time.Duration, limit time.Time) {
	const growth = 4
	time.AfterFunc(min(pause, time.Until(limit)), func() {
		a.mu.Lock()
		l := a.mail.general.head
		for l != nil && l.number < number {
			l = l.next
		}
		switch {
		case l == nil || l.number != number || !a.isUnwanted(l):
			a.mu.Unlock()
		case time.Now().Before(limit) && !a.allHaveDeclared():
			a.mu.Unlock()
			a.recheckUnwanted(number, growth*pause, limit)
		default:
			a.returnUnwanted(func(other *letter) bool { return other == l })
		}
	})
}

// allHaveDeclared needs the lock.
func (a *Agent) allHaveDeclared() bool {
	for t := a.tasks.first; t != nil; t = t.after {
		if t.interest.Load() == nil || t.reactive.Load() {
			return false
		}
	}
	for r := a.life.reactions; r != nil; r = r.next {
		if r.interest == nil {
			return false
		}
	}
	return a.main != nil
}

// returnUnwanted bounces the letters that which picks. It takes the lock from its caller and releases it.
func (a *Agent) returnUnwanted(which func(*letter) bool) {
	unwanted := a.mail.general.takeAll(nil, which)
	causes := make([]error, len(unwanted))
	for i, l := range unwanted {
		causes[i] = a.errUnwanted(&l.message)
	}
	a.mu.Unlock()
	for i, l := range unwanted {
		a.container.bounce(a.id, &l.message, causes[i])
	}
}

// errUnwanted needs the lock.
func (a *Agent) errUnwanted(m *acl.Message) error {
	var served []string
	for _, i := range a.mail.interests {
		served = append(served, i.Description)
	}
	slices.Sort(served)
	return undeliverable(ErrUnread, fmt.Sprintf("no behaviour takes %.64s in %.64s with the ontology %.64q; the agent serves %s",
		m.Performative, m.Protocol, m.Ontology, strings.Join(slices.Compact(served), ", and ")))
}

// dropInterestOf ends the declaration of a behaviour that has returned. It needs the lock.
func (a *Agent) dropInterestOf(t *task) { a.dropInterest(t.interest.Load()) }

// dropInterest needs the lock.
func (a *Agent) dropInterest(interest *Interest) {
	if at := slices.Index(a.mail.interests, interest); at >= 0 {
		a.mail.interests = slices.Delete(a.mail.interests, at, at+1)
	}
}
