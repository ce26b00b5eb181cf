package mtp

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"time"

	"golang.org/x/sync/semaphore"
)

// Receiver takes requests from connections that net/http has handed over.
type Receiver struct {
	// MaxBytes limits one body, and Memory all the large bodies on their way in.
	MaxBytes int
	Memory   *semaphore.Weighted
	// Patience is the time for one request, plus a second for every 32 KiB
	// received. Idle is the time between two requests.
	Patience, Idle time.Duration
}

const (
	accepted = "HTTP/1.1 200 OK\r\nContent-Type: text/plain\r\nCache-Control: no-cache\r\nContent-Length: 0\r\nConnection: "
	// keptBuffer is the body memory that a connection may hold on to, outside Receiver.Memory.
	keptBuffer = 32 << 10
)

// Serve answers the request that head begins and those after it, until the
// connection ends or take refuses one, and closes the connection. It returns
// the refusal, if any. buffered holds what was read past head. The parts are
// valid until take returns.
func (r *Receiver) Serve(conn net.Conn, buffered []byte, head Head, take func(envelope, payload Part) error) *StatusError {
	defer conn.Close()
	c := &serverConn{Receiver: r, conn: conn, buffered: buffered}
	c.in = bufio.NewReaderSize(c, MaxHead)
	path := pathOf(head.Line)
	var err error
	for err == nil {
		if err = c.serveOne(&head, take); err != nil {
			break
		}
		if head.Close {
			c.out = append(c.out, accepted+"close\r\n\r\n"...)
			c.finish()
			return nil
		}
		// JADE keeps the connection only for this spelling.
		c.out = append(c.out, accepted+"Keep-Alive\r\n\r\n"...)
		if !c.awaitRequest() {
			return nil
		}
		if err = head.Read(c.in); err == nil && pathOf(head.Line) != path {
			err = Refuse(http.StatusNotFound, "this connection serves %s", path)
		}
	}
	refusal := AsRefusal(err)
	c.out = fmt.Appendf(c.out, "HTTP/1.1 %d %s\r\nContent-Type: text/plain; charset=utf-8\r\nX-Content-Type-Options: nosniff\r\n"+
		"Cache-Control: no-cache\r\nConnection: close\r\nContent-Length: %d\r\n\r\n%s\n",
		refusal.Code, http.StatusText(refusal.Code), len(refusal.Reason)+1, refusal.Reason)
	c.finish()
	return refusal
}

// AsRefusal gives any error of reading or taking a request its status.
func AsRefusal(err error) *StatusError {
	if refusal, ok := errors.AsType[*StatusError](err); ok {
		return refusal
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return Refuse(http.StatusRequestTimeout, "the request came too slowly")
	}
	if errors.Is(err, io.EOF) {
		return Refuse(http.StatusBadRequest, "the request ends early")
	}
	return Refuse(http.StatusBadRequest, "%s", Printable(err.Error()))
}

func pathOf(requestLine string) string {
	_, target, _ := strings.Cut(requestLine, " ")
	target, _, _ = strings.Cut(target, " ")
	target, _, _ = strings.Cut(target, "?")
	if _, rest, absolute := strings.Cut(target, "://"); absolute {
		return rest[max(strings.IndexByte(rest, '/'), 0):]
	}
	return target
}

type serverConn struct {
	*Receiver
	conn     net.Conn
	in       *bufio.Reader
	buffered []byte
	// out holds answers until the next read would wait, so that pipelined requests share one write.
	out  []byte
	body []byte
	idle bool
	// began and received measure the pace of the current request.
	began    time.Time
	received int
	claimed  int64
}

func (c *serverConn) serveOne(head *Head, take func(envelope, payload Part) error) error {
	boundary, err := head.Check(c.MaxBytes)
	if err != nil {
		return err
	}
	if head.Expect {
		c.out = append(c.out, "HTTP/1.1 100 Continue\r\n\r\n"...)
	}
	defer c.release()
	body, err := head.ReadBody(c.in, c.body, c.MaxBytes, c.claim)
	if err != nil {
		return err
	}
	if cap(body) <= keptBuffer {
		c.body = body
	}
	envelope, payload, err := Split(body, boundary)
	if err != nil {
		return err
	}
	return take(envelope, payload)
}

func (c *serverConn) claim(bytes int) error {
	if bytes < keptBuffer {
		return nil
	}
	if !c.Memory.TryAcquire(int64(bytes)) {
		return Refuse(http.StatusServiceUnavailable, "too many large messages are coming in at once")
	}
	c.claimed += int64(bytes)
	return nil
}

func (c *serverConn) release() {
	if c.claimed > 0 {
		c.Memory.Release(c.claimed)
		c.claimed = 0
	}
}

// awaitRequest reports whether another request has begun.
func (c *serverConn) awaitRequest() bool {
	c.idle = true
	defer func() { c.idle, c.began, c.received = false, time.Time{}, 0 }()
	// JADE sends a line end past Content-Length, which must not start the clock.
	for range 8 {
		next, err := c.in.Peek(1)
		if err != nil {
			return false
		}
		if next[0] != '\r' && next[0] != '\n' {
			break
		}
		_, _ = c.in.Discard(1) // cannot fail after the Peek
	}
	return true
}

func (c *serverConn) Read(p []byte) (int, error) {
	if len(c.buffered) > 0 {
		n := copy(p, c.buffered)
		c.buffered = c.buffered[n:]
		return n, nil
	}
	now := time.Now()
	deadline := now.Add(c.Idle)
	if !c.idle {
		if c.began.IsZero() {
			c.began = now
		}
		deadline = c.began.Add(c.Patience + time.Duration(c.received/slowestLink)*time.Second)
		// A quick start earns no long silence later.
		if silence := now.Add(c.Patience); silence.Before(deadline) {
			deadline = silence
		}
	}
	if err := c.conn.SetDeadline(deadline); err != nil {
		return 0, err
	}
	if len(c.out) > 0 {
		_, err := c.conn.Write(c.out)
		if c.out = c.out[:0]; err != nil {
			return 0, err
		}
	}
	n, err := c.conn.Read(p)
	c.received += n
	return n, err
}

// finish sends the last answers. Closing with unread input would reset the
// connection and could destroy them, so it reads on for a moment.
func (c *serverConn) finish() {
	_ = c.conn.SetDeadline(time.Now().Add(time.Second)) // a failure shows in the write
	if _, err := c.conn.Write(c.out); err != nil {
		return
	}
	if half, ok := c.conn.(interface{ CloseWrite() error }); ok && half.CloseWrite() == nil {
		_, _ = io.Copy(io.Discard, c.conn) // any end will do
	}
}
