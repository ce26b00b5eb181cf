package main

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"testing"
)

func TestEachPaintingGoesToWhoValuesItMost(t *testing.T) {
	out, err := os.Create(filepath.Join(t.TempDir(), "out"))
	if err != nil {
		t.Fatal(err)
	}
	defer out.Close()
	stdout := os.Stdout
	os.Stdout = out
	main()
	os.Stdout = stdout

	got, err := os.ReadFile(out.Name())
	if err != nil {
		t.Fatal(err)
	}
	// The English price is 500 or 550, depending on who calls 500 first.
	want := regexp.MustCompile(`^English: Harbour goes to the museum for 5[05]0\nDutch: Tulips goes to the dealer for 700$`)
	if !want.Match(bytes.TrimSpace(got)) {
		t.Errorf("got:\n%s", got)
	}
}
