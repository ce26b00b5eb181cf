package storage

import (
	"errors"
	"io"
	"os"

	bolt "go.etcd.io/bbolt"
)

// A commit of writeFile ends at either limit, since bbolt holds a whole commit in memory.
const (
	commitRecords = 10_000
	commitBytes   = 16 << 20
)

// Backup goes by way of a file, since bbolt reuses no page while a reader, however slow, holds a transaction.
func (d *disk) Backup(w io.Writer) error {
	snapshot := func(path string) error {
		return d.view(func(tx *bolt.Tx) error {
			if err := checkContent(tx); err != nil {
				return err
			}
			return writeFile(path, recordsOf(tx, Query{}), false)
		})
	}
	file, err := fileBeside(d.path)
	if err == nil {
		defer discard(file)
		err = snapshot(file.Name())
	}
	if err != nil && !errors.Is(err, ErrDamaged) {
		// A full disk is when a backup is wanted most.
		return copyThroughTemp(w, snapshot)
	}
	if err == nil {
		_, err = io.Copy(w, file)
	}
	return err
}

// WriteBackup writes records, which come in the order of their keys, in the form of the store's file.
func WriteBackup(w io.Writer, records Records) error {
	return copyThroughTemp(w, func(path string) error { return writeFile(path, records, false) })
}

func copyThroughTemp(w io.Writer, fill func(path string) error) error {
	file, err := os.CreateTemp("", scratchPrefix+"*")
	if err != nil {
		return err
	}
	defer discard(file)
	if err := fill(file.Name()); err != nil {
		return err
	}
	_, err = io.Copy(w, file)
	return err
}

func discard(scratch *os.File) {
	_ = scratch.Close()
	_ = os.Remove(scratch.Name())
}

// writeFile makes a store of records in an empty file. It has no free pages to speak
// of, and nothing that was deleted: a bbolt file itself never shrinks.
func writeFile(path string, records Records, durable bool) (err error) {
	db, err := bolt.Open(path, 0o600, &bolt.Options{Timeout: lockWait, NoSync: !durable, NoGrowSync: !durable})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	var pending []Change
	size := 0
	commit := func(tx *bolt.Tx) error {
		if tx.Bucket(metaBucket) == nil {
			if err := createBuckets(tx); err != nil {
				return err
			}
		}
		tx.Bucket(recordsBucket).FillPercent = 1 // the keys come in order
		return applyTo(tx, pending)
	}
	for record, err := range records {
		if err != nil {
			return err
		}
		pending = append(pending, record)
		size += record.size()
		if len(pending) < commitRecords && size < commitBytes {
			continue
		}
		if err := db.Update(commit); err != nil {
			return err
		}
		pending = nil
		size = 0
	}
	return db.Update(commit)
}

func createBuckets(tx *bolt.Tx) error {
	meta, err := tx.CreateBucket(metaBucket)
	if err != nil {
		return err
	}
	_, err = tx.CreateBucket(recordsBucket)
	return errors.Join(err, meta.Put(formatKey, []byte(format)), meta.Put(countKey, number(0)))
}
