package storage

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

// Restore puts a backup in the place of the store in dir. Once the backup has
// passed its checks it calls release, which must close that store if it is open.
// The store that was there is kept beside it.
func Restore(dir string, backup io.Reader, release func() error) error {
	path := filepath.Join(dir, fileName)
	aside, err := fileBeside(path)
	if err != nil {
		return err
	}
	defer os.Remove(aside.Name())
	_, err = io.Copy(aside, backup)
	if err := errors.Join(err, aside.Sync(), aside.Close()); err != nil {
		return fmt.Errorf("copying the backup: %w", err)
	}
	d, err := openFile(aside.Name())
	if err != nil {
		return fmt.Errorf("the backup cannot be used: %w", errors.Unwrap(err))
	}
	if err := d.Close(); err != nil {
		return err
	}
	if err := release(); err != nil {
		return err
	}
	if inUse(path) {
		return fmt.Errorf("store %s: %w", path, errInUse)
	}
	if err := keepCopy(path); err != nil {
		return fmt.Errorf("keeping the present store: %w", err)
	}
	if err := os.Rename(aside.Name(), path); err != nil {
		return err
	}
	syncFolder(path)
	return nil
}

// keepCopy copies rather than moves, so that a crash never leaves the folder without a store.
func keepCopy(path string) error {
	old, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	defer old.Close()
	kept, err := os.CreateTemp(filepath.Dir(path), fileName+".replaced-"+time.Now().UTC().Format("20060102T150405Z")+"-*")
	if err != nil {
		return err
	}
	_, err = io.Copy(kept, old)
	return errors.Join(err, kept.Sync(), kept.Close())
}
