//go:build unix

package manual

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	invocation = regexp.MustCompile(`(?:^|\| )nephrite((?: [a-z][a-z-]*)*)((?: [^|#]*)?)$`)
	longFlag   = regexp.MustCompile(` --[a-z][a-z-]*`)
)

func TestCommands(t *testing.T) {
	if testing.Short() {
		t.Skip("the manual's commands run in processes of their own; leave out -short")
	}
	for _, tool := range []string{"bash", "curl"} {
		if _, err := exec.LookPath(tool); err != nil {
			t.Skipf("install %s to run the manual's commands", tool)
		}
	}
	program, env := install(t)
	for _, p := range readPages(t) {
		t.Run(filepath.Base(p.path), func(t *testing.T) {
			t.Parallel()
			for _, text := range p.commandsNotRun() {
				checkUsage(t, program, text)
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
	for _, b := range p.blocks {
		if name := b.fileName(); name != "" {
			s.save(name, b.lines)
		}
		for _, c := range b.commands() {
			if c.notRun {
				continue
			}
			output, status := s.run(c)
			if status != c.exitStatus() {
				t.Fatalf("%s:%d: %s\nexits %d, not %d:\n%s", p.path, c.line, c.text, status, c.exitStatus(), output)
			}
			if c.output != nil && !isQuoted(output, strings.Join(c.output, "\n")) {
				t.Errorf("%s:%d: %s\ndoes not print what the page quotes, but:\n%s", p.path, c.line, c.text, output)
			}
		}
	}
}

// commandsNotRun lists the marked commands, and the code in running text.
func (p page) commandsNotRun() []string {
	texts := p.codeSpans()
	for _, b := range p.blocks {
		for _, c := range b.commands() {
			if c.notRun {
				texts = append(texts, strings.ReplaceAll(lineEnd.ReplaceAllString(c.text, ""), "\\\n", " "))
			}
		}
	}
	return texts
}

// checkUsage holds a call of nephrite against the program's help.
func checkUsage(t *testing.T, program, text string) {
	match := invocation.FindStringSubmatch(text)
	if match == nil || match[1] == "" {
		return
	}
	words := strings.Fields(match[1])
	help, err := exec.CommandContext(t.Context(), program, append(words, "--help")...).CombinedOutput()
	if err != nil || !strings.Contains(string(help), "\n  nephrite "+words[0]+" ") {
		t.Errorf("%s: no such command", text)
		return
	}
	for _, flag := range longFlag.FindAllString(match[2], -1) {
		if !strings.Contains(string(help), flag+" ") {
			t.Errorf("%s: no such flag:%s", text, flag)
		}
	}
}
