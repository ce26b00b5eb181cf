package storage_test

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/nephrite-agents/nephrite/platform/internal/storage"
	"github.com/nephrite-agents/nephrite/platform/internal/storage/storagetest"
)

const fileName = "nephrite.db"

var check = storagetest.Check

func tryOpen(t *testing.T, location string) (storage.Engine, error) {
	t.Helper()
	return storage.Open(t.Context(), storage.Settings{Location: location, Log: slog.New(slog.DiscardHandler)})
}

// edit changes a closed store behind its back.
func edit(t *testing.T, dir string, change func(*bolt.Tx) error) {
	t.Helper()
	db, err := bolt.Open(filepath.Join(dir, fileName), 0o600, nil)
	check(t, err)
	check(t, errors.Join(db.Update(change), db.Close()))
}

func TestMemory(t *testing.T) {
	storagetest.Run(t, func(*testing.T) storage.Engine { return storage.NewMemory() })
}

func TestFolder(t *testing.T) { storagetest.RunDurable(t, (*testing.T).TempDir) }

func TestFailedBatchChangesNothing(t *testing.T) {
	e := storagetest.Open(t, t.TempDir())
	if e.Apply([]storage.Change{{Key: "good", Value: []byte("1")}, {Key: strings.Repeat("k", 1<<16), Value: []byte("2")}}) == nil {
		t.Error("a key of 64 KiB was taken")
	}
	check(t, e.Writable())
	storagetest.Expect(t, e, nil)
}

func TestURLIsNeverTakenForAFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	for url, want := range map[string]string{
		"postgres://me:secret@127.0.0.1/site":  "platform/postgres",
		"mysql://me:secret@127.0.0.1/site":     "not a mysql:// URL",
		"jdbc:postgresql://127.0.0.1/a?secret": "not a jdbc:postgresql:// URL",
	} {
		if _, err := tryOpen(t, url); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: %v", url, err)
		}
	}
}

func TestDamageIsNeverReadAsData(t *testing.T) {
	dir := t.TempDir()
	e := storagetest.Open(t, dir)
	want := storagetest.Fill(t, e)
	size, err := e.Size()
	check(t, errors.Join(err, e.Close()))
	path := filepath.Join(dir, fileName)
	whole, err := os.ReadFile(path)
	check(t, err)
	used := int(size)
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
		e, err := tryOpen(t, dir)
		if err != nil {
			if refused++; !strings.Contains(err.Error(), path) {
				t.Errorf("damage %d: the error does not name the file: %v", i, err)
			}
			continue
		}
		storagetest.Expect(t, e, want)
		check(t, e.Close())
	}
	if refused < 50 {
		t.Errorf("only %d damaged files were refused", refused)
	}
}

func overwrite(t *testing.T, dir string, offset int, data []byte) {
	t.Helper()
	file, err := os.OpenFile(filepath.Join(dir, fileName), os.O_WRONLY, 0)
	check(t, err)
	_, err = file.WriteAt(data, int64(offset))
	check(t, errors.Join(err, file.Close()))
}

// Commits write the two headers in turn, so each is tried as the older and as the newer.
func TestStoreWithOneDamagedHeaderOpensWhole(t *testing.T) {
	page := os.Getpagesize()
	for name, damage := range map[string][]byte{"zeroed": make([]byte, page), "torn": bytes.Repeat([]byte{0xAA}, 40)} {
		for commits := range 4 {
			for header := range 2 {
				t.Run(fmt.Sprintf("header %d %s after %d commits", header, name, commits), func(t *testing.T) {
					dir := t.TempDir()
					e := storagetest.Open(t, dir)
					for i := range commits {
						check(t, storagetest.Put(e, fmt.Sprint(i), strings.Repeat("v", 3000*i)))
					}
					// The repaired store must work, and survive the loss of its other header.
					for _, id := range []int{header, 1 - header} {
						want := storagetest.All(t, e)
						check(t, e.Close())
						overwrite(t, dir, id*page, damage)
						e = storagetest.Open(t, dir)
						storagetest.Expect(t, e, want)
						storagetest.Fill(t, e)
					}
				})
			}
		}
	}
}

// The first release did not number its commits, so its last one cannot be found without its header.
func TestDamagedHeaderOfTheFirstRelease(t *testing.T) {
	page := os.Getpagesize()
	for header, opens := range []bool{true, false} {
		dir := t.TempDir()
		check(t, storagetest.Open(t, dir).Close())
		edit(t, dir, func(tx *bolt.Tx) error { return tx.Bucket([]byte("meta")).Delete([]byte("commit")) })
		overwrite(t, dir, header*page+16, []byte("damage"))
		e, err := tryOpen(t, dir)
		if opens {
			check(t, err)
			check(t, e.Close())
		} else if !errors.Is(err, storage.ErrDamaged) {
			t.Errorf("the last commit was dropped: %v", err)
		}
	}
}

func TestNewerFormatIsRefused(t *testing.T) {
	dir := t.TempDir()
	check(t, storagetest.Open(t, dir).Close())
	edit(t, dir, func(tx *bolt.Tx) error { return tx.Bucket([]byte("meta")).Put([]byte("format"), []byte("2")) })
	if _, err := tryOpen(t, dir); err == nil || !strings.Contains(err.Error(), `format "2"`) {
		t.Errorf("error = %v", err)
	}
}

func TestBackupLeavesOutWhatWasDeleted(t *testing.T) {
	e := storagetest.Open(t, t.TempDir())
	check(t, storagetest.Put(e, "gone", strings.Repeat("secret", 1<<18)))
	check(t, e.Apply([]storage.Change{{Key: "gone"}}))
	var backup bytes.Buffer
	check(t, e.Backup(&backup))
	if backup.Len() > 1<<20 || bytes.Contains(backup.Bytes(), []byte("secret")) {
		t.Errorf("the backup of an empty store has %d bytes, or deleted data", backup.Len())
	}
}

func TestFolderKeepsTheReplacedStoreAndNoScratchFile(t *testing.T) {
	dir := t.TempDir()
	leftover := filepath.Join(dir, fileName+".new-1")
	check(t, os.WriteFile(leftover, nil, 0o600))
	check(t, os.Chtimes(leftover, time.Time{}, time.Now().Add(-2*time.Hour)))
	e := storagetest.Open(t, dir)
	var backup bytes.Buffer
	check(t, errors.Join(e.Backup(&backup), e.Writable()))
	check(t, storage.Restore(dir, &backup, e.Close))
	if files, _ := filepath.Glob(filepath.Join(dir, "*")); len(files) != 2 || !strings.Contains(files[1], "replaced") {
		t.Errorf("files = %q, want the store and the one that it replaced", files)
	}
}
