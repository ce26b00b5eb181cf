package storage

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"sync"
	"time"

	bolt "go.etcd.io/bbolt"
)

const (
	// probeBytes is the room that a disk must have left.
	probeBytes = 256 << 10
	// probeInterval bounds the cost of probes, which anyone who reaches /readyz can ask for.
	probeInterval = time.Second
)

var probeBucket = []byte("probe")

// probe is the last answer to whether a disk takes writes.
type probe struct {
	mu    sync.Mutex
	at    time.Time
	fault error
}

// Writable finds out by writing. Unlike a count of free blocks, that also finds
// a quota, a lack of inodes, a limit on a file's size and a disk gone read-only.
func (d *disk) Writable() error {
	p := &d.probe
	p.mu.Lock()
	defer p.mu.Unlock()
	news := p.fault == nil && d.failedBytes.Load() > 0
	if news || time.Since(p.at) >= probeInterval {
		p.at = time.Now()
		p.fault = d.guard(func() error {
			if err := writeBeside(d.path); err != nil {
				return err
			}
			return d.repeatFailedWrite()
		})
	}
	return p.fault
}

func writeBeside(path string) error {
	file, err := fileBeside(path)
	if errors.Is(err, fs.ErrPermission) {
		return nil // The store's own file may be writable in a folder that is not.
	}
	if err == nil {
		defer os.Remove(file.Name())
		_, err = file.Write(noise(probeBytes))
		if closeErr := file.Close(); err == nil {
			err = closeErr
		}
	}
	if inFile, ok := errors.AsType[*fs.PathError](err); ok {
		return inFile.Err // The name of a scratch file would only mislead.
	}
	return err
}

// noise cannot be compressed, so that it takes its room on any file system.
func noise(size int64) []byte {
	data := make([]byte, size)
	_, _ = rand.Read(data) // it never fails
	return data
}

// repeatFailedWrite writes and removes as many bytes as the last write had, if that failed.
func (d *disk) repeatFailedWrite() error {
	size := d.failedBytes.Load()
	if size == 0 {
		return nil
	}
	err := d.db.Update(func(tx *bolt.Tx) error {
		scratch, err := tx.CreateBucketIfNotExists(probeBucket)
		if err != nil {
			return err
		}
		return errors.Join(scratch.Put(probeBucket, noise(size)), applyTo(tx, nil))
	})
	if err != nil {
		return err
	}
	d.failedBytes.CompareAndSwap(size, 0)
	return d.db.Update(func(tx *bolt.Tx) error { return errors.Join(tx.DeleteBucket(probeBucket), applyTo(tx, nil)) })
}
