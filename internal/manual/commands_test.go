//go:build unix

package manual

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nephrite-agents/nephrite/internal/testtools"
)

func TestCommands(t *testing.T) {
	if testing.Short() {
		t.Skip("the manual's commands run in processes of their own; leave out -short")
	}
	for _, tool := range []string{"bash", "curl"} {
		if _, err := exec.LookPath(tool); err != nil {
			testtools.Missing(t, tool+" (Debian: apt-get install "+tool+")")
		}
	}
	program, env := install(t)
	t.Run("deploy", func(t *testing.T) { checkDeployFiles(t, program) })
	for _, p := range readPages(t) {
		t.Run(filepath.Base(p.path), func(t *testing.T) {
			t.Parallel()
			for _, text := range p.commandsNotRun() {
				checkUsage(t, program, text)
				checkGoUsage(t, text)
			}
			follow(t, p, env)
		})
	}
}

// install builds the program as a reader does, and returns an environment that finds it.
func install(t *testing.T) (program string, env []string) {
	root, err := filepath.Abs(clone)
	if err != nil {
		t.Fatal(err)
	}
	// The user's own flags stay, or the build cache would not serve.
	goFlags, err := exec.CommandContext(t.Context(), "go", "env", "GOFLAGS").Output()
	if err != nil {
		t.Fatal(err)
	}
	bin := t.TempDir()
	env = slices.DeleteFunc(os.Environ(), func(variable string) bool { return strings.HasPrefix(variable, "NEPHRITE_") })
	env = append(env,
		"CLONE="+root,
		"GOBIN="+bin,
		"GOFLAGS="+strings.TrimSpace(string(goFlags))+" -buildvcs=false -ldflags=-s", // links sooner
		"PATH="+bin+string(os.PathListSeparator)+os.Getenv("PATH"),
		"no_proxy=127.0.0.1",
		"JADE_JAR=",
	)
	build := exec.CommandContext(t.Context(), "go", "install", "./cmd/nephrite")
	build.Dir = root
	build.Env = env
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("go install: %v\n%s", err, output)
	}
	return filepath.Join(bin, "nephrite"), env
}

func follow(t *testing.T, p page, env []string) {
	s := startShell(t, env)
	if setup := setups[p.path]; setup != nil {
		setup(s)
	}
	for _, b := range p.blocks {
		if name := b.fileName(); name != "" {
			s.save(name, b.lines)
		}
		for _, c := range b.commands() {
			if c.notRun {
				continue
			}
			s.prepareFor(c.text)
			output, status := s.run(c.text)
			if status != c.exitStatus() {
				t.Fatalf("%s:%d: %s\nexits %d, not %d:\n%s", p.path, c.line, c.text, status, c.exitStatus(), output)
			}
			if c.output != nil && !isQuoted(output, strings.Join(c.output, "\n")) {
				t.Errorf("%s:%d: %s\ndoes not print what the page quotes, but:\n%s", p.path, c.line, c.text, output)
			}
			if strings.Contains(output, "no tests to run") && !strings.Contains(c.text, "-bench") {
				t.Errorf("%s:%d: %s\nmatches no test", p.path, c.line, c.text)
			}
		}
	}
	for prefix := range s.preparations {
		t.Errorf("%s no longer has a command that begins with %q", p.path, prefix)
	}
}
