package network

import (
	"cmp"
	"io"
	"net"
	"net/netip"
	"sync"

	"golang.org/x/time/rate"

	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

// maxRemoteHosts bounds what is remembered of hosts that have no connection.
const maxRemoteHosts = 4096

// hostsForAllConnections is how many other hosts it takes to use up the limit on connections.
const hostsForAllConnections = 4

// limitListener limits connections, and keeps them so as to close them.
type limitListener struct {
	*net.TCPListener
	n *Network

	mu    sync.Mutex
	conns map[*trackedConn]struct{}
	hosts map[netip.Addr]*remoteHost
}

func newLimitListener(listener *net.TCPListener, n *Network) *limitListener {
	return &limitListener{TCPListener: listener, n: n, conns: map[*trackedConn]struct{}{}, hosts: map[netip.Addr]*remoteHost{}}
}

func (l *limitListener) Accept() (net.Conn, error) {
	for {
		conn, err := l.AcceptTCP()
		if err != nil {
			return nil, err
		}
		if c := l.admit(conn); c != nil {
			return c, nil
		}
		l.n.counts.overLimit.Add(1)
		l.n.warnLimited("refused a connection", "from", conn.RemoteAddr(), "cause", "too many are open")
		if l.n.trust == nil {
			// A new connection has room for this, so the write cannot wait.
			_, _ = io.WriteString(conn, "HTTP/1.1 503 Service Unavailable\r\nConnection: close\r\nContent-Type: text/plain\r\nContent-Length: 21\r\n\r\ntoo many connections\n")
		}
		conn.Close()
	}
}

func (l *limitListener) admit(conn *net.TCPConn) *trackedConn {
	remote, _ := conn.RemoteAddr().(*net.TCPAddr)
	ip := remote.AddrPort().Addr().Unmap()
	limit := l.n.cfg.MaxConnections
	share := max(limit/hostsForAllConnections, 1)
	defaultRate := remoteRate
	if ip.IsLoopback() {
		share = limit
		defaultRate = loopbackRate
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	host := l.hosts[ip]
	if l.conns == nil || len(l.conns) >= limit || (host != nil && host.conns >= share) {
		return nil
	}
	if host == nil {
		l.makeRoom()
		perSecond := cmp.Or(l.n.cfg.MaxRate, defaultRate)
		host = &remoteHost{ip: ip, rate: rate.NewLimiter(rate.Limit(perSecond), perSecond)}
		l.hosts[ip] = host
	}
	host.conns++
	c := &trackedConn{TCPConn: conn, listener: l, host: host}
	l.conns[c] = struct{}{}
	return c
}

// makeRoom forgets idle hosts, first those that never sent a message.
func (l *limitListener) makeRoom() {
	for _, senders := range []bool{false, true} {
		if len(l.hosts) >= maxRemoteHosts+len(l.conns) {
			for ip, host := range l.hosts {
				if host.conns == 0 && host.sent.Load() == senders {
					delete(l.hosts, ip)
					l.n.Publish(link.Entry{Table: sendersTable, Key: ip.String(), Removed: true})
				}
			}
		}
	}
}

func (l *limitListener) hasSent(ip netip.Addr) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	host := l.hosts[ip]
	return host != nil && host.sent.Load()
}

func (l *limitListener) count() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.conns)
}

// shut closes the listener and every connection.
func (l *limitListener) shut() {
	l.Close()
	l.mu.Lock()
	defer l.mu.Unlock()
	for c := range l.conns {
		c.TCPConn.Close()
	}
	l.conns = nil
}
