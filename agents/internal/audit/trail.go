package audit

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/nephrite-agents/nephrite/agents/internal/host"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/platform"
)

const (
	lastKey    = "last"
	eventKey   = "event/"
	byOrderKey = "order/"
)

var trails host.Registry[*Trail]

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

func orderPrefix(id string) string { return byOrderKey + wire.StableID(id) + "/" }

// Write applies records to a store of the container and adds the events, all or none.
// An event with no actor gets the context's.
func (t *Trail) Write(ctx context.Context, store platform.Store, records []platform.Record, events ...Event) error {
	if len(events) == 0 {
		return store.Apply(records...)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if err := t.load(); err != nil {
		return err
	}
	var batch platform.Batch
	batch.Add(store, records...)
	last, now := t.last, time.Now().UTC().Truncate(time.Millisecond)
	for _, e := range events {
		last++
		e.Sequence, e.ID, e.At = last, uuid.NewString(), now
		e.Actor = cmp.Or(e.Actor, Actor(ctx))
		data, err := ledger.Encode(e)
		if err != nil {
			return err
		}
		key := numbered(eventKey, last)
		batch.Add(t.store, platform.Record{Key: key, Value: data})
		if e.OrderID != "" {
			batch.Add(t.store, platform.Record{Key: numbered(orderPrefix(e.OrderID), last), Value: []byte(key)})
		}
	}
	data, err := ledger.Encode(last)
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

// Put is Write for one value, in the form of package ledger.
func Put[V any](ctx context.Context, a *platform.Agent, key string, v V, events ...Event) error {
	data, err := ledger.Encode(v)
	if err == nil {
		err = Of(a.Container()).Write(ctx, a.Store(), []platform.Record{{Key: key, Value: data}}, events...)
	}
	if err != nil {
		return fmt.Errorf("cannot store the %s: %w", key, err)
	}
	return nil
}

func (t *Trail) load() (err error) {
	if !t.loaded {
		t.last, err = ledger.Read[uint64](t.store, lastKey)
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

// Read returns the events after a number, of one order or with an empty id of all. A limit of zero is none.
func (t *Trail) Read(order string, after uint64, limit int) ([]Event, error) {
	prefix := eventKey
	if order != "" {
		prefix = orderPrefix(order)
	}
	records, err := t.store.Range(prefix, numbered(prefix, after)+"\x00", limit)
	if err != nil {
		return nil, err
	}
	events := make([]Event, len(records))
	for i, r := range records {
		if order == "" {
			events[i], err = ledger.Decode[Event](r.Key, r.Value)
		} else {
			events[i], err = ledger.Read[Event](t.store, string(r.Value))
		}
		if err != nil {
			return nil, err
		}
	}
	return events, nil
}
