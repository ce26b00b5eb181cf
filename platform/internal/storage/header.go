package storage

import (
	"bytes"
	"errors"
	"fmt"
	"hash/fnv"
	"log/slog"
	"math"
	"os"
	"slices"

	bolt "go.etcd.io/bbolt"
)

// header is one of the two at the start of a bbolt file. Commits write them in turn.
type header []byte

// Where a header has its fields.
const (
	pageSizeField  = 8
	rootField      = 16
	freeListField  = 32
	pageCountField = 40
	commitField    = 48
	checksumField  = 56
	headerSize     = 64
)

const (
	// noFreeList makes bbolt work out the free pages.
	noFreeList = math.MaxUint64
	// These are the page sizes that bbolt itself tries.
	leastPageSize    = 1 << 10
	greatestPageSize = 1 << 24
)

func (h header) get(field int) uint64        { return native.Uint64(h[field:]) }
func (h header) set(field int, value uint64) { native.PutUint64(h[field:], value) }
func (h header) pageSize() uint64            { return uint64(native.Uint32(h[pageSizeField:])) }
func (h header) sound() bool                 { return h.sum() == h.get(checksumField) }

func (h header) sum() uint64 {
	sum := fnv.New64a()
	sum.Write(h[:checksumField])
	return sum.Sum64()
}

// readHeader gives zeros beyond the end of the file, and they fail the checksum.
func readHeader(file *os.File, pageOffset uint64) header {
	h := make(header, headerSize)
	_, _ = file.ReadAt(h, int64(pageOffset+pageHeaderSize))
	return h
}

// readHeaders returns the newest sound header, and the other one, which may be damaged.
func readHeaders(file *os.File) (newest, other header, err error) {
	first := readHeader(file, 0)
	if first.sound() {
		second := readHeader(file, first.pageSize())
		if second.sound() && second.get(commitField) > first.get(commitField) {
			return second, first, nil
		}
		return first, second, nil
	}
	for size := uint64(leastPageSize); size <= greatestPageSize; size *= 2 {
		if second := readHeader(file, size); second.sound() && second.pageSize() == size {
			return second, first, nil
		}
	}
	return nil, nil, fmt.Errorf("%w: both headers fail their checksums, or the file is no store", ErrDamaged)
}

// repairHeader writes a damaged header anew. Left to itself, bbolt goes by the
// sound one, which silently undoes the last commit if that wrote the other.
// But a commit's pages are on disk before its header is, and its root page holds
// its number: so a commit after the sound header's can be found and kept.
func repairHeader(path string, log *slog.Logger) error {
	lock, err := openLocked(path)
	if err != nil {
		return err
	}
	defer lock.Close()
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	defer file.Close()
	sound, damaged, err := readHeaders(file)
	if err != nil || damaged.sound() {
		return err
	}
	repaired, err := otherHeader(file, sound, damaged)
	if err != nil {
		return err
	}
	repaired.set(checksumField, repaired.sum())
	id := uint64(0)
	if readHeader(file, 0).sound() {
		id = 1
	}
	page := make([]byte, sound.pageSize())
	native.PutUint64(page, id)
	native.PutUint16(page[flagsField:], headerPage)
	copy(page[pageHeaderSize:], repaired)
	_, err = file.WriteAt(page, int64(id*sound.pageSize()))
	if err := errors.Join(err, file.Sync()); err != nil {
		return err
	}
	log.Warn("a header of the store was damaged, and is repaired; check the disk", "store", path)
	return lock.View(func(tx *bolt.Tx) error {
		if meta := tx.Bucket(metaBucket); meta != nil && meta.Get(commitKey) == nil {
			log.Warn("the first release wrote the store, so the header may have taken the last write with it; compare contracts with your partners")
		}
		return nil
	})
}

// otherHeader returns a header for the commit after the sound one's, or if there was none, a spare for that.
func otherHeader(file *os.File, sound, damaged header) (header, error) {
	p, err := newPages(file, sound.pageSize())
	if err != nil {
		return nil, err
	}
	next := sound.get(commitField) + 1
	roots, err := p.rootsOf(next)
	if err != nil {
		return nil, err
	}
	other := header(bytes.Clone(sound))
	// The first release left no number in its pages, but what remains of the header may tell.
	wasNewer := damaged.get(commitField) == next && damaged.get(rootField) != sound.get(rootField)
	if len(roots) == 0 && !wasNewer {
		other.set(commitField, sound.get(commitField)-1)
		return other, nil
	}
	if len(roots) != 1 {
		return nil, fmt.Errorf("%w: the header of the last commit fails its checksum", ErrDamaged)
	}
	if err := p.walk(roots[0]); err != nil {
		return nil, err
	}
	slices.Reverse(p.seen)
	used := uint64(len(p.seen) - slices.Index(p.seen, true))
	other.set(commitField, next)
	other.set(rootField, roots[0])
	other.set(freeListField, noFreeList)
	other.set(pageCountField, max(used, sound.get(pageCountField)))
	return other, nil
}
