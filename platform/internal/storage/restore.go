package storage

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"time"
)

func restoreFolder(dir string, backup io.Reader, release func() error) error {
	path := filepath.Join(dir, fileName)
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	aside, err := fileBeside(path)
	if err != nil {
		return err
	}
	defer discard(aside)
	d, err := openBackup(aside, backup)
	if err != nil {
		return err
	}
	if err := d.Close(); err != nil {
		return err
	}
	if err := release(); err != nil {
		return err
	}
	if inUse(path) {
		return fmt.Errorf("store %s: %w", path, ErrInUse)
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

func restoreDatabase(driver Driver, url string, backup io.Reader, release func() error) error {
	scratch, err := os.CreateTemp("", scratchPrefix+"*")
	if err != nil {
		return err
	}
	defer discard(scratch)
	d, err := openBackup(scratch, backup)
	if err != nil {
		return err
	}
	defer d.Close()
	return driver.Restore(url, Scan(d, "", ""), release)
}

// openBackup copies a backup to a scratch file, and checks all of it.
func openBackup(scratch *os.File, backup io.Reader) (*disk, error) {
	_, err := io.Copy(scratch, backup)
	if err := errors.Join(err, scratch.Sync(), scratch.Close()); err != nil {
		return nil, fmt.Errorf("copying the backup: %w", err)
	}
	d, err := openFile(scratch.Name(), slog.New(slog.DiscardHandler))
	if err != nil {
		return nil, fmt.Errorf("the backup cannot be used: %w", errors.Unwrap(err))
	}
	return d, nil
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
	kept, err := fileLike(path, fileName+".replaced-"+time.Now().UTC().Format("20060102T150405Z")+"-*")
	if err != nil {
		return err
	}
	_, err = io.Copy(kept, old)
	if err := errors.Join(err, kept.Sync(), kept.Close()); err != nil {
		return errors.Join(err, os.Remove(kept.Name()))
	}
	return nil
}
