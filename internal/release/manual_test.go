package main

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"
)

var (
	link    = regexp.MustCompile(`\]\(([\w./-]*[./][\w./-]+)[#)]`)
	example = regexp.MustCompile(`\bexamples/[\w./-]*\w`)
)

func TestAnArchiveHasWhatItsManualPointsTo(t *testing.T) {
	dir := t.TempDir()
	if err := stageManual("../..", dir); err != nil {
		t.Fatal(err)
	}
	pages, err := filepath.Glob(filepath.Join(dir, "docs", "*.md"))
	if err != nil || len(pages) == 0 {
		t.Fatal("the archive has no manual:", err)
	}
	for _, page := range append(pages, filepath.Join(dir, "README.md")) {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		var targets []string
		for _, match := range link.FindAllStringSubmatch(string(text), -1) {
			targets = append(targets, filepath.Join(filepath.Dir(page), match[1]))
		}
		for _, path := range example.FindAllString(string(text), -1) {
			targets = append(targets, filepath.Join(dir, path))
		}
		for _, target := range targets {
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s points to a file that the archive lacks: %v", filepath.Base(page), err)
			}
		}
	}
}
