package model

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

const siteFile = "site.xml"

// folder is where a case or a site is read from.
type folder struct {
	shown   string            // its path in messages
	fsys    fs.FS             // nil is the machine's own, where a path may lead anywhere
	pending map[string][]byte // files about to be saved, which hide those on disk
}

func (f folder) path(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(f.shown, filepath.FromSlash(name))
}

func (f folder) sub(name string) folder {
	sub := folder{shown: f.path(name)}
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
		fsys, name = os.DirFS(f.path(name)), "."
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
