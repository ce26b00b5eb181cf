package mtp

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"time"
)

const (
	// slowestLink, in bytes a second, is the least that a transfer must manage.
	slowestLink = 32 << 10
	// socketBuffer is the most that may still be on its way when a write has returned.
	socketBuffer = 4 << 20
	// writeSize is how much is written under one deadline.
	writeSize = 256 << 10
	// closeDelay is how long after its answer a server may take to close a connection that it does not keep.
	closeDelay = 20 * time.Millisecond
	// idleAfter is the pause after which a kept connection is checked before use.
	idleAfter = time.Millisecond
)

// Dial connects to an address, with TLS if it is https.
func Dial(ctx context.Context, dialer *net.Dialer, to Address, config *tls.Config) (net.Conn, error) {
	if !to.TLS {
		return dialer.DialContext(ctx, "tcp", to.HostPort)
	}
	return (&tls.Dialer{NetDialer: dialer, Config: config}).DialContext(ctx, "tcp", to.HostPort)
}

// UnansweredError says that a whole request was sent and no answer came, so the server may have acted on it.
type UnansweredError struct {
	Err error
	// Timeout is set if the connection stayed open.
	Timeout bool
}

func (e *UnansweredError) Error() string { return e.Err.Error() }
func (e *UnansweredError) Unwrap() error { return e.Err }

// Client posts requests to one address on a connection that it keeps. It has one
// request under way at a time and never repeats one that the server may have
// read, as RFC 9110 section 9.2.2 asks for POST. It is not safe for concurrent use.
type Client struct {
	Dial func(context.Context) (net.Conn, error)
	// Patience is how long the server may make no progress.
	Patience time.Duration

	conn    net.Conn
	answers answerReader
	// answered is when the connection's last answer came, or zero before its first.
	answered time.Time
	// keepsAlive is set once the server has answered twice on a connection, or has said that it would.
	keepsAlive bool
	// watched is the context whose end closes the connection.
	watched context.Context
	unwatch func() bool
}

// Post sends one request. An error that is no [*UnansweredError] means that the server cannot have acted on it.
func (c *Client) Post(ctx context.Context, request []byte) (Answer, error) {
	if c.conn != nil && c.isClosedByServer() {
		c.Close()
	}
	reused := c.conn != nil
	if err := c.connect(ctx); err != nil {
		return Answer{}, err
	}
	allowed := c.Patience + time.Duration(min(len(request), socketBuffer)/slowestLink)*time.Second
	writeErr := c.write(request, allowed)
	// A server that refuses early, as with 413, breaks the write but has said why.
	answer, err := c.answers.read()
	if err == nil {
		c.answered = time.Now()
		c.keepsAlive = c.keepsAlive || reused || answer.keepAlive
		if answer.close || writeErr != nil {
			c.Close()
		}
		return answer, nil
	}
	c.Close()
	timeout := errors.Is(err, os.ErrDeadlineExceeded)
	switch {
	case ctx.Err() != nil:
		err = context.Cause(ctx)
	case timeout:
		err = fmt.Errorf("no answer within %v", allowed)
	case IsAlert(err), errors.Is(err, errNotHTTP):
		return Answer{}, err
	case writeErr != nil && reused:
		return c.Post(ctx, request)
	case errors.Is(err, io.EOF):
		err = errClosed
	}
	if writeErr != nil {
		return Answer{}, err
	}
	return Answer{}, &UnansweredError{err, timeout}
}

var errClosed = fmt.Errorf("the connection was closed with no answer (%w)", io.EOF)

// IsAlert reports whether the other side has refused a TLS handshake. With TLS 1.3 a client learns that at its first read.
func IsAlert(err error) bool {
	op, ok := errors.AsType[*net.OpError](err)
	return ok && op.Op == "remote error"
}

func (c *Client) write(request []byte, allowed time.Duration) error {
	for len(request) > 0 {
		n := min(len(request), writeSize)
		_ = c.conn.SetDeadline(time.Now().Add(allowed)) // a failure shows in the write
		if _, err := c.conn.Write(request[:n]); err != nil {
			return err
		}
		request = request[n:]
	}
	return nil
}

// isClosedByServer keeps a request off a dead connection, where nothing could tell that it was never read.
func (c *Client) isClosedByServer() bool {
	idle := time.Since(c.answered)
	if !c.keepsAlive {
		time.Sleep(closeDelay - idle)
	} else if idle < idleAfter {
		return false
	}
	// What waits is the end of the connection, or the body of an answer that stated no length.
	for skipped := 0; hasInput(c.conn); {
		_ = c.conn.SetReadDeadline(time.Now().Add(closeDelay)) // a failure shows in the read
		n, err := c.answers.discardInput()
		if skipped += max(n, 1); skipped > MaxHead || err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
			return true
		}
	}
	return false
}

func (c *Client) connect(ctx context.Context) error {
	if c.conn == nil {
		conn, err := c.Dial(ctx)
		if err != nil {
			return err
		}
		c.conn = conn
		c.answers = answerReader{in: bufio.NewReader(conn)}
	}
	if c.watched != ctx {
		c.stopWatching()
		conn := c.conn
		c.watched = ctx
		c.unwatch = context.AfterFunc(ctx, func() { conn.Close() })
	}
	return nil
}

func (c *Client) stopWatching() {
	if c.watched != nil {
		c.unwatch()
		c.watched = nil
	}
}

// Close drops the connection. A later Post makes another.
func (c *Client) Close() {
	if c.conn != nil {
		c.stopWatching()
		c.conn.Close()
		c.conn = nil
	}
}
