package admin

import (
	"crypto/sha256"
	"maps"
	"net/netip"
	"sync"
	"time"
)

const (
	// A host may try freeGuesses wrong tokens at once, and then one in each guessInterval.
	freeGuesses   = 10
	guessInterval = time.Second
	// longestTokenWait is how long a call waits for its turn, before it is refused instead.
	longestTokenWait = 3 * time.Second
	// wrongTokenDelay is the least that the answer to a wrong token takes.
	wrongTokenDelay = 100 * time.Millisecond
	// maxGuessers bounds the hosts that are told apart. The rest share one allowance.
	maxGuessers = 4096
	// ipv6HostBits is the prefix that one subscriber commonly holds.
	ipv6HostBits = 64
)

type tokenDigest = [sha256.Size]byte

// tokenThrottle slows the guessing of the admin token, with a leaky bucket for
// each host. Once that is full the right token waits as long as a wrong one,
// since a quick answer would tell a guesser all that it needs.
type tokenThrottle struct {
	mu       sync.Mutex
	guessers map[netip.Prefix]guesser
}

type guesser struct {
	// drained is when the host's bucket will be empty.
	drained time.Time
	// last is its latest wrong token. A script that keeps sending an outdated one must not hold up its host's operator.
	last tokenDigest
}

// charge returns how long the answer to a token must wait. It returns false if the token may not be judged at all.
func (t *tokenThrottle) charge(remoteAddress string, token tokenDigest, wrong bool, now time.Time) (wait time.Duration, ok bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	host := t.hostOf(remoteAddress, now)
	g := t.guessers[host]
	backlog := max(g.drained.Sub(now), 0)
	wait = max(backlog-(freeGuesses-1)*guessInterval, 0)
	if wait > longestTokenWait {
		return wait, false
	}
	if !wrong {
		return wait, true
	}
	if token != g.last {
		if t.guessers == nil {
			t.guessers = map[netip.Prefix]guesser{}
		}
		t.guessers[host] = guesser{drained: now.Add(backlog + guessInterval), last: token}
	}
	return max(wait, wrongTokenDelay), true
}

// hostOf returns the zero prefix for a new host when there is no room for it.
func (t *tokenThrottle) hostOf(remoteAddress string, now time.Time) netip.Prefix {
	address, _ := netip.ParseAddrPort(remoteAddress) // net/http wrote it
	ip := address.Addr().Unmap()
	host, _ := ip.Prefix(min(ip.BitLen(), ipv6HostBits)) // the length fits
	if _, known := t.guessers[host]; known || len(t.guessers) < maxGuessers {
		return host
	}
	maps.DeleteFunc(t.guessers, func(_ netip.Prefix, g guesser) bool { return g.drained.Before(now) })
	if len(t.guessers) < maxGuessers {
		return host
	}
	return netip.Prefix{}
}
