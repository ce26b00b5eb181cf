package main

import (
	"bytes"
	"context"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// planner runs "nephrite plan" as a user does, and has the verifier score each plan.
type planner struct {
	binary string
	cases  string // the folder that they are written to
}

type measurement struct {
	objective   float64
	seconds     float64 // of the whole process
	negotiation float64 // the seconds of it from the first call to the last confirmation
	megabytes   int64   // at its peak, or 0 if the system does not say
}

func (p planner) measure(ctx context.Context, name string, files fs.FS, flags ...string) (measurement, error) {
	dir := filepath.Join(p.cases, name)
	if _, err := os.Stat(dir); err != nil {
		if err := os.CopyFS(dir, files); err != nil {
			return measurement{}, err
		}
	}
	cmd := exec.CommandContext(ctx, p.binary, append([]string{"plan", dir, "--json"}, flags...)...)
	began := time.Now()
	printed, err := output(cmd)
	if err != nil {
		return measurement{}, err
	}
	m := measurement{seconds: time.Since(began).Seconds(), megabytes: peakMegabytes(cmd.ProcessState)}
	made, err := plan.Read(name, bytes.NewReader(printed))
	if err != nil {
		return measurement{}, err
	}
	m.negotiation = made.NegotiationSeconds
	c, err := model.ReadCase(dir)
	if err != nil {
		return measurement{}, err
	}
	m.objective, err = plan.Verify(c, made)
	if err != nil {
		return measurement{}, fmt.Errorf("the plan of %s: %w", name, err)
	}
	return m, nil
}

// output returns what a command prints. Its error has the command's log.
func output(cmd *exec.Cmd) ([]byte, error) {
	var log bytes.Buffer
	cmd.Stderr = &log
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w: %s", cmd.Path, err, bytes.TrimSpace(log.Bytes()))
	}
	return out, nil
}
