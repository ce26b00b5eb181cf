package platform

import (
	"slices"
	"time"
)

// inbox is a queue of letters with those who wait on it. It is guarded by the agent's lock.
type inbox struct {
	head, tail *letter
	waiters    []*waiter
	load       *load
	closed     bool
	// deadline, unless it is zero, ends every wait at that time since the container started. It is set before the first wait.
	deadline time.Duration
}

// load is what waits in one or more inboxes.
type load struct{ messages, bytes int }

func (in *inbox) isLate(l *letter) bool { return in.deadline != 0 && l.arrived > in.deadline }

func (in *inbox) push(l *letter) { in.link(in.tail, l) }

// putBack gives a letter from another inbox its place by arrival. That is after hint, unless hint is nil.
func (in *inbox) putBack(l, hint *letter) {
	before := hint
	next := in.head
	if in.tail != nil && in.tail.number < l.number {
		before = in.tail
	}
	if before != nil {
		next = before.next
	}
	for next != nil && next.number < l.number {
		before = next
		next = next.next
	}
	in.link(before, l)
}

func (in *inbox) link(before, l *letter) {
	if before == nil {
		l.next = in.head
		in.head = l
	} else {
		l.next = before.next
		before.next = l
	}
	if in.tail == before {
		in.tail = l
	}
	in.load.messages++
	in.load.bytes += l.size
}

// take removes the oldest letter that wanted picks.
func (in *inbox) take(wanted func(*letter) bool) *letter {
	var before *letter
	for l := in.head; l != nil; l = l.next {
		if wanted(l) {
			in.unlink(before, l)
			return l
		}
		before = l
	}
	return nil
}

// takeAll removes every letter that wanted picks, or all if it is nil, and appends them to taken.
func (in *inbox) takeAll(taken []*letter, wanted func(*letter) bool) []*letter {
	var before *letter
	for l := in.head; l != nil; {
		next := l.next
		if wanted == nil || wanted(l) {
			in.unlink(before, l)
			taken = append(taken, l)
		} else {
			before = l
		}
		l = next
	}
	return taken
}

func (in *inbox) unlink(before, l *letter) {
	if before == nil {
		in.head = l.next
	} else {
		before.next = l.next
	}
	if in.tail == l {
		in.tail = before
	}
	l.next = nil
	in.load.messages--
	in.load.bytes -= l.size
}

func (in *inbox) forget(w *waiter) {
	i := slices.Index(in.waiters, w)
	in.waiters = slices.Delete(in.waiters, i, i+1)
	w.inbox = nil
	w.template = nil
}
