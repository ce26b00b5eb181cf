package audit

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/nephrite-agents/nephrite/internal/registry"
	"github.com/nephrite-agents/nephrite/platform"
)

const (
	// formatVersion is that of the stored events.
	formatVersion = 2

	lastKey    = "last"
	eventKey   = "event/"
	byOrderKey = "order/"
)

var trails registry.Registry[*Trail]

// Trail is a container's events, numbered from 1 with no gap. It is safe for concurrent use.
type Trail struct {
	store platform.Store

	mu     sync.Mutex // held while writing, so that events appear in the order of their numbers
	last   uint64
	loaded bool
	grown  chan struct{} // closed at the next event
}

// Of returns a container's trail.
func Of(c *platform.Container) *Trail {
	t, _ := trails.Add(c, "", &Trail{store: c.Store("audit"), grown: make(chan struct{})})
	return t
}

func numbered(prefix string, sequence uint64) string { return fmt.Sprintf("%s%020d", prefix, sequence) }

func orderPrefix(id string) string {
	return byOrderKey + uuid.NewSHA1(uuid.NameSpaceURL, []byte("supply-chain\x00"+id)).String() + "/"
}

// stored is a value with its format version.
type stored[V any] struct {
	Version int `json:"version"`
	Value   V   `json:"value"`
}

func encode[V any](v V) ([]byte, error) { return json.Marshal(stored[V]{formatVersion, v}) }

func decode[V any](key string, data []byte) (V, error) {
	var s stored[V]
	err := json.Unmarshal(data, &s)
	switch {
	case s.Version > formatVersion:
		err = fmt.Errorf("the audit record %s has format %d, and this version reads up to %d", key, s.Version, formatVersion)
	case err != nil:
		err = fmt.Errorf("the audit record %s is damaged: %w", key, err)
	}
	return s.Value, err
}

// read returns the zero value for a key that is not there.
func read[V any](store platform.Store, key string) (v V, err error) {
	data, err := store.Get(key)
	if data == nil {
		return v, err
	}
	return decode[V](key, data)
}

// Write applies records to a store of the container and adds the events, all or none.
// An event with no actor gets the context's.
func (t *Trail) Write(ctx context.Context, store platform.Store, records []platform.Record, events ...Event) error {
	var batch platform.Batch
	batch.Add(store, records...)
	return t.Commit(ctx, &batch, events...)
}

// Commit is [Trail.Write] for a batch.
func (t *Trail) Commit(ctx context.Context, batch *platform.Batch, events ...Event) error {
	if len(events) == 0 {
		return batch.Commit()
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if err := t.load(); err != nil {
		return err
	}
	last, now := t.last, time.Now().UTC().Truncate(time.Millisecond)
	for _, e := range events {
		last++
		e.Sequence, e.ID, e.At = last, uuid.NewString(), now
		e.Actor = cmp.Or(e.Actor, Actor(ctx))
		data, err := encode(e)
		if err != nil {
			return err
		}
		key := numbered(eventKey, last)
		batch.Add(t.store, platform.Record{Key: key, Value: data})
		if e.OrderID != "" {
			batch.Add(t.store, platform.Record{Key: numbered(orderPrefix(e.OrderID), last), Value: []byte(key)})
		}
	}
	data, err := encode(last)
	if err != nil {
		return err
	}
	batch.Add(t.store, platform.Record{Key: lastKey, Value: data})
	if err := batch.Commit(); err != nil {
		return err
	}
	t.last = last
	close(t.grown)
	t.grown = make(chan struct{})
	return nil
}

func (t *Trail) load() (err error) {
	if !t.loaded {
		t.last, err = read[uint64](t.store, lastKey)
		t.loaded = err == nil
	}
	return err
}

// Last returns the number of the latest event, and a channel that is closed when there is a later one.
func (t *Trail) Last() (uint64, <-chan struct{}, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	err := t.load()
	return t.last, t.grown, err
}

// Query picks events. The zero value picks all.
type Query struct {
	OrderID string
	After   uint64 // a Sequence
	Limit   int
}

// Read returns events, oldest first.
func (t *Trail) Read(q Query) ([]Event, error) {
	prefix := eventKey
	if q.OrderID != "" {
		prefix = orderPrefix(q.OrderID)
	}
	records, err := t.store.Range(prefix, numbered(prefix, q.After)+"\x00", q.Limit)
	if err != nil {
		return nil, err
	}
	events := make([]Event, len(records))
	for i, r := range records {
		if q.OrderID == "" {
			events[i], err = decode[Event](r.Key, r.Value)
		} else {
			events[i], err = read[Event](t.store, string(r.Value))
		}
		if err != nil {
			return nil, err
		}
	}
	return events, nil
}
