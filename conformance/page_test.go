package conformance

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

type pageRow struct{ evidence, testedBy string }

func pageRows(t *testing.T) map[string]pageRow {
	page, err := os.ReadFile("../docs/conformance.md")
	if err != nil {
		t.Fatal(err)
	}
	rows := map[string]pageRow{}
	for _, row := range regexp.MustCompile(`(?m)^\| (\w\w-\w\d) \| ([A-Z, ]+) \| .* \| (.*) \|\r?$`).FindAllStringSubmatch(string(page), -1) {
		rows[row[1]] = pageRow{row[2], row[3]}
	}
	return rows
}

// goTests returns the project's tests, each as folder.TestName.
func goTests(t *testing.T) map[string]bool {
	tests, declaration := map[string]bool{}, regexp.MustCompile(`(?m)^func (Test\w+)\(`)
	err := filepath.WalkDir("..", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, "_test.go") {
			return err
		}
		source, err := os.ReadFile(path)
		for _, found := range declaration.FindAllSubmatch(source, -1) {
			tests[filepath.Base(filepath.Dir(path))+"."+string(found[1])] = true
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return tests
}

func TestPageCitesTestsThatExist(t *testing.T) {
	rows, tests, checks := pageRows(t), goTests(t), allChecks()
	for id, row := range rows {
		inSuite := slices.ContainsFunc(checks, func(k check) bool { return k.requirement == id })
		cited := strings.Split(row.testedBy, ", ")
		if inSuite != slices.Contains(cited, "suite") {
			t.Errorf("%s: the page says %q, and the suite has a test: %v", id, row.testedBy, inSuite)
		}
		for _, name := range cited {
			if name != "suite" && !tests[strings.Trim(name, "`")] && !strings.HasPrefix(row.testedBy, "Not tested: ") {
				t.Errorf("%s: docs/conformance.md cites %q, which is no test", id, name)
			}
		}
	}
	for id, b := range requirements {
		if !strings.Contains(rows[id].evidence, b.evidence) {
			t.Errorf("%s: the suite's evidence is %s, and the page's %q", id, b.evidence, rows[id].evidence)
		}
	}
}

func TestPageHasEveryRequirement(t *testing.T) {
	want, got := map[string]string{}, map[string]string{}
	for _, row := range regexp.MustCompile(`(?m)^\| (\w\w-\w\d) \| .* \| ([A-Z](?:, [A-Z])*)[^|]*\|$`).FindAllStringSubmatch(string(readShared(t, "fipa/requirements.md")), -1) {
		want[row[1]] = row[2]
	}
	for id, row := range pageRows(t) {
		got[id] = row.evidence
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
