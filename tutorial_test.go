package nephrite_test

import (
	"bufio"
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

// tutorial is docs/tutorial.md. Its files are laid over a folder of this module
// that does not exist, so that they build offline, from the packages already compiled.
type tutorial struct {
	t         *testing.T
	text, dir string
}

const tutorialFolder = "hello"

func (u tutorial) must(err error) {
	if u.t.Helper(); err != nil {
		u.t.Fatal(err)
	}
}

// save writes the tutorial's files, with another gossip address.
func (u tutorial) save(gossip string) {
	files := regexp.MustCompile("(?s)Save \\w+ as `([^`]+)`.*?```go\n(.*?)```").FindAllStringSubmatch(u.text, -1)
	if blocks := strings.Count(u.text, "```go"); len(files) != blocks {
		u.t.Fatalf("%d of the %d blocks of code name their file", len(files), blocks)
	}
	adapt := strings.NewReplacer("127.0.0.1:7946", gossip, `"hello/`, `"github.com/nephrite-agents/nephrite/`+tutorialFolder+"/")
	paths := map[string]string{}
	for _, file := range files {
		path := filepath.Join(u.dir, strings.ReplaceAll(file[1], "/", "-"))
		u.must(os.WriteFile(path, []byte(adapt.Replace(file[2])), 0o600))
		paths[filepath.Join(tutorialFolder, file[1])] = path
	}
	overlay, err := json.Marshal(struct{ Replace map[string]string }{paths})
	u.must(err)
	u.must(os.WriteFile(filepath.Join(u.dir, "overlay.json"), overlay, 0o600))
}

// compile runs go build or go test -c, and returns the program.
func (u tutorial) compile(pkg string, args ...string) string {
	program := filepath.Join(u.t.TempDir(), "program.exe")
	args = append(args, "-overlay", filepath.Join(u.dir, "overlay.json"), "-buildvcs=false", "-ldflags=-s -w", "-o", program, "./"+tutorialFolder+pkg)
	if out, err := exec.CommandContext(u.t.Context(), "go", args...).CombinedOutput(); err != nil {
		u.t.Fatalf("go %v: %v\n%s", args, err, out)
	}
	return program
}

// output leaves out the exit status, since the tutorial shows a failure too.
func (u tutorial) output(program string) []byte {
	out, _ := exec.CommandContext(u.t.Context(), program).CombinedOutput()
	return out
}

// shows checks that the output has a line that starts with the text, and that the tutorial has that line.
func (u tutorial) shows(out []byte, text string) {
	line := regexp.MustCompile("(?m)^" + regexp.QuoteMeta(text) + ".*").Find(out)
	if line == nil || !strings.Contains(u.text, "\n"+string(line)+"\n") {
		u.t.Fatalf("the tutorial does not show this, or it lacks %q:\n%s", text, out)
	}
}

func TestTutorial(t *testing.T) {
	if _, err := exec.LookPath("go"); err != nil || testing.Short() {
		t.Skip("it builds programs with the go command")
	}
	u := tutorial{t: t, dir: t.TempDir()}
	text, err := os.ReadFile("docs/tutorial.md")
	u.must(err)
	u.text = strings.ReplaceAll(string(text), "\r\n", "\n")
	u.save("127.0.0.1:0")
	u.shows(u.output(u.compile("", "build")), "Welcome")
	if out := u.output(u.compile("/shop", "test", "-c", "-vet=off")); !bytes.HasSuffix(out, []byte("PASS\n")) {
		t.Fatalf("the tutorial's test failed:\n%s", out)
	}

	shop := exec.CommandContext(t.Context(), u.compile("/shop", "build"))
	logs, err := shop.StderrPipe()
	u.must(err)
	u.must(shop.Start())
	t.Cleanup(func() { _ = shop.Wait() })
	defer time.AfterFunc(5*time.Minute, func() { _ = shop.Process.Kill() }).Stop()
	gossip := ""
	for lines := bufio.NewScanner(logs); gossip == "" && lines.Scan(); {
		_, gossip, _ = strings.Cut(lines.Text(), " gossip=")
	}
	u.save(gossip)
	customer := u.compile("/customer", "build")
	out := u.output(customer)
	// The shop logs its address just before it registers.
	for try := 0; try < 20 && bytes.Contains(out, []byte("no shop is open")); try++ {
		out = u.output(customer)
	}
	u.shows(out, "Bought")
	// The failure is a log line, of which the tutorial shows the end.
	_, failure, _ := bytes.Cut(u.output(customer), []byte(" agent=customer "))
	u.shows(append([]byte("… agent=customer "), failure...), "… agent=customer error=")
}
