package network

import (
	"strconv"
	"strings"
	"sync"

	"github.com/nephrite-agents/nephrite/platform/trust"
)

// A container stamps each message with the id BOOT.LANE#SEQ, where SEQ rises
// within the lane. So a receiver needs one number for each lane to know a repeat.
const seqMark = "#nephrite-"

// maxOrigins is how many lanes are remembered at least.
const maxOrigins = 4096

// repeats remembers the last message of each lane that has sent here.
type repeats struct {
	mu           sync.Mutex
	newer, older map[originKey]*origin
}

type originKey struct{ fingerprint, lane string }

// origin is locked during a delivery, so that a retry on a new connection cannot overtake it.
type origin struct {
	sync.Mutex
	last uint64
}

// originOf returns nil for an id that is not of our making.
func (r *repeats) originOf(site *trust.Site, id string) (*origin, uint64) {
	lane, digits, ours := strings.Cut(id, seqMark)
	if !ours || len(lane) > 64 {
		return nil, 0
	}
	seq, err := strconv.ParseUint(digits, 10, 64)
	if err != nil {
		return nil, 0
	}
	key := originKey{lane: lane}
	if site != nil {
		key.fingerprint = site.Fingerprint
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	o := r.newer[key]
	if o == nil {
		if o = r.older[key]; o == nil {
			o = &origin{}
		}
		if r.newer == nil || len(r.newer) >= maxOrigins {
			r.newer, r.older = map[originKey]*origin{}, r.newer
		}
		key.lane = strings.Clone(lane)
		r.newer[key] = o
	}
	return o, seq
}
