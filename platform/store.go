package platform

import (
	"encoding/json"
	"fmt"
	"iter"
	"strings"

	"github.com/nephrite-agents/nephrite/platform/internal/storage"
)

// ErrDamaged is the cause when a store's data is not what was written.
var ErrDamaged = storage.ErrDamaged

// Store is a set of keys and values that outlasts its agent: where the container's
// [Config.Data] says, and otherwise as long as the container. A write
// that returns no error survives a crash. Calls keep the turn; wrap one in
// [Agent.Offload] to let the agent's other behaviours run meanwhile.
type Store struct {
	engine storage.Engine
	prefix string
}

// Record is a key with its value.
type Record struct {
	Key   string
	Value []byte
}

// Store returns the agent's own store, which an agent of the same name finds again.
func (a *Agent) Store() Store { return Store{a.container.storage, "agent\x00" + a.key + "\x00"} }

// Store returns a store that the container's agents can share by its name.
func (c *Container) Store(name string) Store {
	return Store{c.storage, fmt.Sprintf("shared\x00%q\x00", name)}
}

// Get returns the value of a key, or nil if it has none.
func (s Store) Get(key string) ([]byte, error) { return s.engine.Get(s.prefix + key) }

// Put sets the value of a key.
func (s Store) Put(key string, value []byte) error {
	if value == nil {
		value = []byte{}
	}
	return s.Apply(Record{key, value})
}

// Delete removes a key, if it is there.
func (s Store) Delete(key string) error { return s.Apply(Record{Key: key}) }

// Apply writes all the records or none. A record whose value is nil removes its key.
// A [Batch] does the same across several stores.
func (s Store) Apply(records ...Record) error {
	var b Batch
	b.Add(s, records...)
	return b.Commit()
}

// List returns the records whose keys start with prefix, in the order of their keys.
func (s Store) List(prefix string) ([]Record, error) { return s.Range(prefix, "", 0) }

// Range returns the first limit records, in the order of their keys' bytes, of those
// whose keys start with prefix and are not before from. A limit of zero or less means all.
// The next page starts from the last key with "\x00" added.
func (s Store) Range(prefix, from string, limit int) ([]Record, error) {
	found, err := s.engine.Range(storage.Query{Prefix: s.prefix + prefix, From: s.prefix + from, Limit: max(limit, 0)})
	if err != nil {
		return nil, err
	}
	records := make([]Record, len(found))
	for i, f := range found {
		records[i] = Record{f.Key[len(s.prefix):], f.Value}
	}
	return records, nil
}

// Scan goes through the records that [Store.Range] would return with no limit, and
// holds only a few in memory. An error is the last item. The loop may write to
// the store, and may or may not see what is written ahead of it.
func (s Store) Scan(prefix, from string) iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		for found, err := range storage.Scan(s.engine, s.prefix+prefix, s.prefix+from) {
			if !yield(Record{strings.TrimPrefix(found.Key, s.prefix), found.Value}, err) {
				return
			}
		}
	}
}

// Save puts value in the store as JSON.
func Save[T any](s Store, key string, value T) error {
	data, err := json.Marshal(value)
	if err != nil {
		return fmt.Errorf("saving %q: %w", key, err)
	}
	return s.Put(key, data)
}

// Load returns what [Save] put in the store, or the zero value if the key is absent.
func Load[T any](s Store, key string) (value T, err error) {
	data, err := s.Get(key)
	if data == nil || err != nil {
		return value, err
	}
	if err := json.Unmarshal(data, &value); err != nil {
		return value, fmt.Errorf("loading %q: %w", key, err)
	}
	return value, nil
}
