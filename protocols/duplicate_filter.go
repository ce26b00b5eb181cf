package protocols

import (
	"hash/maphash"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// duplicateFilter knows the messages of the last few minutes by their fingerprints, in
// two generations. Both share one open-addressed table, so that a look costs one cache miss.
type duplicateFilter struct {
	// slots holds fingerprints, whose lowest bit is their generation, and zeros. Its length is a power of two.
	slots       []uint64
	generation  uint64
	young, used int
	since       time.Time
}

const generationSize = 1 << 14

var fingerprintSeed = maphash.MakeSeed()

// repeats notes m, and reports whether it has been seen before.
func (r *duplicateFilter) repeats(m *acl.Message) bool {
	if m.ConversationID == "" && m.ReplyWith == "" {
		return false
	}
	if age := time.Since(r.since); age > 2*lateAnswerTime {
		*r = duplicateFilter{since: time.Now()}
	} else if age > lateAnswerTime || r.young >= generationSize {
		r.rebuild(func(held uint64) bool { return held&1 == r.generation })
		r.generation ^= 1
		r.young = 0
		r.since = time.Now()
	}
	if 2*r.used >= len(r.slots) {
		r.rebuild(func(uint64) bool { return true })
	}
	key := fingerprint(m)&^1 | r.generation
	slot := r.slotOf(key)
	if *slot != 0 {
		return true
	}
	*slot = key
	r.young++
	r.used++
	return false
}

// slotOf returns where the fingerprint is in either generation, or where it would go.
func (r *duplicateFilter) slotOf(key uint64) *uint64 {
	for i := key >> 2; ; i++ {
		if slot := &r.slots[i&uint64(len(r.slots)-1)]; *slot == 0 || *slot|1 == key|1 {
			return slot
		}
	}
}

// rebuild moves the fingerprints that are kept to a table with room for as many again.
func (r *duplicateFilter) rebuild(keep func(held uint64) bool) {
	kept := r.slots[:0]
	for _, held := range r.slots {
		if held != 0 && keep(held) {
			kept = append(kept, held)
		}
	}
	// The table is rebuilt when it is half full.
	const (
		leastSlots    = 16
		slotsPerEntry = 4
	)
	size := leastSlots
	for size < slotsPerEntry*len(kept) {
		size *= 2
	}
	r.slots = make([]uint64, size)
	r.used = len(kept)
	for _, held := range kept {
		*r.slotOf(held) = held
	}
}

// fingerprint is never 0 or 1.
func fingerprint(m *acl.Message) uint64 {
	return 2 | maphash.Comparable(fingerprintSeed,
		[...]string{string(m.Performative), m.Sender.Name, m.ConversationID, m.ReplyWith, m.InReplyTo, m.Content})
}
