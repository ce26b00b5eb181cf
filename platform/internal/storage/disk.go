package storage

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"math/bits"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

const (
	fileName = "nephrite.db"
	// format is the version of the layout: a records bucket of sealed values, and a meta bucket with
	// this number, a count of the records and, except from the first release, the last commit's number.
	format   = "1"
	lockWait = 2 * time.Second
	// reservedAddresses lets a store grow this far without a new memory map, which must wait for every reader.
	reservedAddresses = 1 << 30
	growthStep        = 256 << 10
)

var (
	metaBucket    = []byte("meta")
	recordsBucket = []byte("records")
	formatKey     = []byte("format")
	countKey      = []byte("count")
	commitKey     = []byte("commit")
)

// disk is a store in one bbolt file.
type disk struct {
	db   *bolt.DB
	path string
	// failedBytes is the size of the last write if that failed, and otherwise zero.
	failedBytes atomic.Int64
	probe       probe
}

// openFolder opens the store in dir, making both if need be, and checks all of it.
func openFolder(dir string, log *slog.Logger) (Engine, error) {
	path := filepath.Join(dir, fileName)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if err := create(path); err != nil {
			return nil, fmt.Errorf("creating the store %s: %w", path, err)
		}
	}
	d, err := openFile(path, log)
	if errors.Is(err, ErrDamaged) {
		return nil, fmt.Errorf("%w; put a backup in its place with 'nephrite restore'", err)
	}
	if err != nil {
		return nil, err
	}
	removeLeftovers(path)
	return d, nil
}

// create builds the file aside, so that a file in place is never one that a crash left half made.
func create(path string) error {
	aside, err := fileBeside(path)
	if err != nil {
		return err
	}
	defer os.Remove(aside.Name())
	if err := errors.Join(aside.Close(), writeFile(aside.Name(), func(func(Change, error) bool) {}, true)); err != nil {
		return err
	}
	// A link, unlike a rename, never replaces a store that another process has just made.
	if err := os.Link(aside.Name(), path); err != nil && !errors.Is(err, fs.ErrExist) {
		if err := os.Rename(aside.Name(), path); err != nil {
			return err
		}
	}
	syncFolder(path)
	return nil
}

func openFile(path string, log *slog.Logger) (*disk, error) {
	d := &disk{path: path}
	if err := d.guard(func() error { return checkFile(path, log) }); err != nil {
		// A file that another container is writing may look damaged for a moment.
		if inUse(path) {
			err = fmt.Errorf("store %s: %w", path, ErrInUse)
		}
		return nil, err
	}
	err := d.guard(func() (err error) {
		d.db, err = openLocked(path)
		if err != nil {
			return err
		}
		return d.db.View(checkContent)
	})
	if err != nil {
		if d.db != nil {
			_ = d.Close()
		}
		return nil, err
	}
	return d, nil
}

func openLocked(path string) (*bolt.DB, error) {
	// The default list of free pages slows down badly once a large file is fragmented.
	options := &bolt.Options{Timeout: lockWait, FreelistType: bolt.FreelistMapType, NoStatistics: true}
	// Windows would make the file as large as the map, and 32 bits have no addresses to spare.
	if runtime.GOOS != "windows" && bits.UintSize == 64 {
		options.InitialMmapSize = reservedAddresses
	}
	db, err := bolt.Open(path, 0o600, options)
	if errors.Is(err, bolterrors.ErrTimeout) {
		return nil, ErrInUse
	}
	if err == nil {
		// With a large map, bbolt grows the file by this much at a time, and its default is 16 MiB.
		db.AllocSize = growthStep
	}
	return db, err
}

// inUse reports whether a container has the file open. Opening to read takes the lock, and reads only the headers.
func inUse(path string) bool {
	const briefWait = lockWait / 20
	db, err := bolt.Open(path, 0o600, &bolt.Options{ReadOnly: true, Timeout: briefWait})
	if err == nil {
		_ = db.Close()
	}
	return errors.Is(err, bolterrors.ErrTimeout)
}

// guard names the file in errors, and turns bbolt's panics on a damaged file into errors.
func (d *disk) guard(work func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if value := recover(); value != nil {
			err = fmt.Errorf("%w: %v", ErrDamaged, value)
		}
		if err != nil {
			err = fmt.Errorf("store %s: %w", d.path, err)
		}
	}()
	return work()
}

func (d *disk) view(read func(*bolt.Tx) error) error {
	return d.guard(func() error { return d.db.View(read) })
}

func (d *disk) Get(key string) (value []byte, err error) {
	err = d.view(func(tx *bolt.Tx) (err error) {
		if sealed := tx.Bucket(recordsBucket).Get([]byte(key)); sealed != nil {
			value, err = Unseal([]byte(key), sealed)
		}
		return err
	})
	return value, err
}

func (d *disk) Range(q Query) (found []Change, err error) {
	err = d.view(func(tx *bolt.Tx) error {
		for record, err := range recordsOf(tx, q) {
			if err != nil {
				return err
			}
			found = append(found, record)
			if len(found) == q.Limit {
				break
			}
		}
		return nil
	})
	return found, err
}

// recordsOf leaves q's limit to the caller.
func recordsOf(tx *bolt.Tx, q Query) Records {
	return func(yield func(Change, error) bool) {
		cursor := tx.Bucket(recordsBucket).Cursor()
		prefix := []byte(q.Prefix)
		for key, sealed := cursor.Seek([]byte(q.Start())); key != nil && bytes.HasPrefix(key, prefix); key, sealed = cursor.Next() {
			value, err := Unseal(key, sealed)
			if !yield(Change{string(key), value}, err) || err != nil {
				return
			}
		}
	}
}

func (d *disk) Apply(changes []Change) error {
	// bbolt splits a page only at the commit, so many keys out of order take quadratic time.
	changes = slices.Clone(changes)
	slices.SortStableFunc(changes, func(a, b Change) int { return strings.Compare(a.Key, b.Key) })
	err := d.guard(func() error {
		return d.db.Update(func(tx *bolt.Tx) error { return applyTo(tx, changes) })
	})
	failed := 0
	if err != nil {
		for _, c := range changes {
			failed += c.size()
		}
	}
	d.failedBytes.Store(int64(failed))
	return err
}

func applyTo(tx *bolt.Tx, changes []Change) error {
	meta := tx.Bucket(metaBucket)
	records := tx.Bucket(recordsBucket)
	count := binary.BigEndian.Uint64(meta.Get(countKey))
	for _, c := range changes {
		key := []byte(c.Key)
		if records.Get(key) != nil {
			count--
		}
		var err error
		if c.Value == nil {
			err = records.Delete(key)
		} else {
			count++
			err = records.Put(key, Seal(key, c.Value))
		}
		if err != nil {
			return err
		}
	}
	return errors.Join(meta.Put(countKey, number(count)), meta.Put(commitKey, number(uint64(tx.ID()))))
}

func number(n uint64) []byte { return binary.BigEndian.AppendUint64(nil, n) }

func (d *disk) Size() (size int64, err error) {
	err = d.view(func(tx *bolt.Tx) error {
		size = tx.Size()
		return nil
	})
	return size, err
}

func (d *disk) Close() error { return d.guard(d.db.Close) }
