package sitefiles

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
)

// keptFolder gets a copy of each file that a change replaces.
const keptFolder = ".replaced"

// Change is new files that have been read as a site, and not yet saved.
type Change struct {
	Site *model.Site
	// Replaces names the files that are overwritten or removed.
	Replaces []string

	folder *Folder
	// contents has nil for a file that is removed.
	contents map[string][]byte
}

// Change reads the site as it would be with the files. A file that is named for one table takes
// the place of that table's file. Any other workbook takes the place of all tables and workbooks.
func (f *Folder) Change(files []File) (*Change, error) {
	c := &Change{folder: f, contents: map[string][]byte{}}
	for _, file := range files {
		if err := c.add(file); err != nil {
			return nil, model.Faults{{File: file.Name, Cause: err.Error()}}
		}
	}
	for _, old := range f.Files {
		if _, changed := c.contents[old.Name]; changed {
			c.Replaces = append(c.Replaces, old.Name)
		}
	}
	var err error
	c.Site, err = model.ReadSiteWithChanges(f.root, f.workbook, c.contents)
	return c, err
}

func (c *Change) add(file File) error {
	switch workbook := c.folder.workbook; {
	case workbook != "" && (!isWorkbook(file.Name) || model.IsSiteTable(file.Name)):
		return fmt.Errorf("the site is the one workbook %s, so only a whole workbook can take its place", workbook)
	case workbook != "":
		file.Name = workbook
	case !isEditable(file.Name):
		return errors.New("a site's file is a workbook, site.xml, or named for a table, such as routings.csv or stock.csv; orders are uploaded with the orders")
	}
	if len(file.Content) == 0 {
		return errors.New("the file is empty")
	}
	holdsAll := isWorkbook(file.Name) && !model.IsSiteTable(file.Name)
	for _, old := range c.folder.Files {
		_, changed := c.contents[old.Name]
		if !changed && old.Name != settingsFile && file.Name != settingsFile && (holdsAll || stem(old.Name) == stem(file.Name)) {
			c.contents[old.Name] = nil
		}
	}
	c.contents[file.Name] = file.Content
	return nil
}

// Save keeps the old files and writes all new ones before it renames any, so a full disk changes nothing.
func (c *Change) Save() error {
	root, suffix := c.folder.root, "."+rand.Text()+".tmp"
	if err := c.keepReplaced(); err != nil {
		return fmt.Errorf("keeping the old files in %s: %w", keptFolder, err)
	}
	names := slices.Sorted(maps.Keys(c.contents))
	written := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return c.contents[name] == nil })
	defer func() {
		for _, name := range written {
			_ = root.Remove(name + suffix) // left over only after an error
		}
	}()
	for _, name := range written {
		if err := writeSynced(root, name+suffix, c.contents[name], modeOf(root, name)); err != nil {
			return fmt.Errorf("saving %s: %w", name, err)
		}
	}
	var failures []error
	for _, name := range names {
		if c.contents[name] == nil {
			failures = append(failures, root.Remove(name))
		} else {
			failures = append(failures, root.Rename(name+suffix, name))
		}
	}
	return errors.Join(failures...)
}

func (c *Change) keepReplaced() error {
	root, kept := c.folder.root, path.Join(keptFolder, time.Now().UTC().Format("2006-01-02T150405.000Z"))
	for _, old := range c.folder.Files {
		if !slices.Contains(c.Replaces, old.Name) {
			continue
		}
		if err := root.MkdirAll(kept, 0o755); err != nil {
			return err
		}
		if err := writeSynced(root, path.Join(kept, old.Name), old.Content, modeOf(root, old.Name)); err != nil {
			return err
		}
	}
	return nil
}

func modeOf(root *os.Root, name string) fs.FileMode {
	if info, err := root.Stat(name); err == nil {
		return info.Mode().Perm()
	}
	return 0o644
}

func writeSynced(root *os.Root, name string, content []byte, mode fs.FileMode) error {
	file, err := root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	return errors.Join(err, file.Sync(), file.Close())
}
