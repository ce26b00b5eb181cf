package storage

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"log/slog"
	"os"

	bolt "go.etcd.io/bbolt"
)

// checkFile walks the file before bbolt does. Left to itself bbolt starts afresh in an empty
// file, follows a loop of pages for ever, and writes over a page that is wrongly listed as free.
func checkFile(path string, log *slog.Logger) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	newest, other, err := readHeaders(file)
	if err != nil {
		return err
	}
	if err := checkPages(file, newest); err != nil || other.sound() {
		return err
	}
	return repairHeader(path, log)
}

func checkPages(file *os.File, h header) error {
	p, err := newPages(file, h.pageSize())
	if err != nil {
		return err
	}
	count := h.get(pageCountField)
	if count > uint64(len(p.seen)) {
		return fmt.Errorf("%w: the file is cut short", ErrDamaged)
	}
	p.seen = p.seen[:count]
	if err := p.walk(h.get(rootField)); err != nil || h.get(freeListField) == noFreeList {
		return err
	}
	return p.checkFree(h.get(freeListField))
}

// checkContent checks the format, and that every record is there, can be found, and is as written.
func checkContent(tx *bolt.Tx) error {
	meta := tx.Bucket(metaBucket)
	records := tx.Bucket(recordsBucket)
	if meta == nil || meta.Get(formatKey) == nil {
		return fmt.Errorf("%w: the format version is missing", ErrDamaged)
	}
	if stated := meta.Get(formatKey); string(stated) != format {
		return fmt.Errorf("the store has format %.20q, and this version of Nephrite reads format %q: use a newer one", stated, format)
	}
	if records == nil {
		return fmt.Errorf("%w: the records are missing", ErrDamaged)
	}
	var count uint64
	err := records.ForEach(func(key, sealed []byte) error {
		count++
		if _, err := Unseal(key, sealed); err != nil {
			return err
		}
		if !bytes.Equal(records.Get(key), sealed) {
			return fmt.Errorf("%w: the record %.80q is out of place", ErrDamaged, key)
		}
		return nil
	})
	if stated := binary.BigEndian.Uint64(meta.Get(countKey)); err == nil && count != stated {
		return fmt.Errorf("%w: the file has %d of its %d records", ErrDamaged, count, stated)
	}
	return err
}
