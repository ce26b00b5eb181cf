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

func TestRequirementsCiteTestsThatExist(t *testing.T) {
	tests := goTests(t)
	for _, r := range allRequirements() {
		for _, name := range r.goTests {
			if !tests[name] {
				t.Errorf("%s: requirements.tsv cites %s, which is no test", r.id, name)
			}
		}
		inSuite := slices.ContainsFunc(allChecks(), func(k check) bool { return k.requirement() == r.id })
		if inSuite && r.section == "" || !inSuite && len(r.goTests) == 0 {
			t.Errorf("%s has no section to cite, or no test", r.id)
		}
	}
}

func TestEveryRequirementIsListed(t *testing.T) {
	sorted := func(letters string) string { return string(slices.Sorted(slices.Values([]byte(letters)))) }
	want, got := map[string]string{}, map[string]string{}
	for _, row := range regexp.MustCompile(`(?m)^\| (\w\w-\w\d) \| .* \| ([A-Z](?:, [A-Z])*)[^|]*\|$`).FindAllStringSubmatch(string(readShared(t, "fipa/requirements.md")), -1) {
		want[row[1]] = sorted(strings.ReplaceAll(row[2], ", ", ""))
	}
	for _, r := range allRequirements() {
		got[r.id] = sorted(r.evidence)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
