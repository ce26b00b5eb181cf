package command_test

import (
	"context"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/internal/command"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/trust"
)

// startTown starts a platform with an agent that agrees and then echoes, and two weather stations.
func startTown(t *testing.T, security platform.Security) string {
	t.Helper()
	c, err := nephrite.Start(t.Context(), nephrite.Config{Platform: "town", Security: security, Logger: slog.New(slog.DiscardHandler)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = c.Wait() })
	_, err = c.Spawn("parrot", platform.Handle(nil, func(ctx context.Context, a *platform.Agent, m acl.Message) error {
		_ = a.Send(ctx, m.Reply(acl.Agree, ""))
		return a.Send(ctx, m.Reply(acl.Inform, m.Content+m.Param("X-Tail")))
	}))
	if err != nil {
		t.Fatal(err)
	}
	for name, city := range map[string]string{"north": "Tromsø", "south": "\x1b[2J"} {
		a, err := c.Attach(name)
		if err == nil {
			err = df.Register(t.Context(), a, df.Service{Type: "weather", Properties: []df.Property{{Name: "city", Value: sl.Text(city)}}})
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return c.Address()
}

type shellCase struct {
	line, stdin    string
	status         int
	stdout, stderr string
}

func (c shellCase) check(t *testing.T, more ...string) {
	t.Helper()
	var stdout, stderr strings.Builder
	words := strings.Fields(c.line)
	at := 1
	if words[0] == "search" {
		at = 2
	}
	args := append(append(append(words[:at:at], "--platform", "town", "--wait", "1m"), more...), words[at:]...)
	status := command.Run(t.Context(), args, strings.NewReader(c.stdin), &stdout, &stderr)
	matches := func(pattern, text string) bool { return regexp.MustCompile("(?s)" + pattern).MatchString(text) }
	if status != c.status || !matches(c.stdout, stdout.String()) || !matches(c.stderr, stderr.String()) || strings.Contains(stdout.String(), "\x1b") {
		t.Errorf("%s: status %d\nstdout: %s\nstderr: %s", c.line, status, &stdout, &stderr)
	}
}

func TestSendAndSearch(t *testing.T) {
	address := startTown(t, platform.Security{})
	for _, c := range []shellCase{
		{line: "send request héllo --to parrot --param X-Tail=!", stdout: `^\(agree.*\(inform.*"héllo!"`},
		{line: "send REQUEST hi --to parrot@town --json --representation xml", stdout: `"performative":"inform".*"content":"hi"`},
		{line: "send request --content-file - --to parrot --representation bitefficient", stdin: "\x1b[2J\xff", stdout: `\\x1b\[2J\\xff`},
		{line: "send --file -", stdin: `(request :receiver (set (agent-identifier :name parrot)) :content "filed")`, stdout: "filed"},
		{line: "send inform hi --to north --wait 0", stdout: "^$"},
		{line: "send inform hi --to north --wait 50ms", status: 1, stderr: "no answer came"},
		{line: "send request hi --to parrot --to nobody", status: 1, stdout: `\(inform`, stderr: "cannot deliver to nobody@town"},
		{line: "send subscribe nonsense --to df --follow", status: 1, stdout: "not-understood"},
		{line: "send --file -", stdin: "(request :content", status: 1, stderr: "line 1"},
		{line: "send --file - --to parrot", stdin: "(request :content \"caf\xe9\")", status: 1, stderr: "not UTF-8"},
		{line: "send shout hi --to parrot", status: 2, stderr: "not one of FIPA's acts"},
		{line: "send request hi", status: 2, stderr: "--to"},
		{line: "send request hi --to parrot --target ftp://127.0.0.1", status: 2, stderr: "--target"},
		{line: "send request hi --to parrot --reply-listen 0.0.0.0:0", status: 2, stderr: "--insecure"},

		{line: "search df --type weather --property city=tromsø", stdout: `^AGENT.*\nnorth@town +weather +weather +city="Tromsø" +http://\S+\n$`},
		{line: "search df south", stdout: `city="\\x1b\[2J"`},
		{line: "search df --type news", stdout: "^$", stderr: "No agent matches"},
		{line: "search df --type news --json", stdout: `"found": \[\]`},
		{line: "search df --max-results 1 --json", stdout: `"truncated": true`, stderr: "more may match"},
		{line: "search ams", stdout: `ams@town +active.*parrot@town`},
		{line: "search ams --platform village", status: 1, stderr: `the platform there is "town"`},
	} {
		c.check(t, "--target", address)
	}
}

func TestSendAndSearchOverTLS(t *testing.T) {
	dir := t.TempDir()
	files := func(site string) (certificate, key string) {
		return filepath.Join(dir, site+".crt"), filepath.Join(dir, site+".key")
	}
	for _, site := range []string{"town", "partner"} {
		certificate, key, err := trust.NewCertificate(&trust.Site{Platform: site, Expires: time.Now().Add(time.Hour)})
		certificateFile, keyFile := files(site)
		if err != nil || os.WriteFile(certificateFile, certificate, 0o600) != nil || os.WriteFile(keyFile, key, 0o600) != nil {
			t.Fatal("cannot make the certificate", err)
		}
	}
	certificate, key := files("town")
	address := startTown(t, platform.Security{Certificate: certificate, Key: key, Trust: []string{dir}})
	for _, site := range []string{"town", "partner"} {
		certificate, key := files(site)
		flags := []string{"--target", address, "--tls-cert", certificate, "--tls-key", key, "--trust", dir}
		shellCase{line: "send request hi --to parrot", stdout: `\(inform`}.check(t, flags...)
		shellCase{line: "search df", stdout: "north@town"}.check(t, flags...)
	}
	shellCase{line: "search df", status: 1, stderr: "certificate"}.check(t, "--target", address)
}
