package command

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// writeNewFiles writes nothing if the folder already has one of the files, or of the subfolders that they lie in.
func writeNewFiles(dir string, files map[string][]byte) error {
	names := slices.Sorted(maps.Keys(files))
	for _, name := range names {
		top, _, _ := strings.Cut(name, "/")
		if err := refuseExisting(filepath.Join(dir, top)); err != nil {
			return err
		}
	}
	for _, name := range names {
		target := filepath.Join(dir, filepath.FromSlash(name))
		if err := os.MkdirAll(filepath.Dir(target), 0o755); err != nil {
			return err
		}
		file, err := os.OpenFile(target, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
		if err != nil {
			return err
		}
		_, err = file.Write(files[name])
		if err := errors.Join(err, file.Close()); err != nil {
			return err
		}
	}
	return nil
}

func refuseExisting(path string) error {
	if _, err := os.Lstat(path); err == nil {
		return fmt.Errorf("%s exists already, so nothing was written; choose another folder", path)
	}
	return nil
}

func listFiles(w io.Writer, dir string, files map[string][]byte) error {
	const maxListed = 20
	var t safeText
	t.linef("Wrote %s to %s:", counted(len(files), "file"), dir)
	for i, name := range slices.Sorted(maps.Keys(files)) {
		if i == maxListed {
			t.linef("  and %d more", len(files)-maxListed)
			break
		}
		t.linef("  %s", name)
	}
	_, err := io.WriteString(w, t.String())
	return err
}
