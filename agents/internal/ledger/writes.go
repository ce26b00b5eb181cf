package ledger

import (
	"cmp"

	"github.com/nephrite-agents/nephrite/platform"
)

// Writes gathers the records of one transaction. The zero value is empty.
type Writes struct {
	Records []platform.Record
	Err     error // the first from encoding a value
}

// Add stores v under a key.
func Add[V any](w *Writes, key string, v V) {
	data, err := Encode(v)
	w.Put(key, data)
	w.Err = cmp.Or(w.Err, err)
}

// Put stores bytes as they are, for an index.
func (w *Writes) Put(key string, value []byte) {
	w.Records = append(w.Records, platform.Record{Key: key, Value: value})
}

// Delete removes a key.
func (w *Writes) Delete(key string) { w.Put(key, nil) }
