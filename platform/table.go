package platform

import (
	"cmp"
	"maps"
	"slices"
	"sync"

	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

// Table is a set of rows that every container of the platform has a copy of.
// A container changes only its own rows, and they vanish with it. The AMS and
// the DF are built on tables; agents rarely need one, and must keep secrets out.
type Table struct {
	container *Container
	name      string

	// changing puts changes in one order for the rows, the watchers and the network.
	changing sync.Mutex
	watchers []*func(Row, bool)

	mu sync.RWMutex
	// rows holds, for each key, the row of the container whose name sorts first.
	rows map[string]Row
	// shadowed holds the other containers' rows for the same key.
	shadowed map[string][]Row
}

// Row is an entry of a table.
type Row struct {
	Key, Value string
	// Container owns the row.
	Container string
}

type tables struct {
	mu     sync.Mutex
	byName map[string]*Table
}

func (ts *tables) all() []*Table {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	return slices.Collect(maps.Values(ts.byName))
}

// Table returns the table of that name, which starts empty.
func (c *Container) Table(name string) *Table {
	ts := &c.tables
	ts.mu.Lock()
	defer ts.mu.Unlock()
	if ts.byName[name] == nil {
		if ts.byName == nil {
			ts.byName = map[string]*Table{}
		}
		ts.byName[name] = &Table{container: c, name: name, rows: map[string]Row{}, shadowed: map[string][]Row{}}
	}
	return ts.byName[name]
}

// Get returns the row with that key. If several containers have one, all see
// that of the container whose name sorts first.
func (t *Table) Get(key string) (Row, bool) {
	t.mu.RLock()
	row, ok := t.rows[key]
	t.mu.RUnlock()
	return row, ok
}

// Rows returns all rows, in the order of their keys.
func (t *Table) Rows() []Row {
	t.mu.RLock()
	rows := slices.Collect(maps.Values(t.rows))
	t.mu.RUnlock()
	slices.SortFunc(rows, func(a, b Row) int { return cmp.Compare(a.Key, b.Key) })
	return rows
}

// Put sets this container's row with that key.
func (t *Table) Put(key, value string) {
	t.changing.Lock()
	defer t.changing.Unlock()
	t.publish(key, value, false)
}

// Delete removes this container's row with that key.
func (t *Table) Delete(key string) {
	t.changing.Lock()
	defer t.changing.Unlock()
	t.publish(key, "", true)
}

// Watch calls changed for each present row, and then for each change until stop
// is called. The calls come one at a time, on the goroutine that makes the
// change: changed must be quick, and must not change this table.
func (t *Table) Watch(changed func(row Row, removed bool)) (stop func()) {
	t.changing.Lock()
	defer t.changing.Unlock()
	for _, row := range t.Rows() {
		changed(row, false)
	}
	t.watchers = append(t.watchers, &changed)
	return func() {
		t.changing.Lock()
		defer t.changing.Unlock()
		t.watchers = slices.DeleteFunc(t.watchers, func(w *func(Row, bool)) bool { return w == &changed })
	}
}

// publish needs the changing lock.
func (t *Table) publish(key, value string, removed bool) {
	if t.change(Row{key, value, t.container.name}, removed) {
		t.container.network.Publish(link.Entry{Table: t.name, Key: key, Value: value, Removed: removed})
	}
}

func (t *Table) apply(row Row, removed bool) {
	t.changing.Lock()
	defer t.changing.Unlock()
	t.change(row, removed)
}

func (t *Table) forget(container string) {
	t.changing.Lock()
	defer t.changing.Unlock()
	var keys []string
	for key, row := range t.rows {
		if row.Container == container || len(t.shadowed[key]) > 0 {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	for _, key := range keys {
		t.change(Row{Key: key, Container: container}, true)
	}
}

// change sets or removes one container's row, and reports whether that was news. It needs the changing lock.
func (t *Table) change(row Row, removed bool) bool {
	var buffer [2]Row
	claims := buffer[:0]
	before, existed := t.rows[row.Key]
	if existed {
		claims = append(append(claims, before), t.shadowed[row.Key]...)
	}
	i, found := slices.BinarySearchFunc(claims, row, func(a, b Row) int { return cmp.Compare(a.Container, b.Container) })
	switch {
	case removed && !found, !removed && found && claims[i] == row:
		return false
	case removed:
		claims = slices.Delete(claims, i, i+1)
	case found:
		claims[i] = row
	default:
		claims = slices.Insert(claims, i, row)
	}

	t.mu.Lock()
	delete(t.shadowed, row.Key)
	if len(claims) == 0 {
		delete(t.rows, row.Key)
	} else {
		t.rows[row.Key] = claims[0]
	}
	if len(claims) > 1 {
		t.shadowed[row.Key] = slices.Clone(claims[1:])
	}
	t.mu.Unlock()

	for _, changed := range t.watchers {
		if len(claims) == 0 {
			(*changed)(before, true)
		} else if claims[0] != before {
			(*changed)(claims[0], false)
		}
	}
	return true
}
