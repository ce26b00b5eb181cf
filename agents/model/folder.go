package model

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/internal/sheet"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

const (
	siteFile  = "site.xml"
	emptySite = "<site/>\n" // stands in for the site.xml of a site that has only tables
)

// folder is where a case or a site is read from.
type folder struct {
	shown   string            // its path in messages
	fsys    fs.FS             // nil is the machine's own, where a path may lead anywhere
	pending map[string][]byte // files about to be saved, which hide those on disk
	// workbook is set if the site is this one file of the folder, and not all its tables.
	workbook  string
	workbooks map[string]workbook // those read so far, by path
}

type workbook struct {
	sheets []sheet.Sheet
	err    error
}

func newFolder(shown string, fsys fs.FS) folder {
	return folder{shown: shown, fsys: fsys, workbooks: map[string]workbook{}}
}

// openFolder takes the path of a folder or of a workbook.
func openFolder(location string) folder {
	if info, err := os.Stat(location); err == nil && !info.IsDir() && isWorkbookName(info.Name()) {
		return newFolder(filepath.Dir(location), nil).only(info.Name())
	}
	return newFolder(location, nil)
}

func (f folder) only(workbook string) folder {
	f.workbook = workbook
	return f
}

// location is the path that leads back to the folder or its workbook.
func (f folder) location() string {
	if f.workbook != "" {
		return f.path(f.workbook)
	}
	return f.shown
}

// name is that of a site which states none.
func (f folder) name() string {
	if f.workbook != "" {
		return stemOf(f.workbook)
	}
	absolute, _ := filepath.Abs(f.shown)
	return filepath.Base(absolute)
}

// files returns the names among which the tables are.
func (f folder) files() ([]string, error) {
	if f.workbook != "" {
		return []string{f.workbook}, nil
	}
	return f.list(".")
}

// readSiteFile returns fs.ErrNotExist only if no file seems meant to be the site.xml.
func (f folder) readSiteFile() (textfile.Text, error) {
	text, err := f.readText(siteFile)
	if _, statErr := f.stat(siteFile); err == nil || !errors.Is(statErr, fs.ErrNotExist) {
		return text, err
	}
	if names, _ := f.list("."); slices.ContainsFunc(names, isSiteFileName) {
		return text, err
	}
	return text, fs.ErrNotExist
}

// isSiteFileName also takes a misnamed site.xml, so that a site or its settings are not left out in silence.
func isSiteFileName(name string) bool {
	return slices.Contains([]string{siteFile, "sites.xml", "site.xml.txt", "site.xml.xml"}, strings.ToLower(name))
}

func (f folder) path(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(f.shown, filepath.FromSlash(name))
}

func (f folder) sub(name string) folder {
	sub := folder{shown: f.path(name), workbooks: f.workbooks}
	if f.fsys != nil {
		sub.fsys, _ = fs.Sub(f.fsys, name) // the name comes from a listing, so it is valid
	}
	return sub
}

func (f folder) stat(name string) (fs.FileInfo, error) {
	switch {
	case f.fsys == nil:
		return os.Stat(f.path(name))
	case !fs.ValidPath(name):
		return nil, errors.New("the path leads out of the site's folder")
	}
	return fs.Stat(f.fsys, name)
}

// list returns the names in a subfolder, sorted.
func (f folder) list(name string) ([]string, error) {
	fsys := f.fsys
	if fsys == nil {
		fsys = os.DirFS(f.path(name))
		name = "."
	}
	entries, err := fs.ReadDir(fsys, name)
	names := make([]string, len(entries))
	for i, e := range entries {
		names[i] = e.Name()
	}
	return names, err
}

func (f folder) read(name string) ([]byte, error) {
	if data, ok := f.pending[name]; ok {
		return data, nil
	}
	info, err := f.stat(name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		siblings, _ := f.list(path.Dir(name))
		return nil, errors.New("no such file" + textfile.Suggest(path.Base(name), siblings))
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular(): // opening a pipe would wait for ever
		return nil, errors.New("not a regular file")
	case info.Size() > MaxFileBytes:
		return nil, textfile.ErrTooLarge
	case f.fsys == nil:
		return os.ReadFile(f.path(name))
	}
	return fs.ReadFile(f.fsys, name)
}

func (f folder) readText(name string) (textfile.Text, error) {
	data, err := f.read(name)
	if err != nil {
		return textfile.Text{}, err
	}
	return textfile.Decode(data)
}
