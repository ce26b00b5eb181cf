// Package ledger has the forms in which agents store what they have promised, and the arithmetic of loads.
package ledger

import (
	"encoding/json"
	"fmt"

	"github.com/nephrite-agents/nephrite/platform"
)

// formatVersion is that of everything that the agents store.
const formatVersion = 2

type record[V any] struct {
	Version int `json:"version"`
	Value   V   `json:"value"`
}

// Encode returns the stored form of v.
func Encode[V any](v V) ([]byte, error) { return json.Marshal(record[V]{formatVersion, v}) }

// Decode reads what [Encode] wrote. Its errors call the record by what.
func Decode[V any](what string, data []byte) (V, error) {
	var r record[V]
	err := json.Unmarshal(data, &r)
	switch {
	case r.Version > formatVersion:
		err = fmt.Errorf("the stored %s has format %d, and this version reads up to %d", what, r.Version, formatVersion)
	case err != nil:
		err = fmt.Errorf("the stored %s is damaged: %w", what, err)
	case r.Version < 1:
		err = fmt.Errorf("the stored %s is damaged: the format version is missing", what)
	}
	return r.Value, err
}

// Read returns the zero value for a key that is not there.
func Read[V any](store platform.Store, key string) (v V, err error) {
	data, err := store.Get(key)
	if err != nil || data == nil {
		return v, err
	}
	return Decode[V](key, data)
}

// Write stores v under a key.
func Write[V any](store platform.Store, key string, v V) error {
	data, err := Encode(v)
	if err == nil {
		err = store.Put(key, data)
	}
	if err != nil {
		return fmt.Errorf("cannot store the %s: %w", key, err)
	}
	return nil
}
