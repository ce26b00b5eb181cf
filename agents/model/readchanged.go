package model

import (
	"io/fs"
	"os"
	"slices"
	"strings"
)

// ReadSiteWithChanges is [ReadSiteIn] as if some files at the top of the folder had other content, or with
// nil content were gone. If the site is one workbook in that folder, workbook is its name.
func ReadSiteWithChanges(root *os.Root, workbook string, changes map[string][]byte) (*Site, error) {
	return result(readSite(newFolder(root.Name(), changedFS{root.FS(), changes}).only(workbook), nil))
}

type changedFS struct {
	base    fs.FS
	changes map[string][]byte
}

func (c changedFS) Open(name string) (fs.File, error) {
	content, changed := c.changes[name]
	switch {
	case !changed:
		return c.base.Open(name)
	case content == nil:
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
	}
	return inMemory(map[string][]byte{name: content}).Open(name)
}

// Stat does not open a file, since opening a pipe would wait for ever.
func (c changedFS) Stat(name string) (fs.FileInfo, error) {
	if _, changed := c.changes[name]; changed {
		return fs.Stat(struct{ fs.FS }{c}, name)
	}
	return fs.Stat(c.base, name)
}

func (c changedFS) ReadDir(name string) ([]fs.DirEntry, error) {
	entries, err := fs.ReadDir(c.base, name)
	if name != "." {
		return entries, err
	}
	entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool {
		_, changed := c.changes[e.Name()]
		return changed
	})
	for changed := range c.changes {
		if info, err := c.Stat(changed); err == nil {
			entries = append(entries, fs.FileInfoToDirEntry(info))
		}
	}
	slices.SortFunc(entries, func(a, b fs.DirEntry) int { return strings.Compare(a.Name(), b.Name()) })
	return entries, err
}
