package platform

import (
	"context"
	"encoding/json"
	"fmt"
	"io"

	"github.com/nephrite-agents/nephrite/platform/internal/storage"
)

// ErrDamaged is the cause when a store's data is not what was written.
var ErrDamaged = storage.ErrDamaged

// Store is a set of keys and values that outlasts its agent: on disk if the
// container has a data folder, and otherwise as long as the container. A write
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

func (c *Container) openStore(_ context.Context, data string) (err error) {
	if data == "" {
		c.storage = storage.NewMemory()
		return nil
	}
	c.storage, err = storage.Open(data)
	c.lease, _ = c.storage.(storage.Lease)
	return err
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

// maxKeyLength is well within bbolt's limit, and holds in memory too.
const maxKeyLength = 4096

// Apply writes all the records or none. A record whose value is nil removes its key.
func (s Store) Apply(records ...Record) error {
	changes := make([]storage.Change, len(records))
	for i, r := range records {
		if len(r.Key) > maxKeyLength {
			return fmt.Errorf("the key %.40q… is longer than %d bytes", r.Key, maxKeyLength)
		}
		changes[i] = storage.Change{Key: s.prefix + r.Key, Value: r.Value}
	}
	return s.engine.Apply(changes)
}

// List returns the records whose keys start with prefix, in the order of their keys.
func (s Store) List(prefix string) ([]Record, error) {
	found, err := s.engine.List(s.prefix + prefix)
	if err != nil {
		return nil, err
	}
	records := make([]Record, len(found))
	for i, f := range found {
		records[i] = Record{f.Key[len(s.prefix):], f.Value}
	}
	return records, nil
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

// Backup writes a consistent copy of all the container's stores while it runs.
func (c *Container) Backup(w io.Writer) error { return c.storage.Backup(w) }

// Restore puts a backup in the place of the stores in a data folder, and keeps
// the file that it replaces beside it. It changes nothing if the backup is
// damaged. Once the backup has passed its checks it calls release, unless that is
// nil, which must close the container that uses the folder.
func Restore(data string, backup io.Reader, release func() error) error {
	if release == nil {
		release = func() error { return nil }
	}
	return storage.Restore(data, backup, release)
}
