package platform

import (
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

const (
	// listingWait is how long the listing of a new agent may take to reach this container.
	listingWait = time.Second
	maxUnlisted = 4096
	// These are for letters whose receiver is known, and is moving or has older mail to get first.
	longestDelay = 30 * time.Second
	maxDelayed   = 100_000

	maxPendingBytes = 64 << 20
)

var (
	errStillMoving    = undeliverable(ErrUnreachable, "the agent is moving between containers, and has not arrived")
	errTooManyDelayed = undeliverable(ErrOutboxFull, "too many messages wait for agents that are moving")
)

// pendingMail are letters that cannot be routed yet. An agent started elsewhere can be
// written to before its listing has arrived, and one that moves is nowhere for a moment.
type pendingMail struct {
	// waiting spares the router the lock while there are none.
	waiting atomic.Bool

	mu    sync.Mutex
	byKey map[string]*pendingQueue
	load  load
}

// pendingQueue is the letters for one name. It stays until the last has been routed, so that no later one overtakes it.
type pendingQueue struct {
	letters []pendingLetter
	timer   *time.Timer
	// reason is why the first letter waits.
	reason outcome
	// again is set if news of the receiver comes while the group is being released.
	releasing, again bool
}

type pendingLetter struct {
	to     acl.AID
	letter *letter
	from   origin
	since  time.Time
	// sender and size outlast the letter, which is reused once it is routed.
	sender string
	size   int
}

func newPendingLetter(to *acl.AID, l *letter, from origin) pendingLetter {
	return pendingLetter{to: *to, letter: l, from: from, since: time.Now(), sender: l.message.Sender.Name, size: sizeOf(&l.message)}
}

// keep holds a letter until its receiver can be reached, or its time is up.
func (s *pendingMail) keep(c *Container, key string, p pendingLetter, reason outcome) {
	s.mu.Lock()
	if s.byKey[key] == nil && s.hasRoomFor(&p, reason) {
		if s.byKey == nil {
			s.byKey = map[string]*pendingQueue{}
		}
		s.byKey[key] = &pendingQueue{reason: reason, timer: time.AfterFunc(listingWait, func() { s.releaseFor(c, key) })}
		s.waiting.Store(true)
	}
	s.add(c, key, p, reason)

	// The news may have come between the router's look and now.
	if c.connected.Load() && c.canReach(key) {
		s.releaseFor(c, key)
	}
}

// queueBehind keeps a letter if earlier ones wait for the same name, and reports whether they do.
func (s *pendingMail) queueBehind(c *Container, key string, to *acl.AID, l *letter, from origin) bool {
	s.mu.Lock()
	group := s.byKey[key]
	if group == nil {
		s.mu.Unlock()
		return false
	}
	s.add(c, key, newPendingLetter(to, l, from), group.reason)
	return true
}

// hasRoomFor needs the lock.
func (s *pendingMail) hasRoomFor(p *pendingLetter, reason outcome) bool {
	most := maxUnlisted
	if reason == delayed {
		most = maxDelayed
	}
	return s.load.messages < most && s.load.bytes+p.size <= maxPendingBytes
}

// add takes the lock from its caller and releases it.
func (s *pendingMail) add(c *Container, key string, p pendingLetter, reason outcome) {
	if s.hasRoomFor(&p, reason) {
		group := s.byKey[key]
		group.letters = append(group.letters, p)
		s.load.messages++
		s.load.bytes += p.size
		s.mu.Unlock()
		return
	}
	s.mu.Unlock()
	cause := errNoSuchAgent
	if reason == delayed {
		cause = errTooManyDelayed
	}
	c.bounce(p.to, &p.letter.message, cause)
}

// releaseFor routes the letters for a name of which there is news, or whose wait is over.
func (s *pendingMail) releaseFor(c *Container, key string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	group := s.byKey[key]
	if group == nil {
		return
	}
	if group.releasing {
		group.again = true
		return
	}
	group.timer.Stop()
	group.releasing = true
	for len(group.letters) > 0 {
		first := group.letters[0]
		group.again = false
		s.mu.Unlock()
		settled := first.retry(c, key)
		s.mu.Lock()
		if settled {
			group.letters = group.letters[1:]
			s.load.messages--
			s.load.bytes -= first.size
		} else if !group.again {
			group.reason = delayed
			group.releasing = false
			group.timer.Reset(listingWait)
			return
		}
	}
	delete(s.byKey, key)
	s.waiting.Store(len(s.byKey) > 0)
}

// retry routes the letter or gives it up, and returns false if it is to wait on.
func (p *pendingLetter) retry(c *Container, key string) bool {
	switch result := c.dispatch(key, true, &p.to, p.letter, p.from); {
	case result == routed:
	case result == delayed && time.Since(p.since) < longestDelay && !c.isClosing():
		return false
	case result == delayed:
		c.bounce(p.to, &p.letter.message, errStillMoving)
	case p.from == fromHere:
		c.resolveOrBounce(link.Parcel{To: p.to, Message: p.letter.message}, errNoSuchAgent)
	default:
		c.bounce(p.to, &p.letter.message, errNoSuchAgent)
	}
	return true
}

func (s *pendingMail) holdsFor(key string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.byKey[key] != nil
}

// holdsFrom reports whether a letter waits that the agent of this full name has sent.
func (s *pendingMail) holdsFrom(sender string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, group := range s.byKey {
		if slices.ContainsFunc(group.letters, func(p pendingLetter) bool { return p.sender == sender }) {
			return true
		}
	}
	return false
}

// releaseAll ends every wait, when the container closes.
func (s *pendingMail) releaseAll(c *Container) {
	s.mu.Lock()
	keys := slices.Collect(maps.Keys(s.byKey))
	s.mu.Unlock()
	for _, key := range keys {
		s.releaseFor(c, key)
	}
}
