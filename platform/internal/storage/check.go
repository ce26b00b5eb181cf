package storage

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"os"
	"slices"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// The parts of bbolt's file layout that checkPages reads.
const (
	pageHeaderSize = 16
	elementSize    = 16
	headerSize     = 56
	branchPage     = 0x01
	leafPage       = 0x02
	freeListPage   = 0x10
	bucketElement  = 0x01
	longFreeList   = 0xFFFF
)

var native = binary.NativeEndian

// checkPages walks the file before bbolt does. Left to itself bbolt starts afresh
// in an empty file, falls back to the last commit but one if a header is bad,
// follows a loop of pages for ever, and writes over a page that is wrongly listed as free.
func checkPages(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	p := pages{file: file}
	newest, err := p.header(0)
	if err != nil {
		return err
	}
	p.size = uint64(native.Uint32(newest[8:]))
	second, err := p.header(p.size)
	if err != nil {
		return err
	}
	if native.Uint64(second[48:]) > native.Uint64(newest[48:]) {
		newest = second
	}
	root, freeList, count := native.Uint64(newest[16:]), native.Uint64(newest[32:]), native.Uint64(newest[40:])
	if info, err := file.Stat(); err != nil || count > uint64(info.Size())/p.size {
		return errors.Join(err, fmt.Errorf("%w: the file is cut short", ErrDamaged))
	}
	p.seen = make([]bool, count)
	if err := p.walk(root); err != nil {
		return err
	}
	return p.checkFree(freeList)
}

type pages struct {
	file *os.File
	size uint64
	seen []bool
}

func (p *pages) header(offset uint64) ([]byte, error) {
	header := make([]byte, headerSize+8)
	if _, err := p.file.ReadAt(header, int64(offset+pageHeaderSize)); err != nil {
		return nil, fmt.Errorf("%w: the file is cut short, or is no store", ErrDamaged)
	}
	sum := fnv.New64a()
	sum.Write(header[:headerSize])
	if sum.Sum64() != native.Uint64(header[headerSize:]) {
		return nil, fmt.Errorf("%w: a header fails its checksum, or the file is no store", ErrDamaged)
	}
	return header, nil
}

func (p *pages) claim(id uint64) error {
	if id < 2 || id >= uint64(len(p.seen)) || p.seen[id] {
		return fmt.Errorf("%w: page %d is out of range or used twice", ErrDamaged, id)
	}
	p.seen[id] = true
	return nil
}

// read claims a page with those that it overflows into.
func (p *pages) read(id uint64) (page []byte, flags, count int, err error) {
	for overflow, i := uint64(0), uint64(0); i <= overflow; i++ {
		if err := p.claim(id + i); err != nil {
			return nil, 0, 0, err
		}
		page = append(page, make([]byte, p.size)...)
		if _, err := p.file.ReadAt(page[i*p.size:], int64((id+i)*p.size)); err != nil {
			return nil, 0, 0, err
		}
		overflow = uint64(native.Uint32(page[12:]))
	}
	if native.Uint64(page) != id {
		return nil, 0, 0, fmt.Errorf("%w: page %d is not what was written", ErrDamaged, id)
	}
	return slices.Clip(page), int(native.Uint16(page[8:])), int(native.Uint16(page[10:])), nil
}

// walk leaves an offset that is out of range to panic, which guard reports as damage.
func (p *pages) walk(id uint64) error {
	page, flags, count, err := p.read(id)
	if err != nil {
		return err
	}
	if flags != branchPage && flags != leafPage {
		return fmt.Errorf("%w: page %d is of no known kind", ErrDamaged, id)
	}
	for i := range count {
		element := page[pageHeaderSize+i*elementSize:]
		child := native.Uint64(element[8:])
		if flags == leafPage {
			value := element[native.Uint32(element[4:]):][native.Uint32(element[8:]):][:native.Uint32(element[12:])]
			if native.Uint32(element)&bucketElement == 0 {
				continue
			}
			if child = native.Uint64(value); child == 0 {
				continue
			}
		}
		if err := p.walk(child); err != nil {
			return err
		}
	}
	return nil
}

func (p *pages) checkFree(id uint64) error {
	page, flags, count, err := p.read(id)
	if err != nil {
		return err
	}
	if flags != freeListPage {
		return fmt.Errorf("%w: page %d is not the list of free pages", ErrDamaged, id)
	}
	ids := page[pageHeaderSize:]
	if count == longFreeList {
		count, ids = int(native.Uint64(ids)), ids[8:]
	}
	for i := range count {
		if err := p.claim(native.Uint64(ids[8*i:])); err != nil {
			return err
		}
	}
	return nil
}

// checkContent checks the format, and that every record is there, can be found, and is as written.
func checkContent(tx *bolt.Tx) error {
	meta, records := tx.Bucket(metaBucket), tx.Bucket(recordsBucket)
	if meta == nil || meta.Get(formatKey) == nil {
		return fmt.Errorf("%w: it has no format version", ErrDamaged)
	}
	if stated := meta.Get(formatKey); string(stated) != format {
		return fmt.Errorf("it has format %.20q, and this version of Nephrite reads format %q: use a newer one", stated, format)
	}
	if records == nil {
		return fmt.Errorf("%w: it has no records", ErrDamaged)
	}
	var count uint64
	err := records.ForEach(func(key, sealed []byte) error {
		count++
		if _, err := unseal(key, sealed); err != nil {
			return err
		}
		if !bytes.Equal(records.Get(key), sealed) {
			return fmt.Errorf("%w: the record %.80q is out of place", ErrDamaged, key)
		}
		return nil
	})
	if stated := binary.BigEndian.Uint64(meta.Get(countKey)); err == nil && count != stated {
		return fmt.Errorf("%w: it has %d of its %d records", ErrDamaged, count, stated)
	}
	return err
}

// inUse reports whether a container has the file open. Opening to read takes the lock, and reads only the headers.
func inUse(path string) bool {
	db, err := bolt.Open(path, 0o600, &bolt.Options{ReadOnly: true, Timeout: lockWait / 20})
	if err == nil {
		_ = db.Close()
	}
	return errors.Is(err, bolterrors.ErrTimeout)
}
