package network

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/nephrite-agents/nephrite/platform/internal/link"
	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
	"github.com/nephrite-agents/nephrite/platform/trust"
)

// callPolicy decides which addresses the container may call. Addresses come
// from messages, so without it anyone could aim the container at anything.
type callPolicy struct {
	// names and ranges are the operator's own list.
	names  []string
	ranges []netip.Prefix
	// local is set if only this machine can reach the container.
	local bool
	// anywhere is set for calls that the operator makes by hand.
	anywhere bool
	trust    *certificates
	// known reports whether a message has come from that host.
	known func(netip.Addr) bool
	// own reports whether an address is this machine's.
	own func(netip.Addr) bool
}

func newCallPolicy(allow []string, local bool, store *certificates) (*callPolicy, error) {
	p := &callPolicy{local: local, trust: store, own: isThisMachine, known: func(netip.Addr) bool { return false }}
	for _, text := range allow {
		text = strings.TrimSpace(text)
		if prefix, err := netip.ParsePrefix(text); err == nil {
			p.ranges = append(p.ranges, prefix)
		} else if ip, err := netip.ParseAddr(text); err == nil {
			p.ranges = append(p.ranges, netip.PrefixFrom(ip.Unmap(), ip.Unmap().BitLen()))
		} else if text != "" && !strings.ContainsAny(text, ":/ *") {
			p.names = append(p.names, strings.ToLower(text))
		} else {
			return nil, fmt.Errorf("cannot allow %q: give a host name, an IP address or a range such as 10.0.0.0/8, with no port", text)
		}
	}
	return p, nil
}

// sendersTable lists the hosts that have sent a container a message. The
// platform shares it, since the reply may come from another of its containers.
const sendersTable = "network/senders"

func (n *Network) noteSender(v *remoteHost) {
	v.first.Do(func() {
		v.sent.Store(true)
		if n.trust == nil {
			n.Publish(link.Entry{Table: sendersTable, Key: v.ip.String()})
		}
	})
}

// hasSent reports whether a host has sent a message to any container of the platform.
func (n *Network) hasSent(ip netip.Addr) bool {
	return n.listener.hasSent(ip) || n.cluster != nil && slices.ContainsFunc(n.cluster.all(), func(p *peer) bool {
		return p.holds(sendersTable, ip.String())
	})
}

// callee is whom a call is for.
type callee struct {
	address mtp.Address
	// platform is the one whose certificate is due there, or "" for any trusted one.
	platform string
	// member is set if the address is from a container's own identity, not from a message.
	member bool
	// asker is the host that has asked for the call, if one has.
	asker netip.Addr
}

var errNotAllowed = errors.New("not called")

// check allows or refuses the IP address that the callee's host has resolved to.
func (p *callPolicy) check(to callee, ip netip.Addr) error {
	ip = ip.Unmap().WithZone("")
	refuse := func(why string) error {
		return fmt.Errorf("%w, since %s; --allow %s would permit it", errNotAllowed, why, to.address.Host)
	}
	switch {
	case p.anywhere, slices.Contains(p.names, strings.ToLower(to.address.Host)),
		slices.ContainsFunc(p.ranges, func(r netip.Prefix) bool { return r.Contains(ip) }):
		return nil
	case !ip.IsGlobalUnicast() && !ip.IsLoopback():
		return refuse("the address is a link-local, multicast or unspecified one")
	case p.trust != nil && !to.address.TLS:
		return refuse("that is not an https address")
	case p.trust != nil:
		if !slices.ContainsFunc(p.trust.Sites(), func(s trust.Site) bool {
			return (to.platform == "" || strings.EqualFold(s.Platform, to.platform)) && mayBeAt(s, to.address.Host)
		}) {
			return fmt.Errorf("%w, since no trusted certificate of platform %q lists that host", errNotAllowed, to.platform)
		}
		return nil
	case p.local && p.own(ip), p.known(ip), ip == to.asker, to.member && !p.local:
		return nil
	}
	return refuse("no message has come from that host")
}

// isThisMachine covers JADE, which by default advertises its host's name and not loopback.
func isThisMachine(ip netip.Addr) bool {
	if ip.IsLoopback() {
		return true
	}
	own, _ := net.InterfaceAddrs() // with no list, loopback is all
	return slices.ContainsFunc(own, func(a net.Addr) bool {
		prefix, err := netip.ParsePrefix(a.String())
		return err == nil && prefix.Addr().Unmap() == ip
	})
}

// mayBeAt reports whether a site's certificate lets it be called at that host.
func mayBeAt(s trust.Site, host string) bool {
	if ip, err := netip.ParseAddr(host); err == nil {
		host = ip.Unmap().String()
	}
	return len(s.Hosts) == 0 || slices.ContainsFunc(s.Hosts, func(h string) bool { return strings.EqualFold(h, host) })
}

// dial calls an address if the policy allows. It checks the resolved address,
// so that a name cannot be made to lead elsewhere after the check.
func (p *callPolicy) dial(ctx context.Context, to callee, timeout time.Duration) (net.Conn, error) {
	dialer := &net.Dialer{Timeout: timeout, Control: func(_, address string, _ syscall.RawConn) error {
		resolved, err := netip.ParseAddrPort(address)
		if err != nil {
			return err
		}
		return p.check(to, resolved.Addr())
	}}
	var config *tls.Config
	if p.trust != nil {
		config = p.trust.clientConfig(to.platform)
	}
	conn, err := mtp.Dial(ctx, dialer, to.address, config)
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "dial" {
		err = op.Err // the caller names the address
	}
	return conn, err
}
