//go:build unix

package manual

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"
)

const (
	// pageTimeout ends a page that hangs. It is far above the time that any takes on a busy machine.
	pageTimeout  = 5 * time.Minute
	pollInterval = 20 * time.Millisecond
)

// preamble moves the default address to a free port too, and has go use the clone's build cache.
const preamble = `set -o pipefail
export NEPHRITE_LISTEN=127.0.0.1:7778 NEPHRITE_TARGET=http://127.0.0.1:7778/acc
go() { (cd "$CLONE" && command go "$@"); }`

var (
	startsContainer = regexp.MustCompile(`^(nephrite|go run \S+) (serve |plan .*--console|&)`)
	readyLine       = regexp.MustCompile(`msg=ready|the container is running|[Cc]onsole.* http://`)
	lineEnd         = regexp.MustCompile(`( +&)?( +#.*)?$`)
)

// shell is the bash session of one page.
type shell struct {
	t         *testing.T
	dir       string
	outputDir string
	input     io.Writer
	statuses  *bufio.Reader
	addresses addresses
	commands  int // run so far
	// substitutes are pairs of what the page shows and what is run in its place.
	substitutes []string
	// preparations are run once, before the first command that begins with their key.
	preparations map[string][]string
}

func startShell(t *testing.T, env []string) *shell {
	s := &shell{t: t, dir: t.TempDir(), outputDir: t.TempDir(), addresses: addresses{}, preparations: map[string][]string{}}
	s.copyExamples()
	s.must(os.CopyFS(filepath.Join(s.dir, "deploy"), os.DirFS(filepath.Join(clone, "deploy"))))
	bash := exec.Command("bash", "--noprofile", "--norc")
	bash.Dir = s.dir
	bash.Env = env
	bash.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	input, err := bash.StdinPipe()
	s.must(err)
	statuses, err := bash.StdoutPipe()
	s.must(err)
	s.must(bash.Start())
	s.input = input
	s.statuses = bufio.NewReader(statuses)

	killAll := func() { _ = syscall.Kill(-bash.Process.Pid, syscall.SIGKILL) }
	timeout := time.AfterFunc(pageTimeout, killAll)
	t.Cleanup(func() {
		timeout.Stop()
		killAll()
		_ = bash.Wait()
	})
	s.execute(preamble, os.DevNull)
	return s
}

func (s *shell) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *shell) copyExamples() {
	entries, err := os.ReadDir(filepath.Join(clone, "examples"))
	s.must(err)
	for _, entry := range entries {
		// The socket examples may hold installed packages.
		if entry.IsDir() && entry.Name() != "sockets" {
			folder := filepath.Join("examples", entry.Name())
			s.must(os.CopyFS(filepath.Join(s.dir, folder), os.DirFS(filepath.Join(clone, folder))))
		}
	}
}

func (s *shell) save(name string, lines []string) {
	path := filepath.Join(strings.TrimSpace(s.mustRun("pwd")), name)
	s.must(os.MkdirAll(filepath.Dir(path), 0o700))
	s.must(os.WriteFile(path, []byte(s.addresses.toFree(strings.Join(lines, "\n")+"\n")), 0o600))
}

// substitute has every later command run with one text in place of another.
func (s *shell) substitute(shown, actual string) {
	s.substitutes = append(s.substitutes, shown, actual)
}

// before runs commands that the page leaves to its reader, ahead of the first one that begins with prefix.
func (s *shell) before(prefix string, commands ...string) { s.preparations[prefix] = commands }

func (s *shell) prepareFor(text string) {
	for prefix, commands := range s.preparations {
		if strings.HasPrefix(text, prefix) {
			delete(s.preparations, prefix)
			for _, command := range commands {
				s.mustRun(command)
			}
		}
	}
}

func (s *shell) mustRun(text string) (output string) {
	s.t.Helper()
	output, status := s.run(text)
	if status != 0 {
		s.t.Fatalf("%s\nexits %d:\n%s", text, status, output)
	}
	return output
}

// run returns what the command printed, and its exit status. A container that is ready counts as 0.
func (s *shell) run(text string) (output string, status int) {
	s.commands++
	outputFile := filepath.Join(s.outputDir, fmt.Sprint(s.commands))
	text = shorten(strings.NewReplacer(s.substitutes...).Replace(text))
	if !startsContainer.MatchString(text) {
		status = s.execute(text, outputFile)
		return s.read(outputFile), status
	}
	s.execute(lineEnd.ReplaceAllString(text, "")+" &", outputFile)
	for !readyLine.MatchString(s.read(outputFile)) {
		if s.execute("kill -0 $!", os.DevNull) != 0 {
			return s.read(outputFile), 1
		}
		time.Sleep(pollInterval)
	}
	return s.read(outputFile), 0
}

func (s *shell) execute(text, outputFile string) (status int) {
	_, err := fmt.Fprintf(s.input, "{ %s\n} </dev/null >'%s' 2>&1; echo $?\n", s.addresses.toFree(text), outputFile)
	if err == nil {
		_, err = fmt.Fscanln(s.statuses, &status)
	}
	if err != nil {
		s.t.Fatalf("the shell ended or timed out at %q: %v\n%s", text, err, s.read(outputFile))
	}
	return status
}

func (s *shell) read(outputFile string) string {
	output, err := os.ReadFile(outputFile)
	s.must(err)
	return s.addresses.toShown(string(output))
}
