package main

import (
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
)

// manualPaths are the manual, and the files that it links to or runs.
var manualPaths = []string{"README.md", "CHANGELOG.md", "LICENSE", "docs", "deploy", "examples", "conformance/responders"}

// stageManual copies them from a clone, without tests and without what tools have left there.
func stageManual(clone, dir string) error {
	for _, top := range manualPaths {
		err := filepath.WalkDir(filepath.Join(clone, top), func(path string, entry fs.DirEntry, err error) error {
			switch {
			case err != nil:
				return err
			case entry.IsDir() && slices.Contains([]string{"node_modules", "__pycache__", ".replaced"}, entry.Name()):
				return fs.SkipDir
			case entry.IsDir(), strings.HasSuffix(path, "_test.go"):
				return nil
			}
			folder, err := filepath.Rel(clone, filepath.Dir(path))
			if err != nil {
				return err
			}
			return copyFile(path, filepath.Join(dir, folder))
		})
		if err != nil {
			return err
		}
	}
	return nil
}
