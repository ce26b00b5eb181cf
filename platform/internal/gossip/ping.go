package gossip

import (
	"log/slog"
	"net"
	"net/netip"
	"time"
)

// Ping checks, without joining, that the node at that address answers by UDP under cfg's platform name and keys.
func Ping(address netip.AddrPort, cfg Config) error {
	to := net.UDPAddrFromAddrPort(address)
	// Connecting a UDP socket sends nothing, and tells which of this machine's addresses leads there.
	route, err := net.DialUDP("udp", nil, to)
	if err != nil {
		return err
	}
	local := netip.AddrPortFrom(route.LocalAddr().(*net.UDPAddr).AddrPort().Addr().Unmap(), 0)
	route.Close()
	cfg.Run = "ping"
	cfg.Logger = slog.New(slog.DiscardHandler)
	t, err := Listen(local, local)
	if err != nil {
		return err
	}
	n, err := Start(t, cfg)
	if err != nil {
		return err
	}
	defer n.Close(0)
	const (
		timeout = 2 * time.Second
		pause   = 50 * time.Millisecond
	)
	for began := time.Now(); ; {
		_, err = n.list.Ping("", to)
		if err == nil || time.Since(began) > timeout {
			return err
		}
		time.Sleep(pause)
	}
}
