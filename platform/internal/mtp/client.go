package mtp

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Dial connects to an address, with TLS if it is https.
func Dial(ctx context.Context, dialer *net.Dialer, to Address, config *tls.Config) (net.Conn, error) {
	if !to.TLS {
		return dialer.DialContext(ctx, "tcp", to.HostPort)
	}
	return (&tls.Dialer{NetDialer: dialer, Config: config}).DialContext(ctx, "tcp", to.HostPort)
}

// Sender posts requests to one address in order, on a connection that it keeps.
// It is not safe for concurrent use.
type Sender struct {
	Dial func(context.Context) (net.Conn, error)
	// Patience is how long the server may make no progress.
	Patience time.Duration

	conn net.Conn
	in   *bufio.Reader
	head Head
	// allowed is the patience for the latest exchange, which grows with its size.
	allowed time.Duration
	// pipelined is set once the server has shown that it frames its answers, which JADE does not.
	pipelined bool
	// used is set once the connection has carried a message.
	used bool
	// watched is the context whose end closes the connection.
	watched context.Context
	unwatch func() bool
}

// Post sends the requests that lie in data, each up to its offset in ends. It
// returns how many the server took, and why it did not take the next.
func (s *Sender) Post(ctx context.Context, data []byte, ends []int) (taken int, err error) {
	for taken < len(ends) {
		if err := s.connect(ctx); err != nil {
			return taken, err
		}
		start, count := 0, 1
		if taken > 0 {
			start = ends[taken-1]
		}
		if s.pipelined {
			count = len(ends) - taken
		}
		n, err := s.exchange(data[start:ends[taken+count-1]], count)
		taken += n
		if err == nil {
			continue
		}
		// A kept connection may have been closed while idle, which says nothing of the server.
		_, refused := errors.AsType[*StatusError](err)
		timeout := errors.Is(err, os.ErrDeadlineExceeded)
		stale := s.used && !refused && !timeout
		s.Close()
		switch {
		case ctx.Err() != nil:
			return taken, context.Cause(ctx)
		case timeout:
			return taken, fmt.Errorf("no answer within %v", s.allowed)
		case errors.Is(err, io.EOF) && !stale:
			return taken, errors.New("the connection was closed with no answer")
		case !stale:
			return taken, err
		}
	}
	return taken, nil
}

func (s *Sender) connect(ctx context.Context) error {
	if s.conn == nil {
		conn, err := s.Dial(ctx)
		if err != nil {
			return err
		}
		s.conn, s.in, s.pipelined, s.used = conn, bufio.NewReader(conn), false, false
	}
	if s.watched != ctx {
		s.stopWatching()
		conn := s.conn
		s.watched, s.unwatch = ctx, context.AfterFunc(ctx, func() { conn.Close() })
	}
	return nil
}

func (s *Sender) stopWatching() {
	if s.watched != nil {
		s.unwatch()
		s.watched = nil
	}
}

// Close drops the connection. A later Post makes another.
func (s *Sender) Close() {
	if s.conn != nil {
		s.stopWatching()
		s.conn.Close()
		s.conn = nil
	}
}

// slowestLink, in bytes a second, is the least that a transfer must manage.
const slowestLink = 32 << 10

func (s *Sender) exchange(data []byte, count int) (taken int, err error) {
	const piece = 256 << 10
	// What the kernel has buffered may still be on its way when the last write returns.
	s.allowed = s.Patience + time.Duration(min(len(data), 4<<20)/slowestLink)*time.Second
	var writeErr error
	for len(data) > 0 && writeErr == nil {
		n := min(len(data), piece)
		_ = s.conn.SetDeadline(time.Now().Add(s.allowed)) // a failure shows in the write
		_, writeErr = s.conn.Write(data[:n])
		data = data[n:]
	}
	// A server that refuses early, as with 413, breaks the write but has said why.
	for taken < count {
		if err := s.readAnswer(); err != nil {
			return taken, err
		}
		taken++
		s.used = true
		if s.head.Close {
			s.Close()
			return taken, nil
		}
	}
	return taken, nil
}

func (s *Sender) readAnswer() error {
	code := 0
	for skipped := 0; code < http.StatusOK; skipped++ {
		if err := s.skipToStatus(); err != nil {
			return err
		}
		if err := s.head.Read(s.in); err != nil {
			return err
		}
		_, rest, _ := strings.Cut(s.head.Line, " ")
		digits, _, _ := strings.Cut(rest, " ")
		if code, _ = strconv.Atoi(digits); code == 0 || skipped > 8 {
			return errNotHTTP
		}
	}
	framed := s.head.Length >= 0 || s.head.Chunked
	var body []byte
	if framed {
		var err error
		if body, err = s.head.ReadBody(s.in, nil, MaxHead, nil); err != nil {
			s.head.Close = true
		}
	}
	if code != http.StatusOK {
		if !strings.HasPrefix(s.head.ContentType, "text/plain") {
			body = nil
		}
		return &StatusError{code, Printable(string(body))}
	}
	s.pipelined = framed
	return nil
}

var errNotHTTP = errors.New("the answer is not HTTP")

// skipToStatus passes over the body of an earlier answer that stated no length.
// Waiting for the end of such a body, as HTTP has it, would never end with JADE.
func (s *Sender) skipToStatus() error {
	for range MaxHead {
		next, err := s.in.Peek(len("HTTP/1."))
		if err != nil || string(next) == "HTTP/1." {
			return err
		}
		if !s.used || s.pipelined && next[0] > ' ' {
			break
		}
		_, _ = s.in.Discard(1) // cannot fail after the Peek
	}
	return errNotHTTP
}

// Printable makes another party's text safe for one short line of a log or a terminal.
func Printable(text string) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return ' '
	}, text[:min(len(text), 300)]))
}
