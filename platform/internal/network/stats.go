package network

import "sync/atomic"

type counters struct {
	posted, taken, undelivered, repeats, loops         atomic.Uint64
	malformed, tooLarge, overLimit, tooSlow, strangers atomic.Uint64
}

// Stats are a network's counts. The platform package's NetworkStats says what they mean.
type Stats struct {
	Connections, Queued                                int
	Posted, Taken, Undelivered, Repeats, Loops         uint64
	Malformed, TooLarge, OverLimit, TooSlow, Strangers uint64
	StreamBytesIn, StreamBytesOut, GossipBytes         uint64
}

// Stats returns the counts since the start.
func (n *Network) Stats() Stats {
	c := &n.counts
	s := Stats{
		Connections: n.listener.count(), Queued: n.outboxes.count(),
		Posted: c.posted.Load(), Taken: c.taken.Load(), Undelivered: c.undelivered.Load(), Repeats: c.repeats.Load(), Loops: c.loops.Load(),
		Malformed: c.malformed.Load(), TooLarge: c.tooLarge.Load(), OverLimit: c.overLimit.Load(), TooSlow: c.tooSlow.Load(), Strangers: c.strangers.Load(),
	}
	if cl := n.cluster; cl != nil {
		s.StreamBytesIn = cl.streams.BytesIn.Load()
		s.StreamBytesOut = cl.streams.BytesOut.Load()
		s.GossipBytes = cl.sockets.Bytes()
		for _, p := range cl.all() {
			s.Queued += p.session.Queued()
		}
	}
	return s
}
