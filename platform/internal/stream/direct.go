package stream

import (
	"hash/maphash"
	"io"
	"sync"
	"sync/atomic"
)

// End is one end of a connection between two sessions of the same process. A
// write hands its frames straight to the other session, so an idle one costs
// no descriptor, buffer or goroutine.
type End struct {
	other *End
	// settled is closed once the end is attached or closed. session and conn are set before that, or never.
	settled chan struct{}
	once    sync.Once
	session *Session
	conn    *connection
}

// Direct returns the two ends of a connection. Each must be attached or closed.
func Direct() (a, b *End) {
	a = &End{settled: make(chan struct{})}
	b = &End{settled: make(chan struct{})}
	a.other = b
	b.other = a
	return a, b
}

func (e *End) settle(s *Session, c *connection) {
	e.once.Do(func() {
		e.session = s
		e.conn = c
		close(e.settled)
	})
}

// Write takes whole frames.
func (e *End) Write(frames []byte) (int, error) {
	to := e.other
	<-to.settled
	if to.session == nil {
		return 0, io.ErrClosedPipe
	}
	to.session.shared.BytesIn.Add(uint64(len(frames)))
	for rest := frames; len(rest) > 0; {
		size := bodySize(rest)
		if err := to.session.handle(to.conn, rest[0], shareText(rest[0], rest[headerSize:][:size]), size); err != nil {
			to.session.drop(to.conn, err)
			return 0, err
		}
		rest = rest[headerSize+size:]
	}
	return len(frames), nil
}

const (
	recentSlots       = 4096
	longestSharedText = 4096
)

var (
	// recentEntries holds entries that were handed over, by their hash.
	recentEntries [recentSlots]atomic.Pointer[string]
	recentSeed    = maphash.MakeSeed()
)

// shareText copies a frame's body. Every container keeps each entry, so they mostly get the same copy.
func shareText(kind byte, body []byte) string {
	if kind != kindEntry || len(body) > longestSharedText {
		return string(body)
	}
	slot := &recentEntries[maphash.Bytes(recentSeed, body)%uint64(len(recentEntries))]
	if text := slot.Load(); text != nil && *text == string(body) {
		return *text
	}
	text := string(body)
	slot.Store(&text)
	return text
}

// Close ends the connection for both sessions.
func (e *End) Close() error {
	e.settle(nil, nil)
	<-e.other.settled
	if e.other.session != nil {
		e.other.session.drop(e.other.conn, errClosed)
	}
	return nil
}
