package compatibility

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/cmd/nephrite/cli"
	"github.com/nephrite-agents/nephrite/internal/testtools"
)

const (
	firstCommit   = "57729fc"
	statusRefused = 3
)

// release is a version of the program with its source tree.
type release struct{ program, source string }

var (
	// today's program is this test binary, which TestMain puts on the PATH.
	today = release{program: "nephrite", source: "../.."}

	buildDir     string
	errNoHistory = errors.New("git, and a clone that has commit " + firstCommit + " (git fetch --unshallow)")
)

// withBuildDir runs the tests with a folder for the first release.
type withBuildDir struct{ m *testing.M }

func (w withBuildDir) Run() int {
	var err error
	if buildDir, err = os.MkdirTemp("", "nephrite-release"); err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	defer os.RemoveAll(buildDir)
	return w.m.Run()
}

func TestMain(m *testing.M) {
	testscript.Main(withBuildDir{m}, map[string]func(){today.program: cli.Main})
}

var buildFirstRelease = sync.OnceValues(func() (release, error) {
	packed, err := exec.Command("git", "-C", today.source, "archive", "--format=zip", "-0", firstCommit).Output()
	if err != nil {
		return release{}, errNoHistory
	}
	files, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	if err != nil {
		return release{}, err
	}
	first := release{program: filepath.Join(buildDir, "first.exe"), source: filepath.Join(buildDir, "source")}
	if err := os.CopyFS(first.source, files); err != nil {
		return release{}, err
	}
	// With -trimpath the build cache serves the next run, whose folder has another name.
	build := exec.Command("go", "build", "-trimpath", "-buildvcs=false", "-ldflags=-s", "-o", first.program, "./cmd/nephrite")
	build.Dir = first.source
	if out, err := build.CombinedOutput(); err != nil {
		return release{}, fmt.Errorf("building %s: %w\n%s", firstCommit, err, out)
	}
	return first, nil
})

func firstRelease(t *testing.T) release {
	t.Helper()
	if testing.Short() {
		t.Skip("building the first release takes too long for -short")
	}
	first, err := buildFirstRelease()
	if errors.Is(err, errNoHistory) {
		testtools.Missing(t, err.Error())
	}
	must(t, err)
	return first
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// exits runs a command, checks its exit status, and returns its output.
func (r release) exits(t *testing.T, status int, args ...string) []byte {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), r.program, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if got := cmd.ProcessState.ExitCode(); got != status {
		t.Fatalf("%s %q: exit status %d, want %d (%v)\n%s%.2000s", filepath.Base(r.program), args, got, status, err, &stderr, out)
	}
	return out
}

func (r release) run(t *testing.T, args ...string) []byte {
	t.Helper()
	return r.exits(t, 0, args...)
}

func (r release) example(path string) string {
	return filepath.Join(r.source, "examples", path)
}

func readPlan(t *testing.T, data []byte) *plan.Plan {
	t.Helper()
	p, err := plan.Read("the output", bytes.NewReader(data))
	must(t, err)
	return p
}

func tempFile(t *testing.T, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, data, 0o600))
	return path
}
