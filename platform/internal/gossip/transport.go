package gossip

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/memberlist"
)

// maxCallers limits the TCP connections that are open to the gossip port.
const maxCallers = 256

const (
	// maxBindRetries is how often another free port is tried.
	maxBindRetries = 20
	// datagramBuffer is ample, since gossip keeps its datagrams under 1,400 bytes.
	datagramBuffer = 4096
	// acceptPause follows a failed accept, which most likely ran out of descriptors.
	acceptPause = 100 * time.Millisecond
)

// Transport is memberlist's UDP and TCP sockets. Unlike the stock one it counts
// traffic, limits connections and ends them when it closes, and does not
// allocate 64 KiB for every datagram.
type Transport struct {
	tcp     *net.TCPListener
	udp     *net.UDPConn
	address netip.AddrPort
	packets chan *memberlist.Packet
	streams chan net.Conn
	ctx     context.Context
	cancel  context.CancelFunc
	readers sync.WaitGroup
	callers atomic.Int32
	sent    atomic.Uint64
}

var _ memberlist.NodeAwareTransport = (*Transport)(nil)

// Listen binds a port for both UDP and TCP, any free one if it is 0. An
// advertised port of 0 means the one that was bound.
func Listen(bind, advertise netip.AddrPort) (*Transport, error) {
	t := &Transport{address: advertise, packets: make(chan *memberlist.Packet), streams: make(chan net.Conn)}
	port, err := t.bind(bind)
	// A port that is free for TCP may be taken for UDP.
	for try := 0; err != nil && bind.Port() == 0 && try < maxBindRetries; try++ {
		port, err = t.bind(bind)
	}
	if err != nil {
		return nil, err
	}
	if advertise.Port() == 0 {
		t.address = netip.AddrPortFrom(advertise.Addr(), port)
	}
	t.ctx, t.cancel = context.WithCancel(context.Background())
	t.readers.Go(t.readPackets)
	t.readers.Go(t.acceptStreams)
	return t, nil
}

func (t *Transport) bind(at netip.AddrPort) (port uint16, err error) {
	t.tcp, err = net.ListenTCP("tcp", net.TCPAddrFromAddrPort(at))
	if err != nil {
		return 0, err
	}
	port = t.tcp.Addr().(*net.TCPAddr).AddrPort().Port()
	t.udp, err = net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(at.Addr(), port)))
	if err != nil {
		t.tcp.Close()
	}
	return port, err
}

func (t *Transport) readPackets() {
	buf := make([]byte, datagramBuffer)
	for t.ctx.Err() == nil {
		n, from, err := t.udp.ReadFromUDP(buf)
		if err != nil || n == 0 {
			continue
		}
		select {
		case t.packets <- &memberlist.Packet{Buf: slices.Clone(buf[:n]), From: from, Timestamp: time.Now()}:
		case <-t.ctx.Done():
		}
	}
}

func (t *Transport) acceptStreams() {
	for {
		conn, err := t.tcp.Accept()
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil:
			time.Sleep(acceptPause)
		case t.callers.Load() >= maxCallers:
			conn.Close()
		default:
			t.callers.Add(1)
			c := t.track(conn, sync.OnceFunc(func() { t.callers.Add(-1) }))
			select {
			case t.streams <- c:
			case <-t.ctx.Done():
			}
		}
	}
}

// Address is where others reach this transport.
func (t *Transport) Address() netip.AddrPort { return t.address }

// Bytes counts what has been sent.
func (t *Transport) Bytes() uint64 { return t.sent.Load() }

// Close frees the port. It is safe to call twice.
func (t *Transport) Close() {
	t.cancel()
	t.tcp.Close()
	t.udp.Close()
	t.readers.Wait()
}

// FinalAdvertiseAddr is Address, for memberlist.
func (t *Transport) FinalAdvertiseAddr(string, int) (net.IP, int, error) {
	return t.address.Addr().AsSlice(), int(t.address.Port()), nil
}

// PacketCh yields the datagrams that come in.
func (t *Transport) PacketCh() <-chan *memberlist.Packet { return t.packets }

// StreamCh yields the connections that come in.
func (t *Transport) StreamCh() <-chan net.Conn { return t.streams }

// WriteTo sends a datagram.
func (t *Transport) WriteTo(b []byte, address string) (time.Time, error) {
	to, err := netip.ParseAddrPort(address)
	if err == nil {
		t.sent.Add(uint64(len(b)))
		_, err = t.udp.WriteToUDPAddrPort(b, to)
	}
	return time.Now(), err
}

// WriteToAddress is WriteTo.
func (t *Transport) WriteToAddress(b []byte, to memberlist.Address) (time.Time, error) {
	return t.WriteTo(b, to.Addr)
}

// DialTimeout connects.
func (t *Transport) DialTimeout(address string, timeout time.Duration) (net.Conn, error) {
	conn, err := (&net.Dialer{Timeout: timeout}).DialContext(t.ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	return t.track(conn, func() {}), nil
}

// DialAddressTimeout is DialTimeout.
func (t *Transport) DialAddressTimeout(to memberlist.Address, timeout time.Duration) (net.Conn, error) {
	return t.DialTimeout(to.Addr, timeout)
}

// Shutdown is Close, for memberlist.
func (t *Transport) Shutdown() error {
	t.Close()
	return nil
}

func (t *Transport) track(conn net.Conn, closed func()) net.Conn {
	return &tracked{conn, t, context.AfterFunc(t.ctx, func() { conn.Close() }), closed}
}

type tracked struct {
	net.Conn
	transport *Transport
	unwatch   func() bool
	closed    func()
}

func (c *tracked) Write(b []byte) (int, error) {
	c.transport.sent.Add(uint64(len(b)))
	return c.Conn.Write(b)
}

func (c *tracked) Close() error {
	c.unwatch()
	c.closed()
	return c.Conn.Close()
}
