package gossip

import (
	"context"
	"log/slog"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/memberlist"
)

// Transport is memberlist's UDP and TCP sockets. It counts what is sent, and ends its calls when closed.
type Transport struct {
	*memberlist.NetTransport
	address netip.AddrPort
	ctx     context.Context
	cancel  context.CancelFunc
	once    sync.Once
	bytes   atomic.Uint64
}

// Listen binds a port for both UDP and TCP, any free one if it is 0. An
// advertised port of 0 means the one that was bound.
func Listen(bind, advertise netip.AddrPort, logger *slog.Logger) (*Transport, error) {
	config := &memberlist.NetTransportConfig{BindAddrs: []string{bind.Addr().String()}, BindPort: int(bind.Port()), Logger: debugLog(logger)}
	sockets, err := memberlist.NewNetTransport(config)
	// A port that is free for TCP may be taken for UDP.
	for try := 0; err != nil && bind.Port() == 0 && try < 20; try++ {
		sockets, err = memberlist.NewNetTransport(config)
	}
	if err != nil {
		return nil, err
	}
	if advertise.Port() == 0 {
		advertise = netip.AddrPortFrom(advertise.Addr(), uint16(sockets.GetAutoBindPort()))
	}
	t := &Transport{NetTransport: sockets, address: advertise}
	t.ctx, t.cancel = context.WithCancel(context.Background())
	return t, nil
}

// Address is where others reach this transport.
func (t *Transport) Address() netip.AddrPort { return t.address }

// Bytes counts the datagrams sent, and both directions of the connections made.
func (t *Transport) Bytes() uint64 { return t.bytes.Load() }

// WriteToAddress sends a datagram.
func (t *Transport) WriteToAddress(b []byte, to memberlist.Address) (time.Time, error) {
	t.bytes.Add(uint64(len(b)))
	return t.NetTransport.WriteToAddress(b, to)
}

// DialAddressTimeout connects.
func (t *Transport) DialAddressTimeout(to memberlist.Address, timeout time.Duration) (net.Conn, error) {
	conn, err := (&net.Dialer{Timeout: timeout}).DialContext(t.ctx, "tcp", to.Addr)
	if err != nil {
		return nil, err
	}
	return &call{conn, t, context.AfterFunc(t.ctx, func() { conn.Close() })}, nil
}

// Shutdown is Close, for memberlist.
func (t *Transport) Shutdown() (err error) {
	t.once.Do(func() {
		t.cancel()
		err = t.NetTransport.Shutdown()
	})
	return err
}

// Close frees the port.
func (t *Transport) Close() { _ = t.Shutdown() }

type call struct {
	net.Conn
	transport *Transport
	unwatch   func() bool
}

func (c *call) Read(b []byte) (int, error) {
	n, err := c.Conn.Read(b)
	c.transport.bytes.Add(uint64(n))
	return n, err
}

func (c *call) Write(b []byte) (int, error) {
	c.transport.bytes.Add(uint64(len(b)))
	return c.Conn.Write(b)
}

func (c *call) Close() error {
	c.unwatch()
	return c.Conn.Close()
}
