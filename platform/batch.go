package platform

import (
	"errors"
	"fmt"

	"github.com/nephrite-agents/nephrite/platform/internal/storage"
)

// maxKeyLength is well within bbolt's limit, and holds in every store.
const maxKeyLength = 4096

// Batch is one write to any of a container's stores: after a crash, all of it is
// there or none. The zero value is empty. It is not safe for concurrent use.
type Batch struct {
	engine  storage.Engine
	changes []storage.Change
	err     error
}

// Add adds records for a store. A record whose value is nil removes its key, and of
// two for one key the later counts. Leave the values unchanged until the commit.
func (b *Batch) Add(s Store, records ...Record) {
	if b.engine != nil && b.engine != s.engine {
		b.err = errors.New("a batch cannot write to the stores of two containers")
	}
	b.engine = s.engine
	for _, r := range records {
		if len(r.Key) > maxKeyLength {
			b.err = fmt.Errorf("the key %.40q… is longer than %d bytes", r.Key, maxKeyLength)
		}
		b.changes = append(b.changes, storage.Change{Key: s.prefix + r.Key, Value: r.Value})
	}
}

// Commit writes all the records or none, and leaves the batch empty.
func (b *Batch) Commit() error {
	whole := *b
	*b = Batch{}
	if whole.err != nil || whole.engine == nil {
		return whole.err
	}
	return whole.engine.Apply(whole.changes)
}
