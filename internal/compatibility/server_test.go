package compatibility

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"strings"
	"testing"
	"time"
)

// patience is generous, since only a failing test uses it up.
const patience = time.Minute

// server is a serve process.
type server struct {
	release
	name  string
	site  string // its folder; a desk has none
	data  string
	ready readyLine
	stop  func()
}

// readyLine is the log line that gives a container's addresses.
type readyLine struct{ Msg, Address, Gossip, Console string }

func (s *server) start(t *testing.T, flags ...string) {
	t.Helper()
	if s.data == "" {
		s.data = t.TempDir()
	}
	args := []string{"serve", "--name", s.name, "--data", s.data, "--listen", "127.0.0.1:0", "--admin", "127.0.0.1:0", "--log-format", "json"}
	if s.site != "" {
		args = append(args, "--site", s.site)
	}
	cmd := exec.Command(s.program, append(args, flags...)...)
	stderr, err := cmd.StderrPipe()
	must(t, err)
	must(t, cmd.Start())

	var log strings.Builder
	ready := make(chan readyLine, 1)
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		for lines := bufio.NewScanner(stderr); lines.Scan(); {
			fmt.Fprintln(&log, lines.Text())
			var line readyLine
			if json.Unmarshal(lines.Bytes(), &line) == nil && line.Msg == "ready" {
				ready <- line
			}
		}
		_ = cmd.Wait() // it was killed, or the test reports that it did not start
	}()
	stop := func() {
		_ = cmd.Process.Kill() // it may have ended already
		<-ended
	}
	s.stop = stop
	t.Cleanup(func() {
		stop()
		if t.Failed() {
			t.Logf("the log of %s:\n%s", s.name, &log)
		}
	})
	select {
	case s.ready = <-ready:
	case <-ended:
		t.Fatalf("%s did not start", s.name)
	}
}

// call runs a command of the server's own release against its admin port.
func (s *server) call(t *testing.T, status int, args ...string) []byte {
	t.Helper()
	return s.exits(t, status, append(args, "--admin", s.ready.Console)...)
}

func (s *server) get(t *testing.T, path string) []byte {
	t.Helper()
	response, err := http.Get(strings.TrimSuffix(s.ready.Console, "/") + path)
	must(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	must(t, err)
	if response.StatusCode != http.StatusOK {
		t.Fatalf("%s of %s: %s: %s", path, s.name, response.Status, body)
	}
	return body
}

func fetch[T any](t *testing.T, s *server, route string) T {
	t.Helper()
	var v T
	must(t, json.Unmarshal(s.get(t, "/api/v1"+route), &v))
	return v
}

func eventually(t *testing.T, check func() error) {
	t.Helper()
	deadline := time.Now().Add(patience)
	for err := check(); err != nil; err = check() {
		if time.Now().After(deadline) {
			t.Fatal(err)
		}
		time.Sleep(50 * time.Millisecond)
	}
}
