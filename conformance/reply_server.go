package conformance

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// downPath is where the suite plays an address that leads nowhere.
const downPath = "/down"

// replyServer takes the target's messages. It reads the connections itself, since
// net/http would tidy the bytes that the suite judges, and hide a request that it cannot read.
type replyServer struct {
	listener net.Listener
	deliver  func(*arrival)
	hangUp   context.CancelFunc
	running  sync.WaitGroup
	// handshakeError is why the latest caller got no further than TLS.
	handshakeError atomic.Pointer[error]
}

func serveReplies(listener net.Listener, deliver func(*arrival)) *replyServer {
	ctx, cancel := context.WithCancel(context.Background())
	s := &replyServer{listener: listener, deliver: deliver, hangUp: cancel}
	s.running.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			s.running.Go(func() { s.serve(ctx, conn) })
		}
	})
	return s
}

func (s *replyServer) serve(ctx context.Context, conn net.Conn) {
	defer conn.Close()
	// Only reading is cut short, so that the target hears the response to its last request.
	defer context.AfterFunc(ctx, func() { _ = conn.SetReadDeadline(time.Now()) })()
	if secure, ok := conn.(*tls.Conn); ok {
		if err := secure.HandshakeContext(ctx); err != nil {
			s.handshakeError.Store(&err)
			return
		}
	}
	wire := newWireReader(conn)
	for wire.skipSpace() == nil {
		a := readArrival(wire, conn)
		switch {
		case a.request == nil:
			s.deliver(a)
			respond(conn, http.StatusBadRequest)
			return
		case strings.HasSuffix(a.request.URL.Path, downPath):
			respond(conn, http.StatusNotFound)
		default:
			s.deliver(a)
			respond(conn, http.StatusOK)
		}
		if a.request.Close {
			return
		}
	}
}

func respond(conn net.Conn, status int) {
	const patience = 5 * time.Second
	// A target that has gone shows in its own test, so the errors here are of no use.
	_ = conn.SetWriteDeadline(time.Now().Add(patience))
	_, _ = fmt.Fprintf(conn, "HTTP/1.1 %d %s\r\nContent-Type: text/plain\r\nCache-Control: no-cache\r\nContent-Length: 0\r\n\r\n", status, http.StatusText(status))
}

func (s *replyServer) close() {
	s.listener.Close()
	s.hangUp()
	s.running.Wait()
}
