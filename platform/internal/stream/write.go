package stream

import (
	"net"
	"runtime"
	"sync"
	"time"

	"github.com/nephrite-agents/nephrite/platform/internal/replica"
)

const (
	// batchSize is about the most that one write carries, unless a single frame is larger.
	batchSize = 128 << 10
	// ackDelay is how long an acknowledgement waits for other traffic to ride with.
	ackDelay = 20 * time.Millisecond
)

var batches = sync.Pool{New: func() any { return new([]byte) }}

// wake makes sure that a writer is running. There is none while there is nothing
// to write, so an idle session costs one goroutine. The caller holds mu.
func (s *Session) wake() {
	if c := s.conn; c != nil && !c.writing {
		c.writing = true
		s.shared.Busy.Add(1)
		go s.write(c)
	}
}

func (s *Session) write(c *connection) {
	defer s.shared.Busy.Done()
	batch := batches.Get().(*[]byte)
	defer batches.Put(batch)
	for {
		// Let agents that are ready to run add to the batch: a write costs as much as dozens of messages.
		if !c.direct {
			runtime.Gosched()
		}
		s.mu.Lock()
		b := (*batch)[:0]
		if s.conn == c {
			b = s.fill(c, b)
		}
		c.writing = len(b) > 0
		s.mu.Unlock()
		if len(b) == 0 {
			return
		}
		if cap(b) <= largestKeptBuffer {
			*batch = b
		}
		s.shared.BytesOut.Add(uint64(len(b)))
		if _, err := c.Write(b); err != nil {
			// A reader ends the connection itself, once it has read what the peer said last.
			if conn, ok := c.WriteCloser.(net.Conn); !ok || conn.SetReadDeadline(time.Now().Add(time.Second)) != nil {
				s.drop(c, err)
			}
			return
		}
	}
}

// fill appends what is to be sent next. Entries go before parcels, so that the
// peer knows an agent by the time it gets that agent's message.
func (s *Session) fill(c *connection, b []byte) []byte {
	b = append(b, c.control...)
	c.control = nil
	if c.cursor == nil {
		return b
	}
	current := c.cursor.Read(func(change *replica.Change) bool {
		b = appendEntry(b, change.Version, &change.Entry)
		return len(b) < batchSize
	})
	if current {
		unwritten := s.frames[s.offset+c.written:]
		size := wholeFrames(unwritten, batchSize)
		b = append(b, unwritten[:size]...)
		c.written += size
		if size > 0 {
			s.sent = s.queue[len(s.queue)-1].seq
		}
		current = size == len(unwritten)
	}
	if c.ackDue || (c.unacked > 0 && (len(b) > 0 || len(c.ordered) > 0)) {
		b = appendFrame(b, kindAck, s.received)
		c.unacked = 0
		c.ackDue = false
	}
	if current {
		b = append(b, c.ordered...)
		c.ordered = nil
	}
	return b
}

// wholeFrames returns the length of the first frames that together reach limit, or of all.
func wholeFrames(frames []byte, limit int) (size int) {
	if len(frames) <= limit {
		return len(frames)
	}
	for size < limit {
		size += headerSize + bodySize(frames[size:])
	}
	return size
}

// scheduleAck notes bytes that the peer should hear of: soon, or at once if they are many. The caller holds mu.
func (s *Session) scheduleAck(c *connection, bytes int) {
	c.unacked += bytes
	if c.unacked >= batchSize {
		c.ackDue = true
		s.wake()
	} else if !c.ackTimed {
		c.ackTimed = true
		time.AfterFunc(ackDelay, func() {
			s.mu.Lock()
			defer s.mu.Unlock()
			c.ackTimed = false
			if c.unacked > 0 {
				c.ackDue = true
				s.wake()
			}
		})
	}
}
