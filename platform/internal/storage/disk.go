package storage

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

const (
	fileName = "nephrite.db"
	// format is the version of the layout: a meta bucket with this number and a
	// count of the records, and a records bucket whose values end in a CRC-32C of key and value.
	format   = "1"
	lockWait = 2 * time.Second
)

var (
	metaBucket    = []byte("meta")
	recordsBucket = []byte("records")
	formatKey     = []byte("format")
	countKey      = []byte("count")
	castagnoli    = crc32.MakeTable(crc32.Castagnoli)
)

type disk struct {
	db   *bolt.DB
	path string
}

// Open opens the store in dir, making both if need be, and checks all of it.
func Open(dir string) (Engine, error) {
	path := filepath.Join(dir, fileName)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if err := create(path); err != nil {
			return nil, fmt.Errorf("creating the store %s: %w", path, err)
		}
	}
	d, err := openFile(path)
	if errors.Is(err, ErrDamaged) {
		return nil, fmt.Errorf("%w; put a backup in its place with 'nephrite restore'", err)
	}
	if err != nil {
		return nil, err
	}
	return d, nil
}

// create builds the file aside, so that a file in place is never one that a crash left half made.
func create(path string) error {
	aside, err := fileBeside(path)
	if err != nil {
		return err
	}
	defer os.Remove(aside.Name())
	if err := aside.Close(); err != nil {
		return err
	}
	db, err := bolt.Open(aside.Name(), 0o600, nil)
	if err != nil {
		return err
	}
	err = db.Update(func(tx *bolt.Tx) error {
		meta, err := tx.CreateBucket(metaBucket)
		if err != nil {
			return err
		}
		_, err = tx.CreateBucket(recordsBucket)
		return errors.Join(err, meta.Put(formatKey, []byte(format)), putCount(meta, 0))
	})
	if err := errors.Join(err, db.Close()); err != nil {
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

func fileBeside(path string) (*os.File, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, err
	}
	return os.CreateTemp(filepath.Dir(path), fileName+".new-*")
}

// syncFolder does its best: Windows cannot sync a folder, and has no need to.
func syncFolder(path string) {
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
}

func openFile(path string) (*disk, error) {
	d := &disk{path: path}
	if err := d.guard(func() error { return checkPages(path) }); err != nil {
		// A file that another container is writing may look damaged for a moment.
		if inUse(path) {
			err = fmt.Errorf("store %s: %w", path, errInUse)
		}
		return nil, err
	}
	err := d.guard(func() (err error) {
		d.db, err = bolt.Open(path, 0o600, &bolt.Options{Timeout: lockWait})
		if errors.Is(err, bolterrors.ErrTimeout) {
			return errInUse
		}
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

var errInUse = errors.New("another container is using it")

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

func seal(key, value []byte) []byte {
	sum := crc32.Update(crc32.Checksum(key, castagnoli), castagnoli, value)
	return binary.BigEndian.AppendUint32(append(make([]byte, 0, len(value)+crc32.Size), value...), sum)
}

func unseal(key, sealed []byte) ([]byte, error) {
	end := len(sealed) - crc32.Size
	if end < 0 || crc32.Update(crc32.Checksum(key, castagnoli), castagnoli, sealed[:end]) != binary.BigEndian.Uint32(sealed[end:]) {
		return nil, fmt.Errorf("%w: the record %.80q fails its checksum", ErrDamaged, key)
	}
	return bytes.Clone(sealed[:end]), nil
}

func putCount(meta *bolt.Bucket, count uint64) error {
	return meta.Put(countKey, binary.BigEndian.AppendUint64(nil, count))
}

func (d *disk) Get(key string) (value []byte, err error) {
	err = d.guard(func() error {
		return d.db.View(func(tx *bolt.Tx) (err error) {
			if sealed := tx.Bucket(recordsBucket).Get([]byte(key)); sealed != nil {
				value, err = unseal([]byte(key), sealed)
			}
			return err
		})
	})
	return value, err
}

func (d *disk) List(prefix string) (found []Change, err error) {
	err = d.guard(func() error {
		return d.db.View(func(tx *bolt.Tx) error {
			cursor, start := tx.Bucket(recordsBucket).Cursor(), []byte(prefix)
			for key, sealed := cursor.Seek(start); key != nil && bytes.HasPrefix(key, start); key, sealed = cursor.Next() {
				value, err := unseal(key, sealed)
				if err != nil {
					return err
				}
				found = append(found, Change{string(key), value})
			}
			return nil
		})
	})
	return found, err
}

func (d *disk) Apply(changes []Change) error {
	return d.guard(func() error {
		return d.db.Update(func(tx *bolt.Tx) error {
			meta, records := tx.Bucket(metaBucket), tx.Bucket(recordsBucket)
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
					err = records.Put(key, seal(key, c.Value))
				}
				if err != nil {
					return err
				}
			}
			return putCount(meta, count)
		})
	})
}

// Backup goes by way of a file, since a slow reader of an open transaction would hold up every write that grows the store.
func (d *disk) Backup(w io.Writer) error {
	return d.guard(func() error {
		snapshot, err := fileBeside(d.path)
		if err != nil {
			return err
		}
		defer os.Remove(snapshot.Name())
		defer snapshot.Close()
		err = d.db.View(func(tx *bolt.Tx) error {
			if err := checkContent(tx); err != nil {
				return err
			}
			_, err := tx.WriteTo(snapshot)
			return err
		})
		if err != nil {
			return err
		}
		if _, err := snapshot.Seek(0, io.SeekStart); err != nil {
			return err
		}
		_, err = io.Copy(w, snapshot)
		return err
	})
}

func (d *disk) Close() error { return d.guard(d.db.Close) }
