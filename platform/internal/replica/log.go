// Package replica keeps a container's own entries in the order of their
// changes, so that any peer can be brought up to date from the version it has.
package replica

import (
	"cmp"
	"slices"
	"sync"

	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

// Change is an entry as of a version. Versions count up from 1 in each run of a container.
type Change struct {
	Version uint64
	link.Entry
}

type key struct{ table, key string }

type record struct {
	Change
	superseded bool
}

// slack is how many dead records are never worth a compaction.
const slack = 1024

// Log holds the newest change of each entry. The zero value is empty and ready.
type Log struct {
	mu      sync.Mutex
	records []record
	// live gives the version of each entry that exists.
	live map[key]uint64
	head uint64
	// floor is the newest removal that has been forgotten.
	floor     uint64
	compactAt int
	cursors   map[*Cursor]struct{}
}

// Put records a change.
func (l *Log) Put(e link.Entry) {
	l.mu.Lock()
	defer l.mu.Unlock()
	k := key{e.Table, e.Key}
	if version, exists := l.live[k]; exists {
		l.records[l.after(version-1)].superseded = true
	} else if e.Removed {
		return
	}
	l.head++
	if e.Removed {
		e.Value = ""
		delete(l.live, k)
	} else {
		if l.live == nil {
			l.live = map[key]uint64{}
		}
		l.live[k] = l.head
	}
	l.records = append(l.records, record{Change: Change{l.head, e}})
	if len(l.records) > max(2*len(l.live)+slack, l.compactAt) {
		l.compact()
	}
}

// after returns the index of the first record newer than version.
func (l *Log) after(version uint64) int {
	i, _ := slices.BinarySearchFunc(l.records, version+1, func(r record, v uint64) int { return cmp.Compare(r.Version, v) })
	return i
}

// compact drops superseded records, and the removals that every cursor has passed.
func (l *Log) compact() {
	passed := l.head - slack/2
	for c := range l.cursors {
		passed = min(passed, c.at)
	}
	l.records = slices.DeleteFunc(l.records, func(r record) bool {
		if r.Removed && r.Version <= passed {
			l.floor = max(l.floor, r.Version)
			return true
		}
		return r.superseded
	})
	l.compactAt = len(l.records) + len(l.records)/2
}

// Cursor is one peer's place in a log. Until it is closed, the log keeps the removals that it has not read.
type Cursor struct {
	log *Log
	at  uint64
}

// Follow returns a cursor for a peer that has every change up to version. If
// that peer has missed removals which are forgotten by now, reset is set: it
// must drop its copy, and the cursor starts from the beginning.
func (l *Log) Follow(version uint64) (c *Cursor, reset bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	reset = version != 0 && (version < l.floor || version > l.head)
	if reset {
		version = 0
	}
	c = &Cursor{l, version}
	if l.cursors == nil {
		l.cursors = map[*Cursor]struct{}{}
	}
	l.cursors[c] = struct{}{}
	return c, reset
}

// Read passes on the unread changes in order, until take returns false. It
// reports whether none are left. take must not call the log.
func (c *Cursor) Read(take func(*Change) bool) (done bool) {
	l := c.log
	l.mu.Lock()
	defer l.mu.Unlock()
	if c.at == l.head {
		return true
	}
	for i := l.after(c.at); i < len(l.records); i++ {
		r := &l.records[i]
		c.at = r.Version
		if !r.superseded && !take(&r.Change) {
			return c.at == l.head
		}
	}
	c.at = l.head
	return true
}

// Close releases the cursor.
func (c *Cursor) Close() {
	c.log.mu.Lock()
	defer c.log.mu.Unlock()
	delete(c.log.cursors, c)
}
