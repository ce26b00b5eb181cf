package storage

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"time"
)

const (
	scratchPrefix = fileName + ".new-"
	// leftoverAge is the age at which a scratch file is surely not that of a restore under way.
	leftoverAge = time.Hour
)

// fileBeside makes a scratch file that can take the place of path.
func fileBeside(path string) (*os.File, error) { return fileLike(path, scratchPrefix+"*") }

// fileLike makes a file in path's folder with path's owner and mode, or if there is
// no such file, with the folder's owner. So what root makes, the service can open.
func fileLike(path, pattern string) (*os.File, error) {
	dir := filepath.Dir(path)
	if err := makeFolder(dir); err != nil {
		return nil, err
	}
	file, err := os.CreateTemp(dir, pattern)
	if err != nil {
		return nil, err
	}
	model, err := os.Stat(path)
	if err == nil {
		_ = file.Chmod(model.Mode().Perm() | 0o600) // some file systems have no modes
	} else if model, err = os.Stat(dir); err != nil {
		return nil, errors.Join(err, file.Close(), os.Remove(file.Name()))
	}
	adoptOwner(file, model)
	return file, nil
}

// makeFolder gives each folder that it makes the owner of the one above.
func makeFolder(dir string) error {
	parent := filepath.Dir(dir)
	if _, err := os.Stat(dir); err == nil || parent == dir {
		return err
	}
	if err := makeFolder(parent); err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	syncFolder(dir)
	model, err := os.Stat(parent)
	if err != nil {
		return err
	}
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	adoptOwner(folder, model)
	return folder.Close()
}

// syncFolder syncs the folder that holds path. It does its best: Windows cannot, and has no need to.
func syncFolder(path string) {
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
}

// removeLeftovers removes the scratch files of backups and restores that a crash cut short.
func removeLeftovers(path string) {
	dir := filepath.Dir(path)
	entries, _ := os.ReadDir(dir) // they only take room
	for _, entry := range entries {
		info, err := entry.Info()
		if err == nil && strings.HasPrefix(entry.Name(), scratchPrefix) && time.Since(info.ModTime()) > leftoverAge {
			_ = os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}
