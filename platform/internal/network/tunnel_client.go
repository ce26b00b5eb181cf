package network

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
)

// A tunnel carries a stream's bytes in plain POSTs, through a proxy that does not pass on Upgrade.
// The caller writes in one series of requests, and reads in another, each of which waits for bytes.
// Each series is numbered. Anything amiss ends the tunnel, and the stream resumes on a new one,
// so the tunnel itself need not mend what is lost or repeated.
const (
	tunnelType = "application/vnd.nephrite.tunnel.v1"
	// tunnelHeader holds the tunnel's secret id, the verb, and the request's number in that verb's series.
	tunnelHeader = "Nephrite-Tunnel"
	tunnelOpen   = "open"
	tunnelWrite  = "write"
	tunnelRead   = "read"
	// tunnelChunk is the most bytes in one request or answer.
	tunnelChunk = 128 << 10
)

// tunnelConn is the stream's end of a tunnel.
type tunnelConn struct {
	net.Conn
	// state is that of the connection which opened the tunnel, or nil without TLS.
	state *tls.ConnectionState
}

// tunnelCaller moves a tunnel's bytes at the side that opened it.
type tunnelCaller struct {
	url, id   string
	patience  time.Duration
	transport *http.Transport
	// state is that of the first connection, or nil without TLS.
	state atomic.Pointer[tls.ConnectionState]
}

func newTunnelCaller(calls *callPolicy, to callee, patience time.Duration) *tunnelCaller {
	t := &tunnelCaller{url: to.address.URL, id: rand.Text(), patience: patience}
	dial := func(ctx context.Context, _, _ string) (net.Conn, error) {
		conn, err := calls.dial(ctx, to, patience/2)
		if secure, ok := conn.(*tls.Conn); ok && err == nil {
			state := secure.ConnectionState()
			if !t.state.CompareAndSwap(nil, &state) && !t.state.Load().PeerCertificates[0].Equal(state.PeerCertificates[0]) {
				conn.Close()
				return nil, fmt.Errorf("another certificate now answers at %s", t.url)
			}
		}
		return conn, err
	}
	t.transport = &http.Transport{DialContext: dial, DialTLSContext: dial, DisableCompression: true}
	return t
}

// openTunnel returns a connection to a container's stream. It lasts until it is closed or fails.
func (n *Network) openTunnel(to callee) (net.Conn, error) {
	t := newTunnelCaller(n.calls, to, n.cfg.patience)
	ctx, cancel := context.WithCancel(n.ctx)
	near, far := net.Pipe()
	end := func() {
		cancel()
		far.Close()
		t.transport.CloseIdleConnections()
	}
	if _, err := t.post(ctx, tunnelOpen, 0, nil); err != nil {
		end()
		return nil, err
	}
	for _, pump := range []func(context.Context, net.Conn){t.pumpOut, t.pumpIn} {
		started := n.busy.Go(func() {
			defer end()
			pump(ctx, far)
		})
		if !started {
			end()
		}
	}
	return &tunnelConn{near, t.state.Load()}, nil
}

func (t *tunnelCaller) pumpOut(ctx context.Context, stream net.Conn) {
	chunk := make([]byte, tunnelChunk)
	for number := uint64(1); ; number++ {
		size, err := stream.Read(chunk)
		if err != nil {
			return
		}
		// net/http may still read a body after the answer has come.
		if _, err := t.post(ctx, tunnelWrite, number, bytes.Clone(chunk[:size])); err != nil {
			return
		}
	}
}

func (t *tunnelCaller) pumpIn(ctx context.Context, stream net.Conn) {
	for number := uint64(1); ; number++ {
		chunk, err := t.post(ctx, tunnelRead, number, nil)
		if err == nil && len(chunk) > 0 {
			_, err = stream.Write(chunk)
		}
		if err != nil {
			return
		}
	}
}

// post makes one request, and repeats it for as long as a proxy only asks for a later try.
func (t *tunnelCaller) post(ctx context.Context, verb string, number uint64, body []byte) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, 2*t.patience)
	defer cancel()
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		request, err := http.NewRequestWithContext(ctx, http.MethodPost, t.url, bytes.NewReader(body))
		if err != nil {
			return nil, err
		}
		request.Header.Set("Content-Type", tunnelType)
		request.Header.Set(tunnelHeader, fmt.Sprint(t.id, " ", verb, " ", number))
		answer, err := t.transport.RoundTrip(request)
		if err != nil {
			return nil, err
		}
		chunk, err := io.ReadAll(io.LimitReader(answer.Body, tunnelChunk))
		answer.Body.Close()
		if answer.StatusCode == http.StatusOK && answer.Header.Get("Content-Type") == tunnelType {
			return chunk, err
		}
		asked := mtp.ParseRetryAfter(answer.Header.Get("Retry-After"), answer.Header.Get("Date"))
		if !isTemporary(answer.StatusCode) || !sleep(ctx, max(pause, asked)) {
			return nil, &mtp.StatusError{Code: answer.StatusCode}
		}
	}
}
