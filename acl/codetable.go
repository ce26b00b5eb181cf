package acl

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

const (
	minTableSize = 1 << 8
	maxTableSize = 1 << 16
)

// CodeTable reads a series of bit-efficient messages from one sender, in which
// an index may stand for a word or string of an earlier message. Unmarshal
// gives each message a fresh table of 256 entries instead.
type CodeTable struct {
	size    int
	entries []tableEntry
	// free holds the indexes that were dropped, lowest first.
	free  []int
	clock uint64
}

type tableEntry struct {
	value string
	// used is the clock at the last use, and 0 for a free entry.
	used uint64
}

// NewCodeTable returns an empty table of the size agreed with the sender: 256 to 65,536 entries.
func NewCodeTable(size int) (*CodeTable, error) {
	if size < minTableSize || size > maxTableSize {
		return nil, fmt.Errorf("a code table has %d to %d entries, not %d", minTableSize, maxTableSize, size)
	}
	return &CodeTable{size: size}, nil
}

// Unmarshal reads the next message. After an error the table may be out of step with the sender's.
func (t *CodeTable) Unmarshal(data []byte) (Message, error) { return parseBitsWith(string(data), t) }

func (t *CodeTable) indexSize() int {
	if t.size <= minTableSize {
		return 1
	}
	return 2
}

func (t *CodeTable) use(index int) (string, bool) {
	if index >= len(t.entries) || t.entries[index].used == 0 {
		return "", false
	}
	t.clock++
	t.entries[index].used = t.clock
	return t.entries[index].value, true
}

func (t *CodeTable) add(value string) {
	t.clock++
	entry := tableEntry{strings.Clone(value), t.clock}
	if len(t.entries) < max(t.size, minTableSize) {
		t.entries = append(t.entries, entry)
		return
	}
	if len(t.free) == 0 {
		t.dropOldest()
	}
	t.entries[t.free[0]] = entry
	t.free = t.free[1:]
}

// dropOldest frees the eighth of the table that was used least recently.
func (t *CodeTable) dropOldest() {
	order := make([]int, len(t.entries))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(t.entries[a].used, t.entries[b].used) })
	const eighth = 8
	t.free = order[:len(order)/eighth]
	slices.Sort(t.free)
	for _, index := range t.free {
		t.entries[index] = tableEntry{}
	}
}
