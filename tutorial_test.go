package nephrite_test

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

// tutorial is docs/tutorial.md, typed into a module outside the checkout.
type tutorial struct {
	t         *testing.T
	text, dir string
}

func (u tutorial) write(name, content string) {
	path := filepath.Join(u.dir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		u.t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
		u.t.Fatal(err)
	}
}

func (u tutorial) read(path string) string {
	data, err := os.ReadFile(path)
	if err != nil {
		u.t.Fatal(err)
	}
	return strings.ReplaceAll(string(data), "\r\n", "\n")
}

// save writes the tutorial's files, with another gossip address.
func (u tutorial) save(gossip string) {
	files := regexp.MustCompile("(?s)Save \\w+ as `([^`]+)`.*?```go\n(.*?)```").FindAllStringSubmatch(u.text, -1)
	if blocks := strings.Count(u.text, "```go"); len(files) != blocks {
		u.t.Fatalf("%d of the %d blocks of code name their file", len(files), blocks)
	}
	for _, file := range files {
		u.write(file[1], strings.ReplaceAll(file[2], "127.0.0.1:7946", gossip))
	}
}

func (u tutorial) command(name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(u.t.Context(), name, args...)
	cmd.Dir, cmd.Env = u.dir, append(os.Environ(), "GOWORK=off")
	return cmd
}

func (u tutorial) goTool(args ...string) {
	if out, err := u.command("go", args...).CombinedOutput(); err != nil {
		u.t.Fatalf("go %v: %v\n%s", args, err, out)
	}
}

func (u tutorial) build(pkg string) string {
	program := filepath.Join(u.t.TempDir(), "program.exe")
	u.goTool("build", "-ldflags=-s -w", "-o", program, pkg)
	return program
}

// prints checks that the program prints a line that starts with the text, and that the tutorial shows that line.
func (u tutorial) prints(program, text string) {
	out, _ := u.command(program).CombinedOutput()
	line := regexp.MustCompile("(?m)^" + regexp.QuoteMeta(text) + ".*").Find(out)
	if line == nil || !strings.Contains(u.text, "\n"+string(line)+"\n") {
		u.t.Fatalf("the tutorial does not show this, or it lacks %q:\n%s", text, out)
	}
}

func TestTutorial(t *testing.T) {
	if _, err := exec.LookPath("go"); err != nil || testing.Short() {
		t.Skip("it builds programs with the go command")
	}
	checkout, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	const module = "github.com/nephrite-agents/nephrite"
	u := tutorial{t: t, dir: t.TempDir()}
	u.text = u.read("docs/tutorial.md")
	// The checkout's own requirements stand in for go mod tidy, which needs the network.
	u.write("go.mod", u.read("go.mod"))
	u.write("go.sum", u.read("go.sum"))
	u.goTool("mod", "edit", "-module=hello", "-require="+module+"@v0.0.0", "-replace="+module+"="+checkout)
	u.save("127.0.0.1:0")
	u.prints(u.build("."), "Welcome")
	u.goTool("test", "-vet=off", "./shop")

	shop := u.command(u.build("./shop"))
	logs, err := shop.StderrPipe()
	if err == nil {
		err = shop.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = shop.Wait() })
	defer time.AfterFunc(5*time.Minute, func() { _ = shop.Process.Kill() }).Stop()
	gossip := ""
	for lines := bufio.NewScanner(logs); gossip == "" && lines.Scan(); {
		_, gossip, _ = strings.Cut(lines.Text(), " gossip=")
	}
	u.save(gossip)
	customer := u.build("./customer")
	u.prints(customer, "Bought")
	u.prints(customer, "agent customer")
}
