package storage

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	bolt "go.etcd.io/bbolt"
)

func open(t *testing.T, dir string) Engine {
	t.Helper()
	e, err := Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = e.Close() })
	return e
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func list(t *testing.T, e Engine, prefix string) []Change {
	t.Helper()
	found, err := e.List(prefix)
	check(t, err)
	return found
}

// fill writes enough, in several commits, for branch, overflow and free pages.
func fill(t *testing.T, e Engine) []Change {
	t.Helper()
	for round := range 3 {
		var changes []Change
		for i := range 40 {
			changes = append(changes, Change{fmt.Sprintf("key-%d-%d", i, round%2), bytes.Repeat([]byte{byte(i + round)}, 1+i*i*i/12)})
		}
		check(t, e.Apply(changes))
	}
	return list(t, e, "")
}

func TestEnginesAgree(t *testing.T) {
	for name, e := range map[string]Engine{"memory": NewMemory(), "disk": open(t, t.TempDir())} {
		check(t, e.Apply([]Change{{"b/2", []byte("two")}, {"b/1", []byte{}}, {"a", []byte("x")}, {"b/3", []byte("y")}}))
		check(t, e.Apply([]Change{{"b/3", nil}, {"never there", nil}}))
		if diff := cmp.Diff([]Change{{"b/1", []byte{}}, {"b/2", []byte("two")}}, list(t, e, "b/")); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
		empty, _ := e.Get("b/1")
		absent, _ := e.Get("b/3")
		if empty == nil || absent != nil {
			t.Errorf("%s: empty value %#v, absent value %#v", name, empty, absent)
		}
	}
}

func TestFailedBatchChangesNothing(t *testing.T) {
	e := open(t, t.TempDir())
	err := e.Apply([]Change{{"good", []byte("1")}, {strings.Repeat("k", 1<<16), []byte("2")}})
	if found := list(t, e, ""); err == nil || len(found) > 0 {
		t.Errorf("error %v, records %v", err, found)
	}
}

func TestDamageIsNeverReadAsData(t *testing.T) {
	dir := t.TempDir()
	e := open(t, dir)
	want := fill(t, e)
	var used int
	check(t, e.(*disk).db.View(func(tx *bolt.Tx) error { used = int(tx.Size()); return nil }))
	check(t, e.Close())
	path := filepath.Join(dir, fileName)
	whole, err := os.ReadFile(path)
	check(t, err)
	whole = whole[:used]

	damaged := [][]byte{nil, whole[:100], whole[:used/2], []byte(strings.Repeat("not a store\n", 2000))}
	random, page := rand.New(rand.NewPCG(1, 2)), os.Getpagesize()
	for i := range 300 {
		file := bytes.Clone(whole)
		at := random.IntN(used)
		if i%2 == 0 {
			at = at/page*page + random.IntN(80) // where the structure is
		}
		file[at] ^= 1 << random.IntN(8)
		damaged = append(damaged, file)
	}
	refused := 0
	for i, file := range damaged {
		check(t, os.WriteFile(path, file, 0o600))
		e, err := Open(dir)
		if err != nil {
			if refused++; !strings.Contains(err.Error(), path) {
				t.Errorf("damage %d: the error does not name the file: %v", i, err)
			}
			continue
		}
		if diff := cmp.Diff(want, list(t, e, ""), cmp.Comparer(bytes.Equal)); diff != "" {
			t.Errorf("damage %d was read as data", i)
		}
		check(t, e.Close())
	}
	if refused < 50 {
		t.Errorf("only %d damaged files were refused", refused)
	}
}

func TestNewerFormatIsRefused(t *testing.T) {
	dir := t.TempDir()
	e := open(t, dir)
	check(t, e.(*disk).db.Update(func(tx *bolt.Tx) error { return tx.Bucket(metaBucket).Put(formatKey, []byte("2")) }))
	check(t, e.Close())
	if _, err := Open(dir); err == nil || !strings.Contains(err.Error(), `format "2"`) {
		t.Errorf("error = %v", err)
	}
}

func TestBackupAndRestore(t *testing.T) {
	dir := t.TempDir()
	e := open(t, dir)
	want := fill(t, e)
	var backup bytes.Buffer
	check(t, e.Backup(&backup))
	check(t, e.Apply([]Change{{"later", []byte("1")}}))

	err := Restore(dir, bytes.NewReader(backup.Bytes()[:backup.Len()/2]), func() error { return errors.New("released") })
	if !errors.Is(err, ErrDamaged) {
		t.Errorf("restoring half a backup: %v", err)
	}
	if err := Restore(dir, bytes.NewReader(backup.Bytes()), func() error { return nil }); !errors.Is(err, errInUse) {
		t.Errorf("restoring over an open store: %v", err)
	}
	check(t, Restore(dir, &backup, e.Close))
	if diff := cmp.Diff(want, list(t, open(t, dir), ""), cmp.Comparer(bytes.Equal)); diff != "" {
		t.Error(diff)
	}
	if files, _ := filepath.Glob(filepath.Join(dir, "*")); len(files) != 2 || !strings.Contains(files[1], "replaced") {
		t.Errorf("files = %q, want the store and the one that it replaced", files)
	}
}
