// Package storage keeps a container's keys and values, in bbolt or in memory.
package storage

import (
	"errors"
	"io"
)

// ErrDamaged is the cause when stored data is not what was written.
var ErrDamaged = errors.New("the store is damaged")

// Change sets a key or, with a nil value, removes it.
type Change struct {
	Key   string
	Value []byte
}

// Engine is a store. It is safe for concurrent use, and shares no memory with its callers.
type Engine interface {
	// Get returns nil for a key that is absent.
	Get(key string) ([]byte, error)
	// List returns the keys with this prefix, in order, with their values.
	List(prefix string) ([]Change, error)
	// Apply makes all the changes or none, and returns once they would survive a crash.
	Apply(changes []Change) error
	// Backup writes a consistent copy in the form of the store's file.
	Backup(w io.Writer) error
	Close() error
}
