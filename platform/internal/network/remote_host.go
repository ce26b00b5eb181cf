package network

import (
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"
)

// remoteHost is a host that has connected.
type remoteHost struct {
	ip    netip.Addr
	conns int
	rate  *rate.Limiter
	// sent is set once a message of its has been taken.
	sent  atomic.Bool
	first sync.Once
}

// allow charges a message to the host's rate, once for each receiver.
func (host *remoteHost) allow(receivers int) bool {
	return host.rate.AllowN(time.Now(), min(receivers, host.rate.Burst()))
}
