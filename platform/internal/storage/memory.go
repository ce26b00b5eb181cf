package storage

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"sync"

	"github.com/google/btree"
)

const treeDegree = 16

type memory struct {
	mu      sync.RWMutex
	records *btree.BTreeG[Change]
	size    int64
}

// NewMemory returns an empty store that lasts as long as the process.
func NewMemory() Engine {
	return &memory{records: btree.NewG(treeDegree, func(a, b Change) bool { return a.Key < b.Key })}
}

func (m *memory) Get(key string) ([]byte, error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	record, _ := m.records.Get(Change{Key: key})
	return bytes.Clone(record.Value), nil
}

func (m *memory) Range(q Query) (found []Change, _ error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	m.records.AscendGreaterOrEqual(Change{Key: q.Start()}, func(record Change) bool {
		if !strings.HasPrefix(record.Key, q.Prefix) {
			return false
		}
		found = append(found, Change{record.Key, bytes.Clone(record.Value)})
		return len(found) != q.Limit
	})
	return found, nil
}

func (m *memory) Apply(changes []Change) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, c := range changes {
		var old Change
		if c.Value == nil {
			old, _ = m.records.Delete(c)
		} else {
			old, _ = m.records.ReplaceOrInsert(Change{c.Key, bytes.Clone(c.Value)})
			m.size += int64(c.size())
		}
		m.size -= int64(old.size())
	}
	return nil
}

func (c Change) size() int { return len(c.Key) + len(c.Value) }

func (m *memory) Size() (int64, error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	return m.size, nil
}

func (m *memory) Writable() error { return nil }

func (m *memory) Backup(io.Writer) error {
	return errors.New("there is nothing to back up: the container runs without a data folder")
}

func (m *memory) Close() error { return nil }
