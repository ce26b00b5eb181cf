package storage

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"slices"
	"strings"
	"sync"
)

type memory struct {
	mu     sync.RWMutex
	values map[string][]byte
}

// NewMemory returns an empty store that lasts as long as the process.
func NewMemory() Engine { return &memory{values: map[string][]byte{}} }

func (m *memory) Get(key string) ([]byte, error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	return bytes.Clone(m.values[key]), nil
}

func (m *memory) List(prefix string) ([]Change, error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	var found []Change
	for key, value := range m.values {
		if strings.HasPrefix(key, prefix) {
			found = append(found, Change{key, bytes.Clone(value)})
		}
	}
	slices.SortFunc(found, func(a, b Change) int { return cmp.Compare(a.Key, b.Key) })
	return found, nil
}

func (m *memory) Apply(changes []Change) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, c := range changes {
		if c.Value == nil {
			delete(m.values, c.Key)
		} else {
			m.values[c.Key] = bytes.Clone(c.Value)
		}
	}
	return nil
}

func (m *memory) Backup(io.Writer) error {
	return errors.New("there is nothing to back up: the container runs without a data folder")
}

func (m *memory) Close() error { return nil }
