package command_test

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"os/exec"
	"strings"
	"testing"
)

// servedContainer is a serve process with no site.
type servedContainer struct {
	cmd *exec.Cmd
	// These come from its log.
	Msg, Address, Gossip, Console string
}

func serveContainer(t *testing.T, name, data string, args ...string) *servedContainer {
	t.Helper()
	args = append([]string{
		"serve", "--name", name, "--data", data, "--log-format", "json",
		"--listen", "127.0.0.1:0", "--admin", "127.0.0.1:0", "--gossip", "127.0.0.1:0",
	}, args...)
	s := &servedContainer{cmd: exec.Command("nephrite", args...)}
	logs, err := s.cmd.StderrPipe()
	if err = errors.Join(err, s.cmd.Start()); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.kill)
	var seen strings.Builder
	for lines := bufio.NewScanner(logs); lines.Scan(); seen.WriteString(lines.Text() + "\n") {
		if json.Unmarshal(lines.Bytes(), s) == nil && s.Msg == "ready" {
			go io.Copy(io.Discard, logs) //nolint:errcheck // it ends with the process
			return s
		}
	}
	t.Fatalf("%s did not start:\n%s", name, seen.String())
	return nil
}

func (s *servedContainer) kill() {
	_ = s.cmd.Process.Kill() // it may be dead already
	_ = s.cmd.Wait()         // it was killed
}

// run runs a command against the container, and checks its exit status and a part of its output.
func (s *servedContainer) run(t *testing.T, status int, says, command string) string {
	t.Helper()
	args := append(strings.Fields(command), "--admin", s.Console)
	if args[0] == "send" {
		args = append(strings.Fields(command), "--target", s.Address)
	}
	cmd := exec.Command("nephrite", args...)
	out, _ := cmd.CombinedOutput() // the status is checked below
	if cmd.ProcessState.ExitCode() != status || !strings.Contains(string(out), says) {
		t.Fatalf("nephrite %s: status %d, want %d and %q in:\n%s", command, cmd.ProcessState.ExitCode(), status, says, out)
	}
	return string(out)
}

func TestMovedAgentSurvivesKill9OfBothContainers(t *testing.T) {
	westData, eastData := t.TempDir(), t.TempDir()
	west := serveContainer(t, "west", westData, "--agent", "parrot:echo", "--accept-agents", "north")
	east := serveContainer(t, "east", eastData, "--join", west.Gossip)

	west.run(t, 2, "--to", "agents move parrot")
	west.run(t, 1, `no live container "south", only west, east`, "agents move parrot --to south")
	west.run(t, 3, "not mobile", "agents move west.orders --to east")
	west.run(t, 0, "polly@nephrite runs in west", "agents clone parrot polly")
	west.run(t, 0, "parrot@nephrite runs in east", "agents move parrot --to east")
	west.run(t, 0, "hello", "send request hello --to parrot")
	east.run(t, 3, "does not accept agents from east", "agents move parrot --to west")
	east.run(t, 1, "1 of the mobile agents did not move", "agents drain")
	west.run(t, 0, `"container": "east"`, "agents drain --json")

	west.kill()
	east.kill()
	west = serveContainer(t, "west", westData, "--agent", "parrot:echo")
	if listed := west.run(t, 0, "", "agents list"); strings.Contains(listed, "parrot") {
		t.Errorf("the agent's old container has started it again:\n%s", listed)
	}
	east = serveContainer(t, "east", eastData, "--join", west.Gossip)
	east.run(t, 0, "polly", "agents list echo")
	west.run(t, 0, "again", "send request again --to parrot")
}

func TestKeptMailSurvivesKill9(t *testing.T) {
	data := t.TempDir()
	west := serveContainer(t, "west", data)
	west.run(t, 1, "absent for all of the 200ms", "send request brief --to parrot --param X-keep-for=200ms")
	west.run(t, 0, "", "send inform hello --to parrot --param X-keep-for=1h --wait 0")
	west.kill()

	west = serveContainer(t, "west", data)
	containers, err := fetchFrom[[]struct{ Stats struct{ Kept int } }](&servedSite{Console: west.Console}, "/containers")
	if err != nil || containers[0].Stats.Kept != 1 {
		t.Errorf("the container reports %+v, %v; want one kept message", containers, err)
	}
}
