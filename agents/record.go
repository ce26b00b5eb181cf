package agents

import (
	"encoding/json"
	"fmt"

	"github.com/nephrite-agents/nephrite/platform"
)

// formatVersion is that of everything that this package stores.
const formatVersion = 1

type record[V any] struct {
	Version int `json:"version"`
	Value   V   `json:"value"`
}

func encodeRecord[V any](v V) ([]byte, error) { return json.Marshal(record[V]{formatVersion, v}) }

func decodeRecord[V any](what string, data []byte) (V, error) {
	var r record[V]
	err := json.Unmarshal(data, &r)
	switch {
	case r.Version > formatVersion:
		err = fmt.Errorf("the stored %s has format %d, and this version reads up to %d", what, r.Version, formatVersion)
	case err != nil:
		err = fmt.Errorf("the stored %s is damaged: %w", what, err)
	case r.Version < 1:
		err = fmt.Errorf("the stored %s is damaged: it has no format version", what)
	}
	return r.Value, err
}

// readRecord returns the zero value for a key that is not there.
func readRecord[V any](store platform.Store, key string) (v V, err error) {
	data, err := store.Get(key)
	if err != nil || data == nil {
		return v, err
	}
	return decodeRecord[V](key, data)
}

func writeRecord[V any](store platform.Store, key string, v V) error {
	data, err := encodeRecord(v)
	if err == nil {
		err = store.Put(key, data)
	}
	if err != nil {
		return fmt.Errorf("cannot store the %s: %w", key, err)
	}
	return nil
}
