// Package storagetest is the one test suite that every kind of store must pass.
package storagetest

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/nephrite-agents/nephrite/platform/internal/storage"
)

// Open opens a store until the test ends.
func Open(t *testing.T, location string) storage.Engine {
	t.Helper()
	e, err := storage.Open(t.Context(), storage.Settings{Location: location, Container: "test", Log: slog.New(slog.DiscardHandler)})
	Check(t, err)
	t.Cleanup(func() { _ = e.Close() })
	return e
}

// Check ends the test on an error.
func Check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// All returns every record.
func All(t *testing.T, e storage.Engine) []storage.Change {
	t.Helper()
	found, err := e.Range(storage.Query{})
	Check(t, err)
	return found
}

// Expect fails the test unless the store has exactly these records.
func Expect(t *testing.T, e storage.Engine, want []storage.Change) {
	t.Helper()
	same := func(a, b storage.Change) bool { return a.Key == b.Key && bytes.Equal(a.Value, b.Value) }
	if got := All(t, e); !slices.EqualFunc(want, got, same) {
		t.Errorf("the store's %d records are not the %d expected", len(got), len(want))
	}
}

// Put writes one record.
func Put(e storage.Engine, key, value string) error {
	return e.Apply([]storage.Change{{Key: key, Value: []byte(value)}})
}

// Fill writes enough, in several commits, for branch, overflow and free pages, and returns every record.
func Fill(t *testing.T, e storage.Engine) []storage.Change {
	t.Helper()
	for round := range 3 {
		var changes []storage.Change
		for i := range 40 {
			value := bytes.Repeat([]byte{byte(i + round)}, i*i*i/12)
			changes = append(changes, storage.Change{Key: fmt.Sprintf("key-%d-%d", i, round%2), Value: value})
		}
		Check(t, e.Apply(changes))
	}
	return All(t, e)
}

// Run tests what every store does. Each call of open gives an empty one.
func Run(t *testing.T, open func(*testing.T) storage.Engine) {
	t.Run("agrees with a map", func(t *testing.T) { agreesWithMap(t, open(t)) })
	t.Run("scans in pages", func(t *testing.T) { scansInPages(t, open(t)) })
	t.Run("shows no half of a write", func(t *testing.T) { showsNoHalfWrite(t, open(t)) })
	t.Run("knows its size", func(t *testing.T) { knowsItsSize(t, open(t)) })
}

// RunDurable tests what a store that outlasts its process does. Each call of place gives a new location.
func RunDurable(t *testing.T, place func(*testing.T) string) {
	Run(t, func(t *testing.T) storage.Engine { return Open(t, place(t)) })
	t.Run("opens again", func(t *testing.T) {
		location := place(t)
		e := Open(t, location)
		want := Fill(t, e)
		Check(t, e.Close())
		if Put(e, "late", "") == nil {
			t.Error("a closed store took a write")
		}
		Expect(t, Open(t, location), want)
	})
	t.Run("restores its backup", func(t *testing.T) { restoresItsBackup(t, place(t)) })
	t.Run("moves to a folder and back", func(t *testing.T) {
		e := Open(t, place(t))
		want := Fill(t, e)
		for _, location := range []string{t.TempDir(), place(t)} {
			var backup bytes.Buffer
			Check(t, e.Backup(&backup))
			Check(t, storage.Restore(location, &backup, e.Close))
			e = Open(t, location)
			Expect(t, e, want)
		}
	})
}

func restoresItsBackup(t *testing.T, location string) {
	e := Open(t, location)
	want := Fill(t, e)
	var backup bytes.Buffer
	Check(t, e.Backup(&backup))
	Check(t, Put(e, "later", "1"))

	err := storage.Restore(location, bytes.NewReader(backup.Bytes()[:backup.Len()/2]), func() error { return errors.New("released") })
	if !errors.Is(err, storage.ErrDamaged) {
		t.Errorf("restoring half a backup: %v", err)
	}
	if err := storage.Restore(location, bytes.NewReader(backup.Bytes()), func() error { return nil }); !errors.Is(err, storage.ErrInUse) {
		t.Errorf("restoring over an open store: %v", err)
	}
	Check(t, Put(e, "still open", "1"))
	Check(t, storage.Restore(location, &backup, e.Close))
	Expect(t, Open(t, location), want)
}

// awkwardKey has the least and greatest bytes, and may be longer than a database's index takes.
func awkwardKey(random *rand.Rand, least int) string {
	parts := []string{"a", "B", "\x00", "\xff", "é", strings.Repeat("long", 350)}
	var key strings.Builder
	for range least + random.IntN(3) {
		key.WriteString(parts[random.IntN(len(parts))])
	}
	return key.String()
}

func agreesWithMap(t *testing.T, e storage.Engine) {
	random := rand.New(rand.NewPCG(1, 1))
	model := map[string][]byte{}
	for round := range 60 {
		var changes []storage.Change
		for i := range random.IntN(12) {
			values := [][]byte{nil, {}, fmt.Append(nil, round, "\x00", i)}
			c := storage.Change{Key: awkwardKey(random, 1), Value: values[random.IntN(len(values))]}
			changes = append(changes, c)
			model[c.Key] = c.Value
		}
		Check(t, e.Apply(changes))
		for _, c := range changes {
			got, err := e.Get(c.Key)
			Check(t, err)
			if !cmp.Equal(got, model[c.Key]) {
				t.Fatalf("%.40q = %#v, want %#v", c.Key, got, model[c.Key])
			}
		}
		for range 5 {
			q := storage.Query{Prefix: awkwardKey(random, 0), From: awkwardKey(random, 0), Limit: random.IntN(5)}
			got, err := e.Range(q)
			Check(t, err)
			if !cmp.Equal(pick(model, q), got, cmpopts.EquateEmpty()) {
				t.Fatalf("prefix %.40q from %.40q limit %d gave %.40q", q.Prefix, q.From, q.Limit, got)
			}
		}
	}
}

func pick(model map[string][]byte, q storage.Query) (picked []storage.Change) {
	for _, key := range slices.Sorted(maps.Keys(model)) {
		if model[key] != nil && strings.HasPrefix(key, q.Prefix) && key >= q.From && (q.Limit == 0 || len(picked) < q.Limit) {
			picked = append(picked, storage.Change{Key: key, Value: model[key]})
		}
	}
	return picked
}

func scansInPages(t *testing.T, e storage.Engine) {
	var want []storage.Change
	for i := range 1000 {
		want = append(want, storage.Change{Key: fmt.Sprintf("b/%04d", i), Value: []byte{byte(i)}})
	}
	Check(t, errors.Join(e.Apply(want), Put(e, "a", ""), Put(e, "c", "")))
	var got []storage.Change
	for record, err := range storage.Scan(e, "b/", "b/0100") {
		Check(t, err)
		got = append(got, record)
		if len(got)%100 == 0 {
			Check(t, e.Apply([]storage.Change{{Key: record.Key}}))
		}
	}
	if diff := cmp.Diff(want[100:], got); diff != "" {
		t.Error(diff)
	}
}

func showsNoHalfWrite(t *testing.T, e storage.Engine) {
	var writers sync.WaitGroup
	for writer := range 4 {
		writers.Go(func() {
			for i := range 10 {
				value := []byte{byte(writer), byte(i)}
				err := e.Apply([]storage.Change{{Key: "a", Value: value}, {Key: "z", Value: value}})
				both, readErr := e.Range(storage.Query{})
				if err != nil || readErr != nil || len(both) != 2 || !bytes.Equal(both[0].Value, both[1].Value) {
					t.Errorf("read %v after a write: %v", both, errors.Join(err, readErr))
				}
			}
		})
	}
	writers.Wait()
}

func knowsItsSize(t *testing.T, e storage.Engine) {
	value := make([]byte, 1<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(value) // it never fails
	Check(t, Put(e, "large", string(value)))
	size, err := e.Size()
	Check(t, errors.Join(err, e.Writable()))
	if size < 1<<20 || size > 2<<20 {
		t.Errorf("a store of 1 MiB has the size %d", size)
	}
}
