package storage

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"slices"
)

// The parts of bbolt's page layout that are read here.
const (
	flagsField     = 8
	countField     = 10
	overflowField  = 12
	pageHeaderSize = 16
	elementSize    = 16
	pageIDSize     = 8

	// The fields of an element: of a branch page, and of a leaf page.
	childField     = 8
	keyOffsetField = 4
	keySizeField   = 8
	valueSizeField = 12

	branchPage    = 0x01
	leafPage      = 0x02
	headerPage    = 0x04
	freeListPage  = 0x10
	bucketElement = 0x01
	longFreeList  = 0xFFFF

	firstDataPage = 2
)

var native = binary.NativeEndian

// pages walks a bbolt file, and finds each page that is used twice or is out of range.
type pages struct {
	file *os.File
	size uint64
	seen []bool
}

func newPages(file *os.File, size uint64) (*pages, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	return &pages{file: file, size: size, seen: make([]bool, uint64(info.Size())/size)}, nil
}

func (p *pages) claim(id uint64) error {
	if id < firstDataPage || id >= uint64(len(p.seen)) || p.seen[id] {
		return fmt.Errorf("%w: page %d is out of range or used twice", ErrDamaged, id)
	}
	p.seen[id] = true
	return nil
}

// read claims a page with those that it overflows into.
func (p *pages) read(id uint64) (page []byte, flags, count int, err error) {
	var overflow uint64
	for i := uint64(0); i <= overflow; i++ {
		if err := p.claim(id + i); err != nil {
			return nil, 0, 0, err
		}
		page = append(page, make([]byte, p.size)...)
		if _, err := p.file.ReadAt(page[i*p.size:], int64((id+i)*p.size)); err != nil {
			return nil, 0, 0, err
		}
		overflow = uint64(native.Uint32(page[overflowField:]))
	}
	if native.Uint64(page) != id {
		return nil, 0, 0, fmt.Errorf("%w: page %d is not what was written", ErrDamaged, id)
	}
	return slices.Clip(page), int(native.Uint16(page[flagsField:])), int(native.Uint16(page[countField:])), nil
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
		child := native.Uint64(element[childField:])
		if flags == leafPage {
			key := element[native.Uint32(element[keyOffsetField:]):]
			value := key[native.Uint32(element[keySizeField:]):][:native.Uint32(element[valueSizeField:])]
			if native.Uint32(element)&bucketElement == 0 {
				continue
			}
			// A small bucket lies in its parent's page, and has no root of its own.
			child = native.Uint64(value)
			if child == 0 {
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
		count = int(native.Uint64(ids))
		ids = ids[pageIDSize:]
	}
	for i := range count {
		if err := p.claim(native.Uint64(ids[pageIDSize*i:])); err != nil {
			return err
		}
	}
	return nil
}

// rootsOf finds the root pages that a commit wrote. Such a page lists
// buckets, and holds the small meta bucket, with each key next to its value.
func (p *pages) rootsOf(commit uint64) (roots []uint64, _ error) {
	mark := slices.Concat(commitKey, number(commit), countKey)
	page := make([]byte, p.size)
	for id := uint64(firstDataPage); id < uint64(len(p.seen)); id++ {
		if _, err := p.file.ReadAt(page, int64(id*p.size)); err != nil {
			return nil, err
		}
		isLeaf := native.Uint64(page) == id && native.Uint16(page[flagsField:]) == leafPage
		if isLeaf && native.Uint32(page[pageHeaderSize:]) == bucketElement && bytes.Contains(page, mark) {
			roots = append(roots, id)
		}
	}
	return roots, nil
}
