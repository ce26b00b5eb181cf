package directory

import (
	"cmp"
	"maps"
	"slices"
	"sync"

	"github.com/nephrite-agents/nephrite/platform"
)

// Table holds a registry's rows. Its methods are those of [platform.Table].
type Table interface {
	Get(key string) (platform.Row, bool)
	Rows() []platform.Row
	Put(key, value string)
	Delete(key string)
	Watch(changed func(row platform.Row, removed bool)) (stop func())
}

// privateTable is a Table that no other container has a copy of. It starts empty with each life of its service.
type privateTable struct {
	container string

	mu       sync.Mutex
	rows     map[string]platform.Row
	watchers []*func(platform.Row, bool)
}

func (t *privateTable) Get(key string) (platform.Row, bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	row, ok := t.rows[key]
	return row, ok
}

func (t *privateTable) Rows() []platform.Row {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.SortedFunc(maps.Values(t.rows), func(a, b platform.Row) int { return cmp.Compare(a.Key, b.Key) })
}

func (t *privateTable) Put(key, value string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	row := platform.Row{Key: key, Value: value, Container: t.container}
	if t.rows[key] != row {
		t.rows[key] = row
		t.tell(row, false)
	}
}

func (t *privateTable) Delete(key string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if row, ok := t.rows[key]; ok {
		delete(t.rows, key)
		t.tell(row, true)
	}
}

func (t *privateTable) tell(row platform.Row, removed bool) {
	for _, changed := range t.watchers {
		(*changed)(row, removed)
	}
}

func (t *privateTable) Watch(changed func(platform.Row, bool)) (stop func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, row := range t.rows {
		changed(row, false)
	}
	t.watchers = append(t.watchers, &changed)
	return func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.watchers = slices.DeleteFunc(t.watchers, func(w *func(platform.Row, bool)) bool { return w == &changed })
	}
}
