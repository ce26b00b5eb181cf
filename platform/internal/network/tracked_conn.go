package network

import (
	"context"
	"crypto/tls"
	"io"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/nephrite-agents/nephrite/platform/trust"
)

// trackedConn is a connection that counts against the limits until it is closed.
type trackedConn struct {
	*net.TCPConn
	listener *limitListener
	host     *remoteHost
	// lingers is set once a refusal has been written, with the rest of the caller's input unread.
	lingers atomic.Bool

	// These belong to the request that is being served. site is nil without TLS.
	site *trust.Site
	body []byte
}

func (c *trackedConn) Close() error {
	// Closing with unread input would reset the connection, which can destroy the answer on its way.
	if c.lingers.Swap(false) && c.CloseWrite() == nil && c.SetReadDeadline(time.Now().Add(lingerTime)) == nil {
		_, _ = io.Copy(io.Discard, c.TCPConn) // any end will do
	}
	l := c.listener
	l.mu.Lock()
	if _, open := l.conns[c]; open {
		delete(l.conns, c)
		c.host.conns--
	}
	l.mu.Unlock()
	return c.TCPConn.Close()
}

// lingerTime is how long a refused caller has to read why.
const lingerTime = time.Second

type trackedConnKey struct{}

func withTrackedConn(ctx context.Context, conn net.Conn) context.Context {
	if secure, ok := conn.(*tls.Conn); ok {
		conn = secure.NetConn()
	}
	return context.WithValue(ctx, trackedConnKey{}, conn)
}

func connOf(r *http.Request) *trackedConn {
	conn, _ := r.Context().Value(trackedConnKey{}).(*trackedConn) // withTrackedConn has set it
	return conn
}
