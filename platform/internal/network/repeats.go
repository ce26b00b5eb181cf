package network

import (
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/nephrite-agents/nephrite/platform/trust"
)

// A container stamps each message with the id BOOT.OUTBOX#nephrite-SEQ, where SEQ rises
// within the outbox. So a receiver knows a repeat from the last number and the gaps below it.
const seqMark = "#nephrite-"

// maxOrigins is how many outboxes are remembered at least.
const maxOrigins = 4096

// maxOutboxIDLength bounds what is remembered of each.
const maxOutboxIDLength = 64

// maxGaps is how many gaps of one outbox are told apart.
const maxGaps = 128

// repeats remembers the last message of each outbox that has sent here.
type repeats struct {
	mu           sync.Mutex
	newer, older map[originKey]*origin
}

type originKey struct{ platform, container, outbox string }

// origin is locked during a delivery, so that a retry on a new connection cannot overtake it.
type origin struct {
	sync.Mutex
	last uint64
	// gaps are the numbers below last that have not come, in rising order.
	gaps []gap
}

// gap is the numbers from first to last.
type gap struct{ first, last uint64 }

// arrival is how a message's number stands to those that have come.
type arrival int

const (
	fresh arrival = iota
	repeated
	// overtaken has not come before, but a later one has. It is refused, so that order holds and its sender is told.
	overtaken
)

func (o *origin) admit(seq uint64) arrival {
	if seq <= o.last {
		if slices.ContainsFunc(o.gaps, func(g gap) bool { return g.first <= seq && seq <= g.last }) {
			return overtaken
		}
		return repeated
	}
	if seq > o.last+1 {
		o.gaps = append(o.gaps, gap{o.last + 1, seq - 1})
	}
	if len(o.gaps) > maxGaps {
		// Joining the oldest two errs towards a failure for what has arrived, never towards a silent loss.
		o.gaps[1].first = o.gaps[0].first
		o.gaps = slices.Delete(o.gaps, 0, 1)
	}
	o.last = seq
	return fresh
}

// originOf returns nil for an id that is not of our making.
func (r *repeats) originOf(site *trust.Site, id string) (*origin, uint64) {
	outbox, digits, ours := strings.Cut(id, seqMark)
	if !ours || len(outbox) > maxOutboxIDLength {
		return nil, 0
	}
	seq, err := strconv.ParseUint(digits, 10, 64)
	if err != nil {
		return nil, 0
	}
	key := originKey{outbox: outbox}
	if site != nil {
		// Not the fingerprint, since a retry may come under a renewed certificate.
		key.platform = site.Platform
		key.container = site.Container
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	o := r.newer[key]
	if o == nil {
		o = r.older[key]
		if o == nil {
			o = &origin{}
		}
		if r.newer == nil || len(r.newer) >= maxOrigins {
			r.older = r.newer
			r.newer = map[originKey]*origin{}
		}
		key.outbox = strings.Clone(outbox)
		r.newer[key] = o
	}
	return o, seq
}
