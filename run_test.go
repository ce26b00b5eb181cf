package nephrite_test

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

func TestRun(t *testing.T) {
	echo := platform.Answer(nil, func(m acl.Message) acl.Message { return m.Reply(acl.Inform, m.Content) })
	ask := func(ctx context.Context, a *platform.Agent) error {
		_, err := a.Request(ctx, acl.Message{Performative: acl.Request, Receivers: acl.To("z")})
		return err
	}
	fail := func(context.Context, *platform.Agent) error { return errors.New("out of paper") }
	quiet := nephrite.Config{Logger: slog.New(slog.DiscardHandler)}
	for name, c := range map[string]struct {
		agents nephrite.Agents
		want   string
	}{
		"ends with its first agent to end": {nephrite.Agents{"a": ask, "z": echo}, ""},
		"names the agent that failed":      {nephrite.Agents{"printer": fail, "z": echo}, "agent printer: out of paper"},
		"refuses a bad name":               {nephrite.Agents{"a": echo, "df": echo}, "reserves the name"},
		"refuses a missing behaviour":      {nephrite.Agents{"a": nil}, "has no behaviour"},
	} {
		t.Run(name, func(t *testing.T) {
			err := nephrite.Run(t.Context(), quiet, c.agents)
			if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
		})
	}
	t.Run("ends with its context", func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		err := nephrite.Run(ctx, quiet, nephrite.Agents{"z": func(ctx context.Context, a *platform.Agent) error {
			cancel()
			return echo(ctx, a)
		}})
		if err != nil {
			t.Error(err)
		}
	})
}

func TestMainReportsAFailureOnce(t *testing.T) {
	const variable = "NEPHRITE_TEST_FAILING_MAIN"
	if os.Getenv(variable) != "" {
		nephrite.Main(nephrite.Config{}, nephrite.Agents{"printer": func(context.Context, *platform.Agent) error { return errors.New("out of paper") }})
	}
	program := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	program.Env = append(os.Environ(), variable+"=1")
	output, _ := program.CombinedOutput()
	if status := program.ProcessState.ExitCode(); status != 1 || strings.Count(string(output), "out of paper") != 1 {
		t.Errorf("exit status %d, with the output:\n%s", status, output)
	}
}
