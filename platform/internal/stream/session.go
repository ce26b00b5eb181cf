package stream

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nephrite-agents/nephrite/platform/internal/link"
	"github.com/nephrite-agents/nephrite/platform/internal/replica"
)

// Owner receives what a session brings in. Its methods may call Send, Ping and Note.
type Owner interface {
	// Deliver takes a parcel, or refuses it, in which case it returns to its sender.
	Deliver(p link.Parcel) error
	// Undelivered gives back a parcel of Send.
	Undelivered(p link.Parcel, cause error)
	// Learn takes an entry of the peer.
	Learn(e link.Entry)
	// Forget drops all that was learnt.
	Forget()
	// Note takes a text that the peer's owner sent.
	Note(text string)
	// Down says that the session has lost its connection. The cause is ErrGoodbye if the peer has left.
	Down(cause error)
}

// ErrGoodbye says that the peer has left for good.
var ErrGoodbye = errors.New("the container has left the platform")

// Shared is what all the sessions of one container have in common.
type Shared struct {
	Log replica.Log
	// MaxMessage limits a frame, and MaxQueued and MaxQueuedBytes each session's unacknowledged parcels.
	MaxMessage, MaxQueued, MaxQueuedBytes int
	// BytesIn and BytesOut count the traffic.
	BytesIn, BytesOut atomic.Uint64
	// Busy counts the sessions' goroutines.
	Busy sync.WaitGroup

	// seq is shared so that numbers keep rising even if a peer's session is made anew.
	seq atomic.Uint64
}

// Session is this container's side of the stream with one run of another.
type Session struct {
	shared *Shared
	owner  Owner

	// receiving is held while the owner is told of anything that came in, and is taken before mu.
	receiving sync.Mutex
	version   uint64

	mu   sync.Mutex
	conn *connection
	// queue[first:] holds the unacknowledged parcels, encoded back to back in frames[offset:].
	queue  []queued
	first  int
	frames []byte
	offset int
	// received is the last parcel taken from the peer, and none after sent has been written to it.
	received, sent uint64
	// refusals are kept until a ping has shown that the peer has them.
	refusals []refusal
	pings    uint64
	closed   error
}

type queued struct {
	seq  uint64
	size int
}

type refusal struct {
	seq, ping uint64
	reason    string
}

// connection is the state of a session that ends with its connection. Session.mu guards it.
type connection struct {
	io.WriteCloser
	preferred, direct bool
	// cursor is nil until the peer has said where to resume.
	cursor *replica.Cursor
	// written counts the bytes of the queued frames that this connection has been given.
	written int
	// control holds frames to send at once, and ordered those that must follow the entries so far.
	control, ordered []byte
	writing          bool
	// unacked counts the bytes received since the last acknowledgement.
	unacked          int
	ackDue, ackTimed bool
	pongs            []pong
	// progress counts signs of life, and watched and since are what Watch last saw of it.
	progress, watched uint64
	since             time.Time
}

type pong struct {
	number uint64
	done   chan bool
}

// New returns a session with no connection.
func New(shared *Shared, owner Owner) *Session { return &Session{shared: shared, owner: owner} }

// Send queues a parcel, or says why it cannot.
func (s *Session) Send(p *link.Parcel) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	start := len(s.frames)
	switch waiting := len(s.queue) - s.first; {
	case s.closed != nil:
		return s.closed
	case len(p.Message.Content) > s.shared.MaxMessage:
		return s.tooLarge()
	case waiting >= s.shared.MaxQueued || start-s.offset >= s.shared.MaxQueuedBytes:
		return link.WithCode(link.OutboxFull, fmt.Errorf("the outbox is full (%d messages, %d bytes)", waiting, start-s.offset))
	}
	seq := s.shared.seq.Add(1)
	s.frames = appendParcel(s.frames, seq, p)
	size := len(s.frames) - start
	if size-headerSize > s.shared.MaxMessage {
		s.frames = s.frames[:start]
		return s.tooLarge()
	}
	s.queue = append(s.queue, queued{seq, size})
	s.wake()
	return nil
}

// overLimit starts the reason for refusing a large parcel. The sender knows the cause by it, in every release.
const overLimit = "the message is over the limit of"

func (s *Session) tooLarge() error {
	return link.WithCode(link.TooLarge, fmt.Errorf("%s %d bytes", overLimit, s.shared.MaxMessage))
}

// Flush sends the entries that have changed.
func (s *Session) Flush() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.wake()
}

// Note sends a text to the peer's owner, if there is a connection.
func (s *Session) Note(text string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if c := s.conn; c != nil {
		c.control = appendTextFrame(c.control, kindNote, 0, text)
		s.wake()
	}
}

// Ping returns a channel that yields true once each side has all that the other
// had queued or published, or false if the connection ends first.
func (s *Session) Ping() <-chan bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.ping()
}

func (s *Session) ping() <-chan bool {
	done := make(chan bool, 1)
	c := s.conn
	if c == nil {
		done <- false
		return done
	}
	s.pings++
	c.pongs = append(c.pongs, pong{s.pings, done})
	c.ordered = appendFrame(c.ordered, kindPing, s.pings)
	s.wake()
	return done
}

// Connected reports whether the session has a connection.
func (s *Session) Connected() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.conn != nil
}

// Queued returns the number of parcels not yet acknowledged.
func (s *Session) Queued() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.queue) - s.first
}

// Attach gives the session a connection on which greetings have been exchanged.
// in reads from it, unless it is an End. When both sides dial at once, both keep the connection that is preferred.
// attached is called once Send works, and before the owner hears of anything.
func (s *Session) Attach(conn io.WriteCloser, in *bufio.Reader, preferred bool, attached func()) {
	s.receiving.Lock()
	defer s.receiving.Unlock()
	defer attached()
	s.mu.Lock()
	defer s.mu.Unlock()
	if old := s.conn; old != nil && old.preferred && !preferred {
		// Perhaps the peer has dialled because the old one is broken. A ping finds out.
		s.ping()
		s.discard(conn)
		return
	}
	s.detach()
	end, direct := conn.(*End)
	c := &connection{WriteCloser: conn, preferred: preferred, direct: direct}
	// Refusals go first, since resuming acknowledges their parcels.
	for _, r := range s.refusals {
		c.control = appendTextFrame(c.control, kindRefused, r.seq, r.reason)
	}
	c.control = appendFrame(c.control, kindResume, s.received, s.version)
	s.conn = c
	s.closed = nil
	s.wake()
	if direct {
		end.settle(s, c)
	} else {
		s.shared.Busy.Go(func() { s.read(c, in) })
	}
}

// discard closes a connection away from the locks, since closing TLS may wait.
func (s *Session) discard(conn io.Closer) { s.shared.Busy.Go(func() { conn.Close() }) }

func (s *Session) detach() {
	c := s.conn
	if c == nil {
		return
	}
	s.conn = nil
	s.discard(c.WriteCloser)
	if c.cursor != nil {
		c.cursor.Close()
	}
	for _, p := range c.pongs {
		p.done <- false
	}
	c.pongs = nil
}

// drop ends c, if it is still the session's connection.
func (s *Session) drop(c *connection, cause error) {
	s.mu.Lock()
	current := c != nil && s.conn == c
	if current {
		s.detach()
	}
	s.mu.Unlock()
	if current {
		s.owner.Down(cause)
	}
}

// Disconnect ends the connection. What is queued waits for the next.
func (s *Session) Disconnect(cause error) {
	s.mu.Lock()
	c := s.conn
	s.mu.Unlock()
	s.drop(c, cause)
}

// Watch ends a connection on which an answer has been due for longer than patience. Call it now and then.
func (s *Session) Watch(now time.Time, patience time.Duration) {
	s.mu.Lock()
	c := s.conn
	stalled := false
	// Within one process nothing stalls by itself.
	if c != nil && !c.direct {
		due := c.cursor == nil || c.writing || len(c.pongs) > 0 || s.first < len(s.queue)
		if !due || c.progress != c.watched || c.since.IsZero() {
			c.watched = c.progress
			c.since = now
		}
		stalled = now.Sub(c.since) > patience
	}
	s.mu.Unlock()
	if stalled {
		s.drop(c, fmt.Errorf("no answer within %v", patience))
	}
}

// Goodbye tells the peer, after all that is queued, that this container is
// leaving. The channel yields once the connection has ended.
func (s *Session) Goodbye() <-chan bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if c := s.conn; c != nil {
		c.ackDue = true
		c.ordered = appendFrame(c.ordered, kindGoodbye)
	}
	return s.ping()
}

// Close ends the connection, has the owner forget the peer's entries and gives
// back the queue. Send fails with cause until the next Attach.
func (s *Session) Close(cause error) {
	s.receiving.Lock()
	defer s.receiving.Unlock()
	s.mu.Lock()
	s.detach()
	s.closed = cause
	s.mu.Unlock()
	s.version = 0
	s.owner.Forget()
	s.returnUndelivered(cause)
}

func (s *Session) returnUndelivered(cause error) {
	s.mu.Lock()
	queue := s.queue[s.first:]
	frames := s.frames[s.offset:]
	s.queue = nil
	s.first = 0
	s.frames = nil
	s.offset = 0
	sent := s.sent
	s.mu.Unlock()
	inDoubt := fmt.Errorf("%w; %w", cause, link.ErrInDoubt)
	for _, q := range queue {
		p := parcelOf(frames[:q.size])
		frames = frames[q.size:]
		// A peer that says goodbye has first acknowledged all that it took.
		if q.seq > sent || errors.Is(cause, ErrGoodbye) {
			s.owner.Undelivered(p, cause)
		} else {
			p.Resolved = true // a resolver's address could bring a second copy
			s.owner.Undelivered(p, inDoubt)
		}
	}
}

// parcelOf reads back a frame of the queue.
func parcelOf(frame []byte) (p link.Parcel) {
	d := decoder{rest: string(frame[headerSize:])}
	d.number()
	d.parcel(&p)
	return p
}

// acknowledge drops the parcels up to seq from the queue.
func (s *Session) acknowledge(c *connection, seq uint64) {
	for s.first < len(s.queue) && s.queue[s.first].seq <= seq {
		size := s.queue[s.first].size
		s.first++
		s.offset += size
		c.written = max(c.written-size, 0)
	}
	switch {
	case s.first == len(s.queue) && cap(s.frames) > largestKeptBuffer:
		s.queue = nil
		s.first = 0
		s.frames = nil
		s.offset = 0
	case s.offset > len(s.frames)/2:
		s.queue = s.queue[:copy(s.queue, s.queue[s.first:])]
		s.first = 0
		s.frames = s.frames[:copy(s.frames, s.frames[s.offset:])]
		s.offset = 0
	}
}
