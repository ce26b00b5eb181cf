package socket

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/coder/websocket"
)

const (
	// maxFrame is the container's default limit for a message from outside.
	maxFrame = 16 << 20
	// A write that takes stallTime is waiting for its reader, not just filling the system's buffer.
	stallTime = 100 * time.Millisecond
	closeTime = time.Second
	// maxReason is what RFC 6455 leaves for the text of a close frame.
	maxReason = 123
)

var errBinary = errors.New("a message goes in a text frame, not a binary one")

// connection is a WebSocket whose errors are fit to show to an agent's partners.
type connection struct {
	ws *websocket.Conn
	// open ends all reads and writes, with no close frame.
	open context.Context
	cut  context.CancelFunc
	// alive is set by each sign that the other end is at work.
	alive atomic.Bool
	// writing is when the write under way began, or nil.
	writing atomic.Pointer[time.Time]
	// resumed is when a stalled write last went through, or nil.
	resumed atomic.Pointer[time.Time]
}

// accept refuses a page of another origin. After an error it has answered the request.
func accept(w http.ResponseWriter, r *http.Request) (*connection, error) {
	c := &connection{}
	ws, err := websocket.Accept(w, r, &websocket.AcceptOptions{
		OnPingReceived: func(context.Context, []byte) bool {
			c.alive.Store(true)
			// A pong that cannot be written would close the socket of a reader that is only slow.
			return !c.stalled()
		},
		OnPongReceived: func(context.Context, []byte) { c.alive.Store(true) },
	})
	if err != nil {
		return nil, err
	}
	ws.SetReadLimit(maxFrame)
	c.ws = ws
	c.open, c.cut = context.WithCancel(context.Background())
	return c, nil
}

func (c *connection) read() ([]byte, error) {
	kind, frame, err := c.ws.Read(c.open)
	if err != nil {
		return nil, causeOf(err)
	}
	c.alive.Store(true)
	if kind != websocket.MessageText {
		return nil, errBinary
	}
	return frame, nil
}

func (c *connection) write(frame []byte) error {
	began := time.Now()
	c.writing.Store(&began)
	defer c.writing.Store(nil)
	if err := c.ws.Write(c.open, websocket.MessageText, frame); err != nil {
		return causeOf(err)
	}
	// A slow reader may be far from reaching a ping, but it has made room.
	if now := time.Now(); now.Sub(began) > stallTime {
		c.resumed.Store(&now)
		c.alive.Store(true)
	}
	return nil
}

// stalled also holds just after a stall, when the buffer is likely to be full again.
func (c *connection) stalled() bool {
	if began := c.writing.Load(); began != nil && time.Since(*began) > stallTime {
		return true
	}
	resumed := c.resumed.Load()
	return resumed != nil && time.Since(*resumed) <= stallTime
}

func (c *connection) ping() {
	ctx, cancel := context.WithTimeout(c.open, pingInterval)
	defer cancel()
	if !c.stalled() {
		_ = c.ws.Ping(ctx) // it is the pong that counts, however late
	}
}

// close tells the other end why, if that is still listening.
func (c *connection) close(cause error) {
	defer c.cut()
	defer time.AfterFunc(closeTime, c.cut).Stop()
	reason := cause.Error()
	_ = c.ws.Close(websocket.StatusGoingAway, strings.ToValidUTF8(reason[:min(len(reason), maxReason)], ""))
}

// causeOf leaves out the network's own errors, which name addresses.
func causeOf(err error) error {
	closed, ok := errors.AsType[websocket.CloseError](err)
	switch {
	case errors.Is(err, websocket.ErrMessageTooBig):
		return fmt.Errorf("the agent's socket carried a frame of more than %d MiB", maxFrame>>20)
	case !ok:
		return errors.New("the agent's socket was dropped")
	case closed.Reason != "":
		return fmt.Errorf("the agent closed its socket: %s", closed.Reason)
	}
	return errors.New("the agent closed its socket")
}
