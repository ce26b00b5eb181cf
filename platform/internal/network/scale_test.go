package network

import (
	"flag"
	"fmt"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/platform/trust"
)

var (
	scale       = flag.Int("containers", 0, "run TestScale with this many containers")
	scaleAgents = flag.Int("agents", 100, "in TestScale, the agents of each container")
	scaleRest   = flag.Duration("rest", 30*time.Second, "in TestScale, the length of each idle phase")
	sockets     = flag.Bool("sockets", true, "in TestScale, give every stream a TCP connection")
)

// TestScale prints how long a platform takes to converge, and again after a third of it has crashed.
func TestScale(t *testing.T) {
	if *scale == 0 {
		t.Skip("it measures; run it with -containers 50")
	}
	agents := *scaleAgents
	keys := keyFile(t, "", trust.NewKey())
	sites := make([]*site, *scale)
	traffic := func() (stream, gossip float64) {
		for _, s := range sites {
			stats := s.Stats()
			stream, gossip = stream+float64(stats.StreamBytesOut), gossip+float64(stats.GossipBytes)
		}
		return stream / float64(len(sites)), gossip / float64(len(sites))
	}
	phase := func(name string, run func()) {
		var stream, gossip float64
		if sites[0] != nil {
			stream, gossip = traffic()
		}
		began := time.Now()
		run()
		took := time.Since(began)
		streamAfter, gossipAfter := traffic()
		t.Logf("%-28s %6.2f s; each container sent %7.1f kB on streams and %6.1f kB of gossip",
			name, took.Seconds(), (streamAfter-stream)/1000, (gossipAfter-gossip)/1000)
	}
	converge := func() {
		for _, s := range sites {
			s.mustSync()
		}
	}
	phase(fmt.Sprintf("%d join, %d agents each", len(sites), agents), func() {
		for i := range sites {
			sites[i] = member(t, Config{Name: fmt.Sprint("c", i), GossipKeys: keys, sockets: *sockets}, sites[:min(i, 1)]...)
			for j := range agents {
				sites[i].spawn(fmt.Sprintf("agent-%d-%d", i, j))
			}
		}
		converge()
	})
	if !agrees(sites...) {
		t.Fatal("the containers differ")
	}
	phase("gossip settles", func() { time.Sleep(*scaleRest) })
	phase("idle", func() { time.Sleep(*scaleRest) })
	doomed := sites[:len(sites)/3]
	sites = sites[len(doomed):]
	phase(fmt.Sprintf("%d crash, the first too", len(doomed)), func() {
		for _, s := range doomed {
			s.crash()
		}
		eventually(t, "converging again", func() bool { return agrees(sites...) })
	})
	phase("the rest leave", func() {
		for _, s := range sites {
			if err := s.Close(t.Context()); err != nil {
				t.Error(err)
			}
		}
	})
}
