// Package storage keeps a container's keys and values: in memory, in a bbolt
// file, or in a database whose [Driver] the program has linked.
package storage

import (
	"errors"
	"io"
	"iter"
)

// ErrDamaged is the cause when stored data is not what was written.
var ErrDamaged = errors.New("the store is damaged")

// ErrInUse is the cause when a store cannot be opened or replaced because a container has it.
var ErrInUse = errors.New("another container is using the store")

// Change sets a key or, with a nil value, removes it.
type Change struct {
	Key   string
	Value []byte
}

// Query picks the keys that start with Prefix and are not before From.
type Query struct {
	Prefix, From string
	// Limit is the most records to return. Zero means all.
	Limit int
}

// Start returns the least key that q can pick.
func (q Query) Start() string { return max(q.Prefix, q.From) }

// Engine is a store. It is safe for concurrent use, and shares no memory with its callers.
type Engine interface {
	// Get returns nil for a key that is absent.
	Get(key string) ([]byte, error)
	// Range returns the records that q picks, as of one moment, in the order of their keys' bytes.
	Range(q Query) ([]Change, error)
	// Apply makes all the changes or none, and returns once they would survive a crash.
	// Of two changes to one key, the later counts.
	Apply(changes []Change) error
	// Size returns how many bytes the store takes up.
	Size() (int64, error)
	// Writable says why a write would fail now, or returns nil.
	Writable() error
	// Backup writes a consistent copy in the form of the store's file.
	Backup(w io.Writer) error
	Close() error
}

// Records is a sequence of records that ends at its first error.
type Records = iter.Seq2[Change, error]

// pageLength is how many records Scan holds at a time.
const pageLength = 128

// Scan goes through the records that start with prefix and are not before from.
// It reads a page at a time, and holds no lock or transaction in between.
func Scan(e Engine, prefix, from string) Records {
	return func(yield func(Change, error) bool) {
		q := Query{Prefix: prefix, From: from, Limit: pageLength}
		for {
			page, err := e.Range(q)
			if err != nil {
				yield(Change{}, err)
				return
			}
			for _, record := range page {
				if !yield(record, nil) {
					return
				}
			}
			if len(page) < pageLength {
				return
			}
			q.From = page[len(page)-1].Key + "\x00"
		}
	}
}
