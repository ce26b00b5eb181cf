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
	invocation   = regexp.MustCompile(`(?:^|\| )nephrite((?: [a-z][a-z-]*)*)((?: [^|#]*)?)$`)
	longFlag     = regexp.MustCompile(` --[a-z][a-z-]*`)
	goInvocation = regexp.MustCompile(`\bgo (?:test|run) (?:.* )?(\./[\w/]+)(?: |$)`)
	goFlag       = regexp.MustCompile(` -([a-z][a-z-]*)(?: '?([^ ']+))?`)
	testFunction = regexp.MustCompile(`(?m)^func ((?:Test|Benchmark)\w+)`)
	// serveInDeploy finds the arguments in the systemd unit and in the Dockerfile.
	serveInDeploy = regexp.MustCompile(`(?m)^(?:ExecStart=\S+|CMD) (.*)`)
)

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

// checkGoUsage holds a call of go test or go run against the sources of its package.
func checkGoUsage(t *testing.T, text string) {
	match := goInvocation.FindStringSubmatch(text)
	if match == nil {
		return
	}
	sources := readSources(t, match[1])
	// Each flag is cut off in turn, since what looks like its value may be the next flag.
	for rest := text; ; {
		at := goFlag.FindStringSubmatchIndex(rest)
		if at == nil {
			return
		}
		name := rest[at[2]:at[3]]
		switch name {
		case "v", "timeout":
		case "run", "bench":
			pattern := regexp.MustCompile(rest[at[4]:at[5]])
			isNamed := func(function []string) bool { return pattern.MatchString(function[1]) }
			if pattern.String() != "^$" && !slices.ContainsFunc(testFunction.FindAllStringSubmatch(sources, -1), isNamed) {
				t.Errorf("%s: no test matches %s", text, pattern)
			}
		default:
			if !regexp.MustCompile(`flag\.\w+\((&[\w.]+, )?"` + name + `"`).MatchString(sources) {
				t.Errorf("%s: no such flag: -%s", text, name)
			}
		}
		rest = rest[at[3]:]
	}
}

func readSources(t *testing.T, folder string) string {
	paths, err := filepath.Glob(filepath.Join(clone, folder, "*.go"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("%s is not a package: %v", folder, err)
	}
	var sources strings.Builder
	for _, path := range paths {
		sources.WriteString(readFile(t, path))
	}
	return sources.String()
}

func checkDeployFiles(t *testing.T, program string) {
	for _, name := range []string{"nephrite.service", "Dockerfile"} {
		match := serveInDeploy.FindStringSubmatch(readFile(t, filepath.Join(clone, "deploy", name)))
		if match == nil {
			t.Fatalf("deploy/%s starts no container", name)
		}
		checkUsage(t, program, "nephrite "+strings.NewReplacer("[", "", "]", "", `"`, "", ",", "").Replace(match[1]))
	}
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}
