package command

import (
	"context"
	"log/slog"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/platform"
)

func TestConformanceOverMutualTLS(t *testing.T) {
	dir := t.TempDir()
	file := func(name string) string { return filepath.Join(dir, name) }
	run := func(args ...string) (int, string) {
		var out strings.Builder
		status := Run(t.Context(), args, strings.NewReader(""), &out, &out)
		return status, out.String()
	}
	for _, name := range []string{"acme", "suite", "stranger"} {
		if status, out := run("keygen", "--platform", name, dir); status != exitDone {
			t.Fatal(out)
		}
	}
	target, err := nephrite.Start(t.Context(), nephrite.Config{
		Platform: "acme", Logger: slog.New(slog.DiscardHandler),
		Security: platform.Security{Certificate: file("acme.crt"), Key: file("acme.key"), Trust: []string{file("suite.crt")}},
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = target.Close(context.Background()) })

	for _, c := range []struct {
		trust, own string
		status     int
		says       string
	}{
		{"acme.crt", "suite", exitDone, "pass  23-15/df "},
		{".", "suite", exitDone, "pass  23-15/df "},
		{"stranger.crt", "suite", exitFailed, "--trust does not vouch for the target's certificate"},
		{"acme.crt", "stranger", exitFailed, "FAIL  84-01/post"},
		{"acme.key", "suite", exitFailed, "acme.key holds no certificate"},
	} {
		status, out := run("conformance", "--target", target.Address(), "--platform", "acme", "--test", "23-15/df", "--timeout", "1m",
			"--trust", file(c.trust), "--tls-cert", file(c.own+".crt"), "--tls-key", file(c.own+".key"))
		if status != c.status || !strings.Contains(out, c.says) {
			t.Errorf("%+v: got status %d\n%s", c, status, out)
		}
	}
}
