package network

import (
	"cmp"
	"io"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

// maxVisitors bounds what is remembered of hosts that have no connection.
const maxVisitors = 4096

// door is the listener. It limits connections, and keeps them so as to close them.
type door struct {
	*net.TCPListener
	n *Network

	mu       sync.Mutex
	conns    map[*guest]struct{}
	visitors map[netip.Addr]*visitor
}

// visitor is a host that has connected.
type visitor struct {
	ip    netip.Addr
	conns int
	rate  *rate.Limiter
	// sent is set once a message of its has been taken.
	sent  atomic.Bool
	first sync.Once
}

type guest struct {
	*net.TCPConn
	door    *door
	visitor *visitor
}

func newDoor(listener *net.TCPListener, n *Network) *door {
	return &door{TCPListener: listener, n: n, conns: map[*guest]struct{}{}, visitors: map[netip.Addr]*visitor{}}
}

func (d *door) Accept() (net.Conn, error) {
	for {
		conn, err := d.AcceptTCP()
		if err != nil {
			return nil, err
		}
		if g := d.admit(conn); g != nil {
			return g, nil
		}
		d.n.counts.overLimit.Add(1)
		d.n.complain("refused a connection", "from", conn.RemoteAddr(), "cause", "too many are open")
		if d.n.trust == nil {
			// A new connection has room for this, so the write cannot wait.
			_, _ = io.WriteString(conn, "HTTP/1.1 503 Service Unavailable\r\nConnection: close\r\nContent-Type: text/plain\r\nContent-Length: 21\r\n\r\ntoo many connections\n")
		}
		conn.Close()
	}
}

func (d *door) admit(conn *net.TCPConn) *guest {
	remote, _ := conn.RemoteAddr().(*net.TCPAddr)
	ip, limit := remote.AddrPort().Addr().Unmap(), d.n.cfg.MaxConnections
	share, defaultRate := max(limit/4, 1), remoteRate
	if ip.IsLoopback() {
		share, defaultRate = limit, loopbackRate
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	v := d.visitors[ip]
	if d.conns == nil || len(d.conns) >= limit || (v != nil && v.conns >= share) {
		return nil
	}
	if v == nil {
		d.makeRoom()
		perSecond := cmp.Or(d.n.cfg.MaxRate, defaultRate)
		v = &visitor{ip: ip, rate: rate.NewLimiter(rate.Limit(perSecond), perSecond)}
		d.visitors[ip] = v
	}
	v.conns++
	g := &guest{conn, d, v}
	d.conns[g] = struct{}{}
	return g
}

// makeRoom forgets idle hosts, first those that never sent a message.
func (d *door) makeRoom() {
	for _, senders := range []bool{false, true} {
		if len(d.visitors) >= maxVisitors+len(d.conns) {
			for ip, v := range d.visitors {
				if v.conns == 0 && v.sent.Load() == senders {
					delete(d.visitors, ip)
					d.n.Publish(link.Entry{Table: sendersTable, Key: ip.String(), Removed: true})
				}
			}
		}
	}
}

func (g *guest) Close() error {
	d := g.door
	d.mu.Lock()
	if _, open := d.conns[g]; open {
		delete(d.conns, g)
		g.visitor.conns--
	}
	d.mu.Unlock()
	return g.TCPConn.Close()
}

// allow charges a message to the host's rate, once for each receiver.
func (v *visitor) allow(receivers int) bool {
	return v.rate.AllowN(time.Now(), min(receivers, v.rate.Burst()))
}

func (d *door) hasSent(ip netip.Addr) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	v := d.visitors[ip]
	return v != nil && v.sent.Load()
}

func (d *door) count() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return len(d.conns)
}

// shut closes the listener and every connection.
func (d *door) shut() {
	d.Close()
	d.mu.Lock()
	defer d.mu.Unlock()
	for g := range d.conns {
		g.TCPConn.Close()
	}
	d.conns = nil
}
